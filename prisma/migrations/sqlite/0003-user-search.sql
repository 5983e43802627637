-- Finds users by any three characters in a row. Its rows need a number that lasts, and VACUUM may change a user's rowid.
CREATE TABLE user_search (
  number INTEGER PRIMARY KEY,
  user_id TEXT NOT NULL UNIQUE
);
CREATE VIRTUAL TABLE user_search_trigrams USING fts5 (
  search, content = '', detail = none, tokenize = 'trigram case_sensitive 1'
);

INSERT INTO user_search (user_id) SELECT id FROM users;
INSERT INTO user_search_trigrams (rowid, search)
  SELECT number, search FROM user_search JOIN users ON id = user_id ORDER BY number;

CREATE TRIGGER user_added AFTER INSERT ON users BEGIN
  INSERT INTO user_search (user_id) VALUES (new.id);
  INSERT INTO user_search_trigrams (rowid, search) VALUES (last_insert_rowid(), new.search);
END;

CREATE TRIGGER user_renamed AFTER UPDATE OF search ON users WHEN old.search <> new.search BEGIN
  INSERT INTO user_search_trigrams (user_search_trigrams, rowid, search)
    VALUES ('delete', (SELECT number FROM user_search WHERE user_id = old.id), old.search);
  INSERT INTO user_search_trigrams (rowid, search)
    VALUES ((SELECT number FROM user_search WHERE user_id = old.id), new.search);
END;

CREATE TRIGGER user_deleted AFTER DELETE ON users BEGIN
  INSERT INTO user_search_trigrams (user_search_trigrams, rowid, search)
    VALUES ('delete', (SELECT number FROM user_search WHERE user_id = old.id), old.search);
  DELETE FROM user_search WHERE user_id = old.id;
END;

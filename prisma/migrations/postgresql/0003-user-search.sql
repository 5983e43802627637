-- A copy of the text, since an index of trigrams on users would be written again at every change of a row, a login's too.
CREATE TABLE user_search (
  user_id TEXT NOT NULL PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
  text TEXT COLLATE "C" NOT NULL
);
INSERT INTO user_search SELECT id, search FROM users;
CREATE INDEX user_search_in_order ON user_search (text, user_id);

DO $$ BEGIN
  CREATE EXTENSION IF NOT EXISTS pg_trgm;
  EXECUTE format('CREATE INDEX user_search_trigrams ON user_search USING gin (text %s.gin_trgm_ops)',
    (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'pg_trgm'));
  EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_file THEN
    RAISE WARNING 'Without pg_trgm, a search for users reads them all: %', SQLERRM;
END $$;
ANALYZE user_search;

CREATE FUNCTION keep_user_search() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  INSERT INTO user_search VALUES (new.id, new.search) ON CONFLICT (user_id) DO UPDATE SET text = excluded.text;
  RETURN NULL;
END $$;
CREATE TRIGGER user_added AFTER INSERT ON users FOR EACH ROW EXECUTE FUNCTION keep_user_search();
CREATE TRIGGER user_renamed AFTER UPDATE OF search ON users FOR EACH ROW WHEN (old.search <> new.search)
  EXECUTE FUNCTION keep_user_search();

ALTER TABLE users ADD COLUMN given_name TEXT;
ALTER TABLE users ADD COLUMN family_name TEXT;
ALTER TABLE users ADD COLUMN attributes TEXT;

ALTER TABLE clients ADD COLUMN has_subs BOOLEAN NOT NULL DEFAULT false;
ALTER TABLE logouts ADD COLUMN sub TEXT;

CREATE TABLE client_subs (
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  client_id TEXT NOT NULL REFERENCES clients (id) ON DELETE CASCADE,
  sub TEXT NOT NULL,
  PRIMARY KEY (user_id, client_id),
  UNIQUE (sub, client_id)
);

CREATE TABLE former_subs (
  mark TEXT NOT NULL,
  client_id TEXT NOT NULL,
  user_id TEXT REFERENCES users (id) ON DELETE SET NULL,
  PRIMARY KEY (mark, client_id)
);
CREATE INDEX former_subs_by_user ON former_subs (user_id) WHERE user_id IS NOT NULL;

-- Until now only the audit log knew them, and it forgets. They are UUIDs, which name nobody.
INSERT INTO former_subs (mark, client_id)
  SELECT DISTINCT user_id, '' FROM audit_records WHERE event = 'user.erased' AND user_id IS NOT NULL;

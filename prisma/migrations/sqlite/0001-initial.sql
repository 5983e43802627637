CREATE TABLE installation (
  id INTEGER PRIMARY KEY CHECK (id = 1),
  salt TEXT NOT NULL,
  sealed_data_key TEXT NOT NULL
);

CREATE TABLE signing_keys (
  id TEXT NOT NULL PRIMARY KEY,
  algorithm TEXT NOT NULL,
  sealed_jwk TEXT NOT NULL,
  signs_from DATETIME NOT NULL,
  created_at DATETIME NOT NULL
);

CREATE TABLE users (
  id TEXT NOT NULL PRIMARY KEY,
  msisdn TEXT UNIQUE,
  name TEXT,
  username TEXT UNIQUE,
  search TEXT NOT NULL,
  email TEXT,
  enabled BOOLEAN NOT NULL,
  admin BOOLEAN NOT NULL,
  serial TEXT,
  certificate TEXT,
  pinned_at DATETIME,
  pinned_by TEXT,
  access_epoch INTEGER NOT NULL DEFAULT 0,
  last_login_at DATETIME,
  created_at DATETIME NOT NULL
);
CREATE INDEX users_by_name ON users (search, id);
CREATE INDEX users_by_serial ON users (serial) WHERE serial IS NOT NULL;
CREATE INDEX users_by_role ON users (admin, search, id);
CREATE INDEX users_by_state ON users (enabled, search, id);

CREATE TABLE former_pins (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  serial TEXT NOT NULL,
  certificate TEXT,
  pinned_at DATETIME NOT NULL,
  pinned_by TEXT NOT NULL,
  replaced_at DATETIME NOT NULL,
  replaced_by TEXT NOT NULL
);
CREATE INDEX former_pins_by_user ON former_pins (user_id);

CREATE TABLE groups (
  name TEXT NOT NULL PRIMARY KEY
);

CREATE TABLE memberships (
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  group_name TEXT NOT NULL REFERENCES groups (name) ON DELETE CASCADE,
  PRIMARY KEY (user_id, group_name)
);
CREATE INDEX memberships_by_group ON memberships (group_name);

CREATE TABLE refused_serials (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  serial TEXT NOT NULL,
  certificate TEXT NOT NULL,
  client_id TEXT NOT NULL,
  seen_at DATETIME NOT NULL,
  UNIQUE (user_id, serial, certificate)
);

CREATE TABLE clients (
  id TEXT NOT NULL PRIMARY KEY,
  secret_hash TEXT,
  previous_secret_hash TEXT,
  options TEXT NOT NULL,
  created_at DATETIME NOT NULL
);

CREATE TABLE attempts (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  interaction TEXT NOT NULL,
  client_id TEXT NOT NULL,
  msisdn TEXT NOT NULL,
  address TEXT NOT NULL,
  browser TEXT,
  network TEXT NOT NULL,
  language TEXT NOT NULL,
  reference TEXT NOT NULL,
  text TEXT NOT NULL,
  demands TEXT NOT NULL,
  state TEXT NOT NULL,
  counted BOOLEAN NOT NULL,
  withheld TEXT,
  user_id TEXT,
  transaction_id TEXT,
  app_url TEXT,
  findings TEXT NOT NULL,
  serial TEXT,
  known_serial BOOLEAN NOT NULL,
  typed_code TEXT,
  evidence_id INTEGER,
  error TEXT,
  poll_problem TEXT,
  portal_url TEXT,
  created_at DATETIME NOT NULL,
  expires_at DATETIME NOT NULL,
  approved_at DATETIME,
  due_at DATETIME
);
CREATE INDEX attempts_by_interaction ON attempts (interaction);
CREATE INDEX attempts_by_number ON attempts (msisdn, created_at);
CREATE INDEX attempts_by_network ON attempts (network, counted, created_at);
CREATE INDEX attempts_by_age ON attempts (created_at);
CREATE INDEX attempts_due ON attempts (due_at) WHERE due_at IS NOT NULL;

CREATE TABLE audit_records (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  at DATETIME NOT NULL,
  event TEXT NOT NULL,
  outcome TEXT NOT NULL,
  reason TEXT,
  detail TEXT,
  actor TEXT,
  address TEXT,
  user_id TEXT,
  msisdn TEXT,
  client_id TEXT,
  reference TEXT,
  serial TEXT,
  method TEXT,
  evidence_id INTEGER
);
CREATE INDEX audit_records_by_user ON audit_records (user_id, id);
CREATE INDEX audit_records_by_number ON audit_records (msisdn, id);
CREATE INDEX audit_records_by_time ON audit_records (at, event, outcome);

CREATE TABLE evidence (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  user_id TEXT NOT NULL,
  verified_at DATETIME NOT NULL,
  text TEXT NOT NULL,
  pieces TEXT NOT NULL
);
CREATE INDEX evidence_by_user ON evidence (user_id);
CREATE INDEX evidence_by_time ON evidence (verified_at);

CREATE TABLE authorities (
  id TEXT NOT NULL PRIMARY KEY,
  certificate TEXT NOT NULL
);

CREATE TABLE api_tokens (
  id TEXT NOT NULL PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  digest TEXT NOT NULL UNIQUE,
  read_only BOOLEAN NOT NULL,
  created_at DATETIME NOT NULL
);

CREATE TABLE oidc_records (
  id TEXT NOT NULL PRIMARY KEY,
  model TEXT NOT NULL,
  sealed TEXT NOT NULL,
  alias TEXT,
  grant_id TEXT,
  user_id TEXT,
  client_id TEXT,
  consumed_at DATETIME,
  expires_at DATETIME NOT NULL
);
CREATE INDEX oidc_records_by_alias ON oidc_records (alias) WHERE alias IS NOT NULL;
CREATE INDEX oidc_records_by_grant ON oidc_records (grant_id) WHERE grant_id IS NOT NULL;
CREATE INDEX oidc_records_by_user ON oidc_records (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX oidc_records_by_expiry ON oidc_records (expires_at);

CREATE TABLE logouts (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  client_id TEXT NOT NULL,
  user_id TEXT NOT NULL,
  sid TEXT,
  failures INTEGER NOT NULL,
  created_at DATETIME NOT NULL,
  due_at DATETIME NOT NULL
);
CREATE INDEX logouts_due ON logouts (client_id, due_at);

CREATE TABLE jobs (
  name TEXT NOT NULL PRIMARY KEY,
  due_at DATETIME NOT NULL,
  state TEXT NOT NULL
);

CREATE TABLE counters (
  name TEXT NOT NULL PRIMARY KEY,
  count INTEGER NOT NULL,
  ends_at BIGINT NOT NULL
);
CREATE INDEX counters_by_end ON counters (ends_at);

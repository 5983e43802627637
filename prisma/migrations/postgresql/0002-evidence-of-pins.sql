ALTER TABLE refused_serials ADD COLUMN evidence_id INTEGER;

CREATE INDEX audit_records_of_pins ON audit_records (evidence_id)
  WHERE event IN ('user.pinned', 'user.repinned') AND evidence_id IS NOT NULL;

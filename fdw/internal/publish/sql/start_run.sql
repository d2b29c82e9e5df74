-- RETURNING would be refused to a role that may not read the tables, and its
-- failed run should be recorded too.
INSERT INTO pud.runs (relations, seed) VALUES ($1::oid[], $2::numeric)

INSERT INTO pud.saved_parameters AS old (relation, truth, rows_used, encoded)
VALUES ($1::oid::regclass, nullif($2::text, ''), $3::bigint, $4::bytea)
ON CONFLICT (relation) DO UPDATE
SET version = old.version + 1, learned_at = excluded.learned_at, truth = excluded.truth,
    rows_used = excluded.rows_used, encoded = excluded.encoded
RETURNING version

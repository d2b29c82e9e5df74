INSERT INTO pud.publications (id, relation, reads, run_id, snapshot_at, signature, table_oid, column_names)
VALUES ($1, $2::oid, $3::oid[], $4, $5, $6, $2::oid, pud.column_names($2::oid))
ON CONFLICT (relation) DO UPDATE
SET id = excluded.id, reads = excluded.reads, run_id = excluded.run_id, snapshot_at = excluded.snapshot_at,
    signature = excluded.signature, table_oid = excluded.table_oid, column_names = excluded.column_names

WITH marked AS (UPDATE pud.upkeep SET changed_since = coalesce(changed_since, $2) WHERE relation = ANY ($1::oid[]))
SELECT pg_current_wal_insert_lsn()::text, set_config('synchronous_commit', 'local', true)

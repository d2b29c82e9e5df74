-- Each registered table, with its published result and its last run. Row-level
-- security leaves out the runs that the role may not see.
SELECT json_build_object(
    'view', (SELECT v.object::text FROM pud.published_views v WHERE v.relation = t.relation AND v.kind = 'mli'),
    'as_of', p.snapshot_at,
    'last_run', (
        SELECT to_json(r) FROM (
            SELECT id, status, started_at, finished_at, rows_read, cells_changed, rows_dropped, error, warnings
            FROM pud.runs WHERE t.relation = ANY (relations) ORDER BY id DESC LIMIT 1) r))
FROM unnest($1::oid[]) WITH ORDINALITY AS t (relation, place)
LEFT JOIN pud.publications p ON p.relation = t.relation
ORDER BY t.place

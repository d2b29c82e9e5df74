-- Each registered table, with its published result and its last run. Row-level
-- security leaves out the runs that the role may not see.
SELECT json_build_object(
    'view', (SELECT v.object::text FROM pud.published_views v WHERE v.relation = t.relation AND v.kind = 'mli'),
    'as_of', f.as_of,
    'last_run', (
        SELECT to_json(r) FROM (
            SELECT id, status, started_at, finished_at, rows_read, cells_changed, rows_dropped, error, warnings
            FROM pud.runs WHERE t.relation = ANY (relations) ORDER BY id DESC LIMIT 1) r),
    'last_error', (
        SELECT json_build_object('run', id, 'at', coalesce(finished_at, started_at), 'error', error)
        FROM pud.runs WHERE t.relation = ANY (relations) AND status = 'failed' ORDER BY id DESC LIMIT 1),
    'lag_seconds', extract(epoch FROM f.lag),
    'schedule', f.schedule,
    'next_run', f.next_run_at,
    'following', CASE WHEN f.follow_changes THEN coalesce(f.follow_mode, 'no worker') END,
    'polling_reason', f.follow_reason,
    'workers', f.workers),
    f.schedule_error
FROM unnest($1::oid[]) WITH ORDINALITY AS t (relation, place)
LEFT JOIN pud.freshness f ON f.relation = t.relation
ORDER BY t.place

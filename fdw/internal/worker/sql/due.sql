-- The schedules that are due or new. One that a user's transaction is changing is left for later.
SELECT r.relation::oid, r.relation::text, r.schedule, u.scheduled_at, clock_timestamp(), u.next_run_at
FROM pud.relations r JOIN pud.upkeep u USING (relation)
WHERE r.schedule IS NOT NULL AND u.schedule_error IS NULL AND coalesce(u.next_run_at <= clock_timestamp(), true)
FOR KEY SHARE OF r SKIP LOCKED FOR UPDATE OF u SKIP LOCKED

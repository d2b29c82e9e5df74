-- Takes the requests of the tables that have no running job, and selects those
-- that need a new one. A job that has yet to start will see what was requested,
-- and one that has started may not, so its table's requests stay for the next.
WITH jobs AS (
    SELECT id, state, (args ->> 'relation')::oid AS relation FROM pud_jobs.river_job
    WHERE kind = 'clean' AND state IN ('available', 'retryable', 'running')
), free AS (
    SELECT relation FROM pud.upkeep
    WHERE relation IN (SELECT relation FROM pud.requests) AND relation NOT IN (SELECT relation FROM jobs WHERE state = 'running')
    FOR UPDATE SKIP LOCKED
), taken AS (
    DELETE FROM pud.requests WHERE relation IN (SELECT relation FROM free) RETURNING relation, requested_at
), wanted AS (
    UPDATE pud.upkeep u SET wanted_since = least(u.wanted_since, t.since)
    FROM (SELECT relation, min(requested_at) AS since FROM taken GROUP BY relation) t
    WHERE t.relation = u.relation
    RETURNING u.relation::oid
), hastened AS (
    UPDATE pud_jobs.river_job SET state = 'available', scheduled_at = least(scheduled_at, now()), attempt = least(attempt, max_attempts - 1)
    WHERE state IN ('available', 'retryable') AND id IN (SELECT id FROM jobs JOIN wanted USING (relation))
)
SELECT relation FROM wanted WHERE relation NOT IN (SELECT relation FROM jobs)

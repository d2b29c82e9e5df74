-- Deletes the runs older than $1 seconds or beyond the latest $2 of their
-- tables, but never the latest or the published one.
DELETE FROM pud.runs WHERE id IN (
    SELECT id FROM pud.runs
    WHERE id IN (
        SELECT id FROM (SELECT id, started_at, row_number() OVER (PARTITION BY relations ORDER BY id DESC) AS place FROM pud.runs) r
        WHERE place > $2::integer OR place > 1 AND started_at < now() - make_interval(secs => $1::float8))
      AND id NOT IN (SELECT run_id FROM pud.publications)
    FOR UPDATE SKIP LOCKED)

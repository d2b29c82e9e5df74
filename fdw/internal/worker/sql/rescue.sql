-- Frees what dead workers held. A job that keeps killing its worker waits longer each time.
WITH plans AS (
    DELETE FROM pud_jobs.shard_plans WHERE pud.worker_key(worker) <> ALL ((SELECT pud.worker_keys())::integer[])
), jobs AS (
    UPDATE pud_jobs.river_job
    SET state = (CASE WHEN attempt < max_attempts THEN 'available' ELSE 'discarded' END)::pud_jobs.river_job_state,
        finalized_at = CASE WHEN attempt >= max_attempts THEN now() END,
        scheduled_at = now() + make_interval(secs => least((attempt - 1) ^ 2, 600))
    WHERE state = 'running'
      AND pud.worker_key(attempted_by[cardinality(attempted_by)]) <> ALL ((SELECT pud.worker_keys())::integer[])
    RETURNING id
)
SELECT count(*) FROM jobs

SELECT pg_try_advisory_lock('pud_jobs'::regnamespace::oid::integer, pud.worker_key($1)),
       to_regclass('pud_jobs.river_notification') IS NOT NULL

SET search_path = pg_catalog, pg_temp;
SET jit = off;
-- The connection is idle while runs finish at shutdown.
SET idle_session_timeout = 0;
-- If the worker's machine vanishes, the server frees its locks within a minute.
SET tcp_keepalives_idle = 20;
SET tcp_keepalives_interval = 10;
SET tcp_keepalives_count = 3;
SET tcp_user_timeout = '50s';
SELECT pud.require_owner();

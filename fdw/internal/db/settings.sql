SET LOCAL search_path = pg_catalog, pg_temp;
SET LOCAL DateStyle = 'ISO, YMD';
SET LOCAL IntervalStyle = postgres;
SET LOCAL TimeZone = 'UTC';
SET LOCAL extra_float_digits = 1;
SET LOCAL bytea_output = hex;
SET LOCAL array_nulls = on;
SET LOCAL xmloption = content;
SET LOCAL standard_conforming_strings = on;
SET LOCAL quote_all_identifiers = off;
-- The snapshot stays open, and idle, while the engine computes.
SET LOCAL idle_in_transaction_session_timeout = 0;
-- Each query runs once, so compiling it costs more than it saves.
SET LOCAL jit = off;

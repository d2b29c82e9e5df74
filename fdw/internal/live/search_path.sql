-- The schemas $1, in order, but last those that have tables of this wrapper and
-- no registered table. A query names the dirty tables, also under
-- SET search_path = live, public.
SELECT n.nspname
FROM unnest($1::text[]) WITH ORDINALITY AS path (schema, place)
JOIN pg_namespace n ON n.nspname = path.schema
ORDER BY EXISTS (
        SELECT FROM pg_foreign_table t
        JOIN pg_class c ON c.oid = t.ftrelid
        JOIN pg_foreign_server s ON s.oid = t.ftserver
        JOIN pg_foreign_data_wrapper w ON w.oid = s.srvfdw
        WHERE c.relnamespace = n.oid AND w.fdwname = 'pud_fdw')
    AND NOT EXISTS (SELECT FROM pud.relations r JOIN pg_class c ON c.oid = r.relation WHERE c.relnamespace = n.oid),
    path.place

SELECT pud.source_of(c.oid)::pg_catalog.oid
FROM pg_catalog.pg_class c
WHERE c.oid = pg_catalog.to_regclass($1::pg_catalog.text) AND c.relkind IN ('r', 'p', 'v', 'm', 'f')

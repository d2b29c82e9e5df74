-- The table that a relation stands for, if it has rows.
SELECT pud.source_of(c.oid)::oid FROM pg_class c WHERE c.oid = $1::oid AND c.relkind IN ('r', 'p', 'v', 'm', 'f')

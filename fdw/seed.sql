-- The seed of the run whose results a table's views show.
SELECT r.seed FROM pud.publications p JOIN pud.runs r ON r.id = p.run_id
WHERE p.relation = $1::oid AND r.seed IS NOT NULL

-- How things stand for table $1, before a run that read it at $2 publishes. A
-- time in the future comes from a clock that was set back, and counts as old.
SELECT
    EXISTS (SELECT FROM pud.relations r JOIN pg_class c ON c.oid = r.relation
            WHERE r.relation = $1::oid AND c.relname = $5::text) AS registered,
    p.id,
    coalesce(p.snapshot_at > $2::timestamptz AND p.snapshot_at <= clock_timestamp(), false) AS superseded,
    coalesce(p.signature = $3::text, false) AND cardinality($6::text[]) = (
        SELECT count(*) FROM pud.published_views v, unnest($6::text[]) AS suffix
        WHERE v.relation = p.relation AND v.schema_name = $4::text AND v.view_name = pud.result_name($5::text, suffix)
    ) AS reusable
FROM (SELECT) AS always
LEFT JOIN pud.publications p ON p.relation = $1::oid

-- For each of the relations $1, the registered tables whose published views it
-- reads, itself or through other views, published ones among them.
WITH RECURSIVE published AS MATERIALIZED (SELECT v.object::oid, v.relation::oid FROM pud.published_views v),
reached (root, relation, cleaned) AS (
    SELECT root, coalesce(p.relation, root), p.relation IS NOT NULL
    FROM unnest($1::oid[]) root LEFT JOIN published p ON p.object = root
    UNION
    SELECT r.root, coalesce(p.relation, d.refobjid), p.relation IS NOT NULL
    FROM reached r
    JOIN pg_class c ON c.oid = r.relation AND c.relkind = 'v'
    JOIN pg_rewrite w ON w.ev_class = c.oid AND w.ev_type = '1'
    JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = w.oid AND d.refclassid = 'pg_class'::regclass
    LEFT JOIN published p ON p.object = d.refobjid)
SELECT coalesce(json_object_agg(root, upstream), '{}')
FROM (SELECT root, array_agg(relation::bigint) AS upstream FROM reached WHERE cleaned GROUP BY root) roots

-- Each set of registered tables that constraints tie together, if one of them has follow_changes.
WITH RECURSIVE tied (followed, relation) AS (
    SELECT relation, relation FROM pud.relations WHERE follow_changes
    UNION
    SELECT t.followed, r.relation
    FROM tied t JOIN pud.constraints c ON t.relation = ANY (c.relations) JOIN pud.relations r ON r.relation = ANY (c.relations)
)
SELECT DISTINCT array_agg(relation::oid ORDER BY relation::oid) FROM tied GROUP BY followed

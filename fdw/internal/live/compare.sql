-- For each column of a foreign table, whose types are $1 with the modifiers $2,
-- and the type $3 of what is computed for it: both types, and whether the first
-- can take the text of the second.
SELECT format_type(c.type, c.modifier),
       CASE WHEN c.computed LIKE '%(%' THEN c.computed ELSE format_type(computed.oid, -1) END,
       declared.typcategory IN (computed.typcategory, 'S')
FROM unnest($1::oid[], $2::integer[], $3::text[]) WITH ORDINALITY AS c (type, modifier, computed, place)
JOIN pg_type declared ON declared.oid = c.type
JOIN pg_type computed ON computed.oid = c.computed::regtype
ORDER BY c.place

-- What the server finds out about query $1, under the search path $2.
SELECT json_build_object(
    'Body', body, 'Flat', flat, 'Holes', holes::oid[]::bigint[], 'Filters', filters, 'Used', used,
    'Names', names, 'Types', types, 'Keys', keys, 'Reads', reads::oid[]::bigint[])
FROM pud.analyze_query('the query', $1::text, $2::text::name[])

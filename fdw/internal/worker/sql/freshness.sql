SELECT DISTINCT ON (1)
       concat_ws('.', nullif(name ->> 'Schema', 'public'), name ->> 'Table'),
       extract(epoch FROM lag)::float8,
       extract(epoch FROM clock_timestamp() - as_of)::float8,
       (follow_mode = 'polling')::integer::float8
FROM pud.freshness, pud.describe(relation) AS name

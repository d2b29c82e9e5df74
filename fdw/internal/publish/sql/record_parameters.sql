WITH replaced AS (DELETE FROM pud.parameters WHERE relation = ANY ($1::oid[]))
INSERT INTO pud.parameters (relation, name, kind, value, std_error, method)
SELECT relation, name, kind, nullif(value, 'NaN'), nullif(std_error, 'NaN'), method
FROM unnest($2::oid[], $3::text[], $4::text[], $5::float8[], $6::float8[], $7::text[])
    AS p (relation, name, kind, value, std_error, method)

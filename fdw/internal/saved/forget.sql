WITH forgotten AS (
    DELETE FROM pud.saved_parameters WHERE relation = $1::oid::regclass RETURNING relation
), shown AS (
    DELETE FROM pud.parameters WHERE relation IN (SELECT relation FROM forgotten)
)
SELECT EXISTS (SELECT FROM forgotten)

SELECT CAST(pud_answer.pud_1 AS integer), CASE WHEN NOT pg_catalog.bool_or(greatest(pud_rows_1.pud_tag, pud_rows_2.pud_tag, -1) = -1) THEN pg_catalog.string_agg(pg_catalog.concat(pud_rows_1.pud_tag, ' ', pud_rows_2.pud_tag, ' ', ''), '') FILTER (WHERE NOT greatest(pud_rows_1.pud_tag, pud_rows_2.pud_tag, -1) = -1) END
FROM (SELECT CAST(-1 AS bigint) AS pud_tag, pud_source."id" AS pud_column_1, CASE WHEN (pud_source."price"::text COLLATE "C") ~ '^-?[0-9]{1,9}$' THEN CAST((pud_source."price"::text COLLATE "C") AS integer) ELSE CAST(pud.try_cast((pud_source."price"::text COLLATE "C"), 'integer', NULL::integer) AS integer) END AS pud_column_3 FROM "public"."shop's" AS pud_source
  WHERE NOT EXISTS (SELECT FROM ROWS FROM (pg_catalog.unnest(CAST($1[1] AS pg_catalog.text[]))) AS pud_keys (pud_column_1) WHERE CAST(pud_source."id" AS integer) OPERATOR(pg_catalog.=) CAST(pud_keys.pud_column_1 AS integer))
  UNION ALL SELECT pud_tag, CAST(pud_column_1 AS integer) AS pud_column_1, CASE WHEN (pud_column_3::text COLLATE "C") ~ '^-?[0-9]{1,9}$' THEN CAST((pud_column_3::text COLLATE "C") AS integer) ELSE CAST(pud.try_cast((pud_column_3::text COLLATE "C"), 'integer', NULL::integer) AS integer) END AS pud_column_3 FROM ROWS FROM (pg_catalog.unnest(CAST($1[2] AS pg_catalog.int8[])), pg_catalog.unnest(CAST($1[3] AS pg_catalog.text[])), pg_catalog.unnest(CAST($1[4] AS pg_catalog.text[]))) AS pud_sent (pud_tag, pud_column_1, pud_column_3)) AS pud_rows_1,
(SELECT pud_tag, CAST(pud_column_1 AS integer) AS pud_column_1 FROM ROWS FROM (pg_catalog.unnest(CAST($1[5] AS pg_catalog.int8[])), pg_catalog.unnest(CAST($1[6] AS pg_catalog.text[]))) AS pud_sent (pud_tag, pud_column_1)) AS pud_rows_2,
LATERAL (SELECT pud_1 FROM (
SELECT a.price FROM (SELECT pud_rows_1.pud_column_1 AS "id", (SELECT CAST(NULL AS public.place) WHERE false) AS "the ""city""", pud_rows_1.pud_column_3 AS "price") AS a JOIN (SELECT pud_rows_2.pud_column_1 AS "id", (SELECT CAST(NULL AS public.place) WHERE false) AS "the ""city""", (SELECT CAST(NULL AS integer) WHERE false) AS "price") AS b USING (id)
) AS pud_result (pud_1)) AS pud_answer (pud_1)
GROUP BY pud_answer.pud_1 HAVING pg_catalog.count(*) > 0

WITH pud_versions_1 AS MATERIALIZED (SELECT pud_tag, CAST(pud_column_1 AS integer) AS pud_column_1, CASE WHEN (pud_column_3::text COLLATE "C") ~ '^-?[0-9]{1,9}$' THEN CAST((pud_column_3::text COLLATE "C") AS integer) ELSE CAST(pud.try_cast((pud_column_3::text COLLATE "C"), 'integer', NULL::integer) AS integer) END AS pud_column_3 FROM ROWS FROM (pg_catalog.unnest(CAST($1[2] AS pg_catalog.int8[])), pg_catalog.unnest(CAST($1[3] AS pg_catalog.text[])), pg_catalog.unnest(CAST($1[4] AS pg_catalog.text[]))) AS pud_sent (pud_tag, pud_column_1, pud_column_3)),
pud_versions_2 AS MATERIALIZED (SELECT pud_tag, CAST(pud_column_1 AS integer) AS pud_column_1 FROM ROWS FROM (pg_catalog.unnest(CAST($1[5] AS pg_catalog.int8[])), pg_catalog.unnest(CAST($1[6] AS pg_catalog.text[]))) AS pud_sent (pud_tag, pud_column_1))
SELECT CAST(pud_answer.pud_1 AS integer), CAST(pg_catalog.bit_or(CAST(1 AS bigint) << pud_world) AS pg_catalog.text)
FROM pg_catalog.generate_series(0, 2) AS pud_world,
LATERAL (SELECT pud_1 FROM (
SELECT a.price FROM (SELECT pud_rows.pud_column_1 AS "id", (SELECT CAST(NULL AS public.place) WHERE false) AS "the ""city""", pud_rows.pud_column_3 AS "price" FROM (SELECT CAST(-1 AS bigint) AS pud_tag, pud_source."id" AS pud_column_1, CASE WHEN (pud_source."price"::text COLLATE "C") ~ '^-?[0-9]{1,9}$' THEN CAST((pud_source."price"::text COLLATE "C") AS integer) ELSE CAST(pud.try_cast((pud_source."price"::text COLLATE "C"), 'integer', NULL::integer) AS integer) END AS pud_column_3 FROM "public"."shop's" AS pud_source
  WHERE NOT EXISTS (SELECT FROM ROWS FROM (pg_catalog.unnest(CAST($1[1] AS pg_catalog.text[]))) AS pud_keys (pud_column_1) WHERE CAST(pud_source."id" AS integer) OPERATOR(pg_catalog.=) CAST(pud_keys.pud_column_1 AS integer))
  UNION ALL SELECT * FROM pud_versions_1 WHERE (pud_tag >> pud_world) & 1 = 1) AS pud_rows) AS a JOIN (SELECT pud_rows.pud_column_1 AS "id", (SELECT CAST(NULL AS public.place) WHERE false) AS "the ""city""", (SELECT CAST(NULL AS integer) WHERE false) AS "price" FROM (SELECT * FROM pud_versions_2 WHERE (pud_tag >> pud_world) & 1 = 1) AS pud_rows) AS b USING (id)
) AS pud_result (pud_1)) AS pud_answer (pud_1)
GROUP BY pud_answer.pud_1 HAVING pg_catalog.count(*) > 0

SELECT CAST(pud_tag AS pg_catalog.text) FROM (SELECT pud_tag, CAST(pud_column_1 AS integer) AS pud_column_1 FROM ROWS FROM (pg_catalog.unnest(CAST($1[5] AS pg_catalog.int8[])), pg_catalog.unnest(CAST($1[6] AS pg_catalog.text[]))) AS pud_sent (pud_tag, pud_column_1)) AS pud_rows,
LATERAL (SELECT pud_rows.pud_column_1 AS "id", (SELECT CAST(NULL AS public.place) WHERE false) AS "the ""city""", (SELECT CAST(NULL AS integer) WHERE false) AS "price") AS pud_scan_2
WHERE (pud_scan_2.id = 1)

SELECT CAST(pud_answer.pud_1 AS integer), pg_catalog.string_agg(pud_extra, '')
FROM ROWS FROM (pg_catalog.unnest(CAST($1[1] AS pg_catalog.text[])), pg_catalog.unnest(CAST($1[2] AS pg_catalog.text[]))) AS pud_texts (pud_1, pud_extra),
LATERAL (SELECT pud_1 FROM (
SELECT CAST(pud_texts.pud_1 AS integer)
) AS pud_result (pud_1)) AS pud_answer (pud_1)
GROUP BY pud_answer.pud_1 HAVING pg_catalog.count(*) > 0

SELECT e.*, (SELECT to_jsonb(pud_row.*) FROM (SELECT e.pud_1 AS "price") AS pud_row) FROM pud.evaluate($1::text, $2::text::name[], ARRAY[$3::text, $4::text]::text[]) AS e (pud_1 integer, pud_extra text)

COPY pud_store.answers_7 FROM STDIN

VACUUM (SKIP_LOCKED) pud_store.answers_7

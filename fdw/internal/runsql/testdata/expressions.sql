SELECT ((t1.id > 0) AND (t1.price = t2.price))
FROM ROWS FROM (unnest($1::text[]), unnest($2::text[]), unnest($3::text[])) WITH ORDINALITY AS pud_cases (pud_text_1, pud_text_2, pud_text_3, pud_place),
  LATERAL (SELECT CAST(pud_cases.pud_text_1 AS integer) AS "id", CAST(pud_cases.pud_text_2 AS text) AS "price") AS "t1",
  LATERAL (SELECT CAST(pud_cases.pud_text_3 AS text) AS "price") AS "t2"
ORDER BY pud_cases.pud_place

SELECT true

SELECT CASE WHEN num_nulls(value) = 1 THEN 0 ELSE dense_rank() OVER (ORDER BY value) END
FROM (
SELECT 1 AS side, pud_cases.pud_place AS place, CASE WHEN (t1.id > 0) THEN t1.price END AS value
FROM ROWS FROM (unnest($1::text[]), unnest($2::text[])) WITH ORDINALITY AS pud_cases (pud_text_1, pud_text_2, pud_place),
  LATERAL (SELECT CAST(pud_cases.pud_text_1 AS integer) AS "id", CAST(pud_cases.pud_text_2 AS text) AS "price") AS "t1"
UNION ALL
SELECT 2, pud_cases.pud_place, t2."the ""city"""
FROM ROWS FROM (unnest($3::text[])) WITH ORDINALITY AS pud_cases (pud_text_1, pud_place),
  LATERAL (SELECT CAST(pud_cases.pud_text_1 AS public.place) COLLATE pg_catalog."C" AS "the ""city""") AS "t2"
) AS pud_operands
ORDER BY side, place

SELECT pud.try_cast(spelling, 'numeric(4,3)', NULL::numeric(4,3))::text FROM pg_catalog.unnest($1::pg_catalog.text::pg_catalog.text[]) WITH ORDINALITY AS u (spelling, place) ORDER BY place

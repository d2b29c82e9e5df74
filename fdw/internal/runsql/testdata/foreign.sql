CREATE FOREIGN TABLE "shop's" (
  "id" integer,
  "the ""city""" public.place COLLATE pg_catalog."C",
  "price" numeric(6,2)
) SERVER "pud"
OPTIONS (schema_name 'public', table_name 'shop''s', result 'mli')

CREATE FOREIGN TABLE "shop's_probabilities" (
  "pud_probability" float8,
  "pud_most_likely" boolean,
  "id" integer,
  "the ""city""" public.place COLLATE pg_catalog."C",
  "price" numeric(6,2)
) SERVER "pud"
OPTIONS (schema_name 'public', table_name 'shop''s', result 'probabilities')

CREATE FOREIGN TABLE "shop's_candidates" (
  "id" integer,
  "pud_column" text,
  "pud_value" text,
  "pud_probability" float8,
  "pud_most_likely" boolean
) SERVER "pud"
OPTIONS (schema_name 'public', table_name 'shop''s', result 'candidates')

CREATE FOREIGN TABLE "shop's_repairs" (
  "id" integer,
  "pud_column" text,
  "pud_observed" text,
  "pud_value" text,
  "pud_probability" float8,
  "pud_reason" text
) SERVER "pud"
OPTIONS (schema_name 'public', table_name 'shop''s', result 'repairs')

CREATE FOREIGN TABLE "repairs" (
  "pud_row" jsonb,
  "pud_occurrence" integer,
  "pud_column" text,
  "pud_observed" text,
  "pud_value" text,
  "pud_probability" float8,
  "pud_reason" text
) SERVER "pud"
OPTIONS (schema_name 'public', table_name 'shop''s', result 'repairs')

SELECT (SELECT to_jsonb(o.*) FROM (SELECT CAST(u.observed_1 AS integer) AS "id", CAST(u.observed_2 AS public.place) COLLATE pg_catalog."C" AS "the ""city""", CAST(u.observed_3 AS text) AS "price") AS o)
FROM ROWS FROM (unnest($1::text[]), unnest($2::text[]), unnest($3::text[]))
  WITH ORDINALITY AS u (observed_1, observed_2, observed_3, place)
ORDER BY u.place

SELECT CASE WHEN (spelling::text COLLATE "C") ~ '^-?[0-9]{1,4}$' THEN CAST((spelling::text COLLATE "C") AS smallint) ELSE CAST(pud.try_cast((spelling::text COLLATE "C"), 'smallint', NULL::smallint) AS smallint) END
FROM pg_catalog.unnest($1::pg_catalog.text::pg_catalog.text[]) WITH ORDINALITY AS u (spelling, place) ORDER BY place

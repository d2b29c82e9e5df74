SELECT jsonb_build_object('id', s."id", 'it''s', s."it's"), 1, s.pud_weight::float8, s."the ""city"""::pg_catalog.text, s."price"
FROM "public"."shop's" AS s

SELECT s.pud_row::jsonb, s.pud_occurrence::bigint, s.pud_weight::float8, s."the ""city"""::pg_catalog.text, s."price"
FROM "public"."shop's" AS s

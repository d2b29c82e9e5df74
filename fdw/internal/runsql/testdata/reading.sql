SELECT s."id", s."the ""city"""::pg_catalog.text FROM "public"."shop's" AS s

SELECT place - 1, first - 1
FROM (SELECT place, min(place) OVER (PARTITION BY CAST(spelling AS public.place) COLLATE pg_catalog."C") AS first FROM pg_catalog.unnest($1::pg_catalog.text::pg_catalog.text[]) WITH ORDINALITY AS u (spelling, place)) AS classes
WHERE place <> first

SELECT CAST(spelling AS public.place)::pg_catalog.text FROM pg_catalog.unnest($1::pg_catalog.text::pg_catalog.text[]) WITH ORDINALITY AS u (spelling, place) ORDER BY place

SELECT CASE WHEN CAST(spelling AS integer) = spelling::numeric THEN CAST(spelling AS integer) END FROM pg_catalog.unnest($1::pg_catalog.text::pg_catalog.text[]) WITH ORDINALITY AS u (spelling, place) ORDER BY place

SELECT k."id", k."the ""city"""::pg_catalog.text
FROM pg_catalog.unnest($1::pg_catalog.text::pg_catalog.text[]) WITH ORDINALITY AS u (spelling, place),
  jsonb_to_record(u.spelling::jsonb) AS k ("id" integer, "the ""city""" character(9))
ORDER BY u.place

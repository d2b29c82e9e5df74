SELECT count(*), sum(count(*)) OVER (), s."the ""city""", s."id"
FROM "public"."shop's" AS s GROUP BY s."the ""city""", s."id" ORDER BY s."the ""city""", s."id"

(SELECT s."the ""city"""::pg_catalog.text, s."id" FROM "public"."shop's" AS s
WHERE num_nulls(s."the ""city""", s."id") = 0
  AND (s."the ""city""" OPERATOR(pg_catalog.>=) CAST('L''Aquila' AS character(9)) COLLATE pg_catalog."C" AND (s."the ""city""" OPERATOR(pg_catalog.>) CAST('L''Aquila' AS character(9)) COLLATE pg_catalog."C" OR s."id" OPERATOR(pg_catalog.>=) CAST('1' AS integer)))
  AND (s."the ""city""" OPERATOR(pg_catalog.<=) CAST('Pisa' AS character(9)) COLLATE pg_catalog."C" AND (s."the ""city""" OPERATOR(pg_catalog.<) CAST('Pisa' AS character(9)) COLLATE pg_catalog."C" OR s."id" OPERATOR(pg_catalog.<=) CAST('9' AS integer)))
ORDER BY hashtextextended(ROW(s."the ""city""", s."id")::text COLLATE "C", 0), hashtextextended(ROW(s."id")::text COLLATE "C", 0) LIMIT 100)
UNION ALL
(SELECT s."the ""city"""::pg_catalog.text, s."id" FROM "public"."shop's" AS s
WHERE num_nulls(s."the ""city""", s."id") > 0)

(SELECT s."the ""city"""::pg_catalog.text, s."id" FROM "public"."shop's" AS s
WHERE EXISTS (
  SELECT FROM unnest(E'{"{\\"id\\":\\"7\\"}"}'::jsonb[]) AS u (object), jsonb_to_record(u.object) AS k ("id" integer)
  WHERE s."id" OPERATOR(pg_catalog.=) k."id"))

WHERE age(s.xmin) <= (SELECT age('900'::xid)) AND age(s.xmin) >= 0
LIMIT 5

WHERE age(s.xmin) <= (SELECT age('900'::xid)) AND age(s.xmin) >= 0 OR s.xmin = ANY ('{890,895}'::xid[])
LIMIT 5

SELECT ROW(s."id")::text FROM "public"."shop's" AS s GROUP BY s."id" HAVING count(*) > 1 LIMIT 1

SELECT concat(count(*), ' ', sum(hash_record_extended(ROW(s.tableoid, s.ctid, s.xmin), 0))) FROM "public"."shop's" AS s

SELECT concat(count(*), ' ', sum(hashtextextended(ROW(s.*)::text COLLATE "C", 0))) FROM "public"."shop's" AS s

DELETE FROM pud_store.repairs_7 WHERE pud_id = ANY ($1::integer[])

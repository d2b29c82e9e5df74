CREATE TABLE pud_store.rows_7 (
  pud_id integer NOT NULL,
  pud_changed boolean NOT NULL,
  observed_1 integer NOT NULL,
  observed_2 character(9) COLLATE pg_catalog."C",
  observed_3 text,
  pud_kept float8 NOT NULL,
  pud_dropped float8,
  pud_reason text
);
ALTER TABLE pud_store.rows_7 ENABLE ROW LEVEL SECURITY,
  ALTER pud_id SET STATISTICS 10,
  ALTER pud_changed SET STATISTICS 10,
  ALTER observed_1 SET STATISTICS 0,
  ALTER observed_2 SET STATISTICS 0,
  ALTER observed_3 SET STATISTICS 0,
  ALTER pud_kept SET STATISTICS 10,
  ALTER pud_dropped SET STATISTICS 10,
  ALTER pud_reason SET STATISTICS 0;
CREATE TABLE pud_store.worlds_7 (
  pud_id integer NOT NULL,
  pud_few smallint[],
  pud_mask bit(1088)
);
ALTER TABLE pud_store.worlds_7 ENABLE ROW LEVEL SECURITY,
  REPLICA IDENTITY FULL,
  ALTER pud_id SET STATISTICS 10,
  ALTER pud_few SET STATISTICS 0,
  ALTER pud_mask SET STATISTICS 0;
CREATE TABLE pud_store.independent_7 (
  pud_bucket integer PRIMARY KEY,
  pud_salt bigint NOT NULL,
  pud_fingerprints bigint[] NOT NULL,
  pud_probabilities float8[] NOT NULL
);
ALTER TABLE pud_store.independent_7 ENABLE ROW LEVEL SECURITY,
  ALTER pud_bucket SET STATISTICS 0,
  ALTER pud_salt SET STATISTICS 0,
  ALTER pud_fingerprints SET STATISTICS 0,
  ALTER pud_probabilities SET STATISTICS 0;
CREATE FUNCTION pud_store.source_7() RETURNS SETOF record LANGUAGE sql STABLE PARALLEL SAFE
  AS 'SELECT s."id", s."the ""city""", s."price" FROM "public"."shop''s" AS s';
GRANT EXECUTE ON FUNCTION pud_store.source_7() TO PUBLIC;
CREATE VIEW pud_store.sampled_7 AS
SELECT
  (
    SELECT pud.independent_worlds(f.pud_fingerprint # i.pud_salt, i.pud_probabilities[array_position(i.pud_fingerprints, f.pud_fingerprint)])
    FROM (SELECT ('x' || encode(substr(sha256(convert_to(
      format('%L,%L,%L,', s."id", pud.spelling(s."the ""city"""::pg_catalog.text), pud.spelling(s."price")),
      'UTF8')), 1, 8), 'hex'))::bit(64)::bigint AS pud_fingerprint OFFSET 0) AS f
    JOIN pud_store.independent_7 AS i ON i.pud_bucket = abs(f.pud_fingerprint % (SELECT max(pud_bucket) + 1 FROM pud_store.independent_7))) AS pud_worlds,
  s."id",
  s."the ""city""",
  s."price"
FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
WHERE pud.check_reader(7)
  AND NOT EXISTS (
    SELECT FROM pud_store.rows_7 AS r
    WHERE s."id" OPERATOR(pg_catalog.=) r.observed_1
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(r.observed_1, r.observed_2, r.observed_3)))
UNION ALL
SELECT
  CASE WHEN r.pud_changed THEN coalesce(v.pud_mask, (SELECT bit_or(B'1'::bit(1088) >> w) FROM unnest(v.pud_few) AS w)) ELSE ~ coalesce(v.pud_mask, (SELECT bit_or(B'1'::bit(1088) >> w) FROM unnest(v.pud_few) AS w)) END,
  s."id",
  s."the ""city""",
  s."price"
FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
  JOIN pud_store.rows_7 AS r ON s."id" OPERATOR(pg_catalog.=) r.observed_1
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(r.observed_1, r.observed_2, r.observed_3))
  LEFT JOIN pud_store.worlds_7 AS v ON v.pud_id = r.pud_id
WHERE pud.check_reader(7)
  AND (r.pud_changed IS NOT TRUE OR v.pud_id IS NOT NULL);
GRANT SELECT ON pud_store.sampled_7 TO PUBLIC;


ALTER TABLE pud_store.rows_7 ADD PRIMARY KEY (observed_1);


-- mli
SELECT
  s."id",
  s."the ""city""",
  s."price"
FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
WHERE pud.check_reader(7)
  AND NOT EXISTS (
    SELECT FROM pud_store.rows_7 AS r
    WHERE r.pud_changed
      AND s."id" OPERATOR(pg_catalog.=) r.observed_1
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(r.observed_1, r.observed_2, r.observed_3)))

-- probabilities
SELECT
  coalesce((
    SELECT i.pud_probabilities[array_position(i.pud_fingerprints, f.pud_fingerprint)]
    FROM (SELECT ('x' || encode(substr(sha256(convert_to(
      format('%L,%L,%L,', s."id", pud.spelling(s."the ""city"""::pg_catalog.text), pud.spelling(s."price")),
      'UTF8')), 1, 8), 'hex'))::bit(64)::bigint AS pud_fingerprint OFFSET 0) AS f
    JOIN pud_store.independent_7 AS i ON i.pud_bucket = abs(f.pud_fingerprint % (SELECT max(pud_bucket) + 1 FROM pud_store.independent_7))), 1) AS pud_probability,
  true AS pud_most_likely,
  s."id",
  s."the ""city""",
  s."price"
FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
WHERE pud.check_reader(7)
  AND NOT EXISTS (
    SELECT FROM pud_store.rows_7 AS r
    WHERE s."id" OPERATOR(pg_catalog.=) r.observed_1
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(r.observed_1, r.observed_2, r.observed_3)))
UNION ALL
SELECT
  r.pud_kept,
  NOT r.pud_changed,
  s."id",
  s."the ""city""",
  s."price"
FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
  JOIN pud_store.rows_7 AS r ON s."id" OPERATOR(pg_catalog.=) r.observed_1
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(r.observed_1, r.observed_2, r.observed_3))
WHERE pud.check_reader(7)

-- candidates
SELECT
  s."id",
  NULL::text AS pud_column,
  NULL::text AS pud_value,
  r.pud_dropped AS pud_probability,
  NULL::boolean AS pud_most_likely
FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
  JOIN pud_store.rows_7 AS r ON s."id" OPERATOR(pg_catalog.=) r.observed_1
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(r.observed_1, r.observed_2, r.observed_3))
WHERE pud.check_reader(7)
  AND false

-- repairs
SELECT
  s."id",
  NULL::text AS pud_column,
  NULL::text AS pud_observed,
  NULL::text AS pud_value,
  r.pud_dropped AS pud_probability,
  r.pud_reason AS pud_reason
FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
  JOIN pud_store.rows_7 AS r ON s."id" OPERATOR(pg_catalog.=) r.observed_1
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(r.observed_1, r.observed_2, r.observed_3))
WHERE pud.check_reader(7)
  AND r.pud_changed

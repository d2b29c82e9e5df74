CREATE TABLE pud_store.rows_7 (
  pud_id integer NOT NULL,
  pud_changed boolean NOT NULL,
  pud_first integer NOT NULL,
  pud_rank integer NOT NULL,
  pud_occurrence integer NOT NULL,
  pud_any_changed boolean NOT NULL,
  observed_1 integer,
  observed_2 character(9) COLLATE pg_catalog."C",
  observed_3 text,
  pud_edited varbit NOT NULL,
  edited_2 character(9) COLLATE pg_catalog."C",
  edited_3 text
);
ALTER TABLE pud_store.rows_7 ENABLE ROW LEVEL SECURITY,
  ALTER pud_id SET STATISTICS 10,
  ALTER pud_changed SET STATISTICS 10,
  ALTER pud_first SET STATISTICS 10,
  ALTER pud_rank SET STATISTICS 10,
  ALTER pud_occurrence SET STATISTICS 0,
  ALTER pud_any_changed SET STATISTICS 10,
  ALTER observed_1 SET STATISTICS 0,
  ALTER observed_2 SET STATISTICS 0,
  ALTER observed_3 SET STATISTICS 0,
  ALTER pud_edited SET STATISTICS 0,
  ALTER edited_2 SET STATISTICS 0,
  ALTER edited_3 SET STATISTICS 0;
CREATE TABLE pud_store.versions_7 (
  pud_id integer NOT NULL,
  pud_version integer NOT NULL,
  pud_probability float8 NOT NULL,
  pud_most_likely boolean NOT NULL,
  pud_edited varbit NOT NULL,
  edited_2 character(9) COLLATE pg_catalog."C",
  edited_3 text
);
ALTER TABLE pud_store.versions_7 ENABLE ROW LEVEL SECURITY,
  REPLICA IDENTITY FULL,
  ALTER pud_id SET STATISTICS 10,
  ALTER pud_version SET STATISTICS 0,
  ALTER pud_probability SET STATISTICS 10,
  ALTER pud_most_likely SET STATISTICS 0,
  ALTER pud_edited SET STATISTICS 0,
  ALTER edited_2 SET STATISTICS 0,
  ALTER edited_3 SET STATISTICS 0;
CREATE TABLE pud_store.candidates_7 (
  pud_id integer NOT NULL,
  pud_column text NOT NULL,
  pud_value text,
  pud_probability float8 NOT NULL,
  pud_most_likely boolean NOT NULL
);
ALTER TABLE pud_store.candidates_7 ENABLE ROW LEVEL SECURITY,
  REPLICA IDENTITY FULL,
  ALTER pud_id SET STATISTICS 10,
  ALTER pud_column SET STATISTICS 0,
  ALTER pud_value SET STATISTICS 0,
  ALTER pud_probability SET STATISTICS 10,
  ALTER pud_most_likely SET STATISTICS 0;
CREATE TABLE pud_store.repairs_7 (
  pud_id integer NOT NULL,
  pud_column text,
  pud_observed text,
  pud_value text,
  pud_probability float8 NOT NULL,
  pud_reason text
);
ALTER TABLE pud_store.repairs_7 ENABLE ROW LEVEL SECURITY,
  REPLICA IDENTITY FULL,
  ALTER pud_id SET STATISTICS 10,
  ALTER pud_column SET STATISTICS 0,
  ALTER pud_observed SET STATISTICS 0,
  ALTER pud_value SET STATISTICS 0,
  ALTER pud_probability SET STATISTICS 10,
  ALTER pud_reason SET STATISTICS 0;
CREATE TABLE pud_store.worlds_7 (
  pud_id integer NOT NULL,
  pud_few smallint[],
  pud_mask bit(1088),
  pud_edited varbit NOT NULL,
  edited_2 character(9) COLLATE pg_catalog."C",
  edited_3 text
);
ALTER TABLE pud_store.worlds_7 ENABLE ROW LEVEL SECURITY,
  REPLICA IDENTITY FULL,
  ALTER pud_id SET STATISTICS 10,
  ALTER pud_few SET STATISTICS 0,
  ALTER pud_mask SET STATISTICS 0,
  ALTER pud_edited SET STATISTICS 0,
  ALTER edited_2 SET STATISTICS 0,
  ALTER edited_3 SET STATISTICS 0;
CREATE FUNCTION pud_store.source_7() RETURNS SETOF record LANGUAGE sql STABLE PARALLEL SAFE
  AS 'SELECT s."id", s."the ""city""", s."price" FROM "public"."shop''s" AS s';
GRANT EXECUTE ON FUNCTION pud_store.source_7() TO PUBLIC;
CREATE VIEW pud_store.sampled_7 AS
SELECT
  NULL::"bit" AS pud_worlds,
  s."id",
  s."the ""city""",
  s."price"
FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
WHERE pud.check_reader(7)
  AND NOT EXISTS (
    SELECT FROM pud_store.rows_7 AS r
    WHERE hash_record_extended(ROW(s."id", CAST(s."the ""city""" AS character(9))::text, s."price"::text), 0)
        = hash_record_extended(ROW(r.observed_1, r.observed_2::text, r.observed_3::text), 0)
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(r.observed_1, r.observed_2, r.observed_3)))
UNION ALL
SELECT
  ~ d.pud_worlds,
  s."id",
  CASE WHEN get_bit(r.pud_edited, 1) = 1 THEN CAST(r.edited_2 AS public.place) ELSE s."the ""city""" END AS "the ""city""",
  CASE WHEN get_bit(r.pud_edited, 2) = 1 THEN r.edited_3 ELSE s."price" END AS "price"
FROM (
    SELECT s.*, f.pud_first, row_number() OVER (PARTITION BY f.pud_first) AS pud_rank
    FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
    JOIN pud_store.rows_7 AS f ON f.pud_rank = 1
      AND hash_record_extended(ROW(s."id", CAST(s."the ""city""" AS character(9))::text, s."price"::text), 0)
        = hash_record_extended(ROW(f.observed_1, f.observed_2::text, f.observed_3::text), 0)
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(f.observed_1, f.observed_2, f.observed_3))
  ) AS s
  LEFT JOIN pud_store.rows_7 AS r ON r.pud_first = s.pud_first AND r.pud_rank = s.pud_rank
  LEFT JOIN (
    SELECT v.pud_id, bit_or(coalesce(v.pud_mask, (SELECT bit_or(B'1'::bit(1088) >> w) FROM unnest(v.pud_few) AS w))) AS pud_worlds
    FROM pud_store.worlds_7 AS v GROUP BY v.pud_id
  ) AS d ON d.pud_id = r.pud_id
WHERE pud.check_reader(7)
UNION ALL
SELECT
  coalesce(v.pud_mask, (SELECT bit_or(B'1'::bit(1088) >> w) FROM unnest(v.pud_few) AS w)),
  s."id",
  CASE WHEN get_bit(v.pud_edited, 1) = 1 THEN CAST(v.edited_2 AS public.place) ELSE s."the ""city""" END AS "the ""city""",
  CASE WHEN get_bit(v.pud_edited, 2) = 1 THEN v.edited_3 ELSE s."price" END AS "price"
FROM (
    SELECT s.*, f.pud_first, row_number() OVER (PARTITION BY f.pud_first) AS pud_rank
    FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
    JOIN pud_store.rows_7 AS f ON f.pud_rank = 1
      AND hash_record_extended(ROW(s."id", CAST(s."the ""city""" AS character(9))::text, s."price"::text), 0)
        = hash_record_extended(ROW(f.observed_1, f.observed_2::text, f.observed_3::text), 0)
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(f.observed_1, f.observed_2, f.observed_3))
  ) AS s
  LEFT JOIN pud_store.rows_7 AS r ON r.pud_first = s.pud_first AND r.pud_rank = s.pud_rank
  JOIN pud_store.worlds_7 AS v ON v.pud_id = r.pud_id
WHERE pud.check_reader(7);
GRANT SELECT ON pud_store.sampled_7 TO PUBLIC;


ALTER TABLE pud_store.rows_7 ADD PRIMARY KEY (pud_first, pud_rank);
CREATE UNIQUE INDEX ON pud_store.rows_7 (pud_id);
CREATE STATISTICS pud_store.rows_7_hash ON (hash_record_extended(ROW(observed_1, observed_2::text, observed_3::text), 0)) FROM pud_store.rows_7;
CREATE INDEX ON pud_store.versions_7 (pud_id);
CREATE INDEX ON pud_store.candidates_7 (pud_id);
CREATE INDEX ON pud_store.repairs_7 (pud_id);


-- mli
SELECT
  s."id",
  s."the ""city""",
  s."price"
FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
WHERE pud.check_reader(7)
  AND NOT EXISTS (
    SELECT FROM pud_store.rows_7 AS r
    WHERE r.pud_rank = 1
      AND r.pud_any_changed
      AND hash_record_extended(ROW(s."id", CAST(s."the ""city""" AS character(9))::text, s."price"::text), 0)
        = hash_record_extended(ROW(r.observed_1, r.observed_2::text, r.observed_3::text), 0)
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(r.observed_1, r.observed_2, r.observed_3)))
UNION ALL
SELECT
  s."id",
  CASE WHEN get_bit(r.pud_edited, 1) = 1 THEN CAST(r.edited_2 AS public.place) ELSE s."the ""city""" END AS "the ""city""",
  CASE WHEN get_bit(r.pud_edited, 2) = 1 THEN r.edited_3 ELSE s."price" END AS "price"
FROM (
    SELECT s.*, f.pud_first, row_number() OVER (PARTITION BY f.pud_first) AS pud_rank
    FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
    JOIN pud_store.rows_7 AS f ON f.pud_rank = 1 AND f.pud_any_changed
      AND hash_record_extended(ROW(s."id", CAST(s."the ""city""" AS character(9))::text, s."price"::text), 0)
        = hash_record_extended(ROW(f.observed_1, f.observed_2::text, f.observed_3::text), 0)
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(f.observed_1, f.observed_2, f.observed_3))
  ) AS s
  LEFT JOIN pud_store.rows_7 AS r ON r.pud_first = s.pud_first AND r.pud_rank = s.pud_rank
WHERE pud.check_reader(7)

-- probabilities
SELECT
  1::float8 AS pud_probability,
  true AS pud_most_likely,
  s."id",
  s."the ""city""",
  s."price"
FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
WHERE pud.check_reader(7)
  AND NOT EXISTS (
    SELECT FROM pud_store.rows_7 AS r
    WHERE hash_record_extended(ROW(s."id", CAST(s."the ""city""" AS character(9))::text, s."price"::text), 0)
        = hash_record_extended(ROW(r.observed_1, r.observed_2::text, r.observed_3::text), 0)
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(r.observed_1, r.observed_2, r.observed_3)))
UNION ALL
SELECT
  coalesce(v.pud_probability, 1),
  coalesce(v.pud_most_likely, true),
  s."id",
  CASE WHEN get_bit(v.pud_edited, 1) = 1 THEN CAST(v.edited_2 AS public.place) ELSE s."the ""city""" END AS "the ""city""",
  CASE WHEN get_bit(v.pud_edited, 2) = 1 THEN v.edited_3 ELSE s."price" END AS "price"
FROM (
    SELECT s.*, f.pud_first, row_number() OVER (PARTITION BY f.pud_first) AS pud_rank
    FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
    JOIN pud_store.rows_7 AS f ON f.pud_rank = 1
      AND hash_record_extended(ROW(s."id", CAST(s."the ""city""" AS character(9))::text, s."price"::text), 0)
        = hash_record_extended(ROW(f.observed_1, f.observed_2::text, f.observed_3::text), 0)
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(f.observed_1, f.observed_2, f.observed_3))
  ) AS s
  LEFT JOIN pud_store.rows_7 AS r ON r.pud_first = s.pud_first AND r.pud_rank = s.pud_rank
  LEFT JOIN pud_store.versions_7 AS v ON v.pud_id = r.pud_id
WHERE pud.check_reader(7)
  AND coalesce(v.pud_probability, 1) >= 0.001

-- candidates
SELECT
  (SELECT to_jsonb(o.*) FROM (SELECT s."id", s."the ""city""", s."price") AS o) AS pud_row,
  r.pud_occurrence,
  c.pud_column,
  c.pud_value,
  c.pud_probability,
  c.pud_most_likely
FROM (
    SELECT s.*, f.pud_first, row_number() OVER (PARTITION BY f.pud_first) AS pud_rank
    FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
    JOIN pud_store.rows_7 AS f ON f.pud_rank = 1
      AND hash_record_extended(ROW(s."id", CAST(s."the ""city""" AS character(9))::text, s."price"::text), 0)
        = hash_record_extended(ROW(f.observed_1, f.observed_2::text, f.observed_3::text), 0)
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(f.observed_1, f.observed_2, f.observed_3))
  ) AS s
  LEFT JOIN pud_store.rows_7 AS r ON r.pud_first = s.pud_first AND r.pud_rank = s.pud_rank
  JOIN pud_store.candidates_7 AS c ON c.pud_id = r.pud_id
WHERE pud.check_reader(7)

-- repairs
SELECT
  (SELECT to_jsonb(o.*) FROM (SELECT s."id", s."the ""city""", s."price") AS o) AS pud_row,
  r.pud_occurrence,
  c.pud_column,
  c.pud_observed,
  c.pud_value,
  c.pud_probability,
  c.pud_reason
FROM (
    SELECT s.*, f.pud_first, row_number() OVER (PARTITION BY f.pud_first) AS pud_rank
    FROM pud_store.source_7() AS s ("id" integer, "the ""city""" public.place COLLATE pg_catalog."C", "price" text)
    JOIN pud_store.rows_7 AS f ON f.pud_rank = 1
      AND hash_record_extended(ROW(s."id", CAST(s."the ""city""" AS character(9))::text, s."price"::text), 0)
        = hash_record_extended(ROW(f.observed_1, f.observed_2::text, f.observed_3::text), 0)
      AND record_image_eq(
        ROW(s."id", CAST(s."the ""city""" AS character(9)), s."price"),
        ROW(f.observed_1, f.observed_2, f.observed_3))
  ) AS s
  LEFT JOIN pud_store.rows_7 AS r ON r.pud_first = s.pud_first AND r.pud_rank = s.pud_rank
  JOIN pud_store.repairs_7 AS c ON c.pud_id = r.pud_id
WHERE pud.check_reader(7)

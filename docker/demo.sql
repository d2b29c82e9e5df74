-- 2,000 invented customers in 80 zips. One city in 40 is mistyped, and one state
-- in 60 is missing. It can be run again.
CREATE TABLE IF NOT EXISTS customers (
    id integer PRIMARY KEY,
    name text NOT NULL,
    zip text,
    city text,
    state text
);

INSERT INTO customers
SELECT id,
       ('{Ada,Bela,Cyrus,Dana,Emil,Farah,Gus,Hana,Ivo,Juno,Kai}'::text[])[1 + draw % 11] || ' '
           || ('{Abbot,Brandt,Costa,Dunn,Eze,Frost,Gill,Haas,Ito,Jonas,Kemp,Lund,Mora}'::text[])[1 + draw / 11 % 13],
       10000 + place * 1103,
       CASE WHEN draw / 143 % 40 = 0 THEN overlay(city PLACING chr(97 + id % 26) FROM 2 + draw % 5) ELSE city END,
       CASE WHEN draw / 5720 % 60 > 0 THEN ('{CO,IA,ME,OH,OR}'::text[])[1 + place % 40 / 8] END
FROM generate_series(1, 2000) AS id,
     LATERAL (SELECT id % 80 AS place, ('x' || left(md5(id::text), 7))::bit(28)::integer AS draw) AS chosen,
     concat(('{Alder,Birch,Cedar,Hazel,Larch,Maple,Rowan,Willow}'::text[])[1 + place % 8],
            ('{field,haven,mouth,ridge,stead}'::text[])[1 + place % 40 / 8]) AS city
WHERE NOT EXISTS (SELECT FROM customers);

SELECT pud.register('customers', follow_changes => true, schedule => '@daily');
SELECT pud.add_fd('customers', '{zip}', '{city,state}');

package tests

import (
	"fmt"
	"strings"
	"testing"
)

// The rows of these tests are in no conflict, so each is kept with probability
// q/(1+q), and only its fingerprint is stored.

// keyedAndKeyless runs a test on both kinds of table. It gets the SQL that follows
// the definition of the column id.
func keyedAndKeyless(t *testing.T, test func(t *testing.T, key string)) {
	t.Helper()
	for name, key := range map[string]string{"keyed": "PRIMARY KEY", "keyless": ""} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, key)
		})
	}
}

func TestIndependentRowsAreKnownUnderAnySettings(t *testing.T) {
	t.Parallel()
	keyedAndKeyless(t, func(t *testing.T, key string) {
		var wide strings.Builder
		for c := range 120 {
			fmt.Fprintf(&wide, ", c%d int DEFAULT %[1]d", c)
		}
		db := newDatabase(t, `
			CREATE TYPE mood AS ENUM ('fine'); CREATE TYPE pair AS (a date, b text); CREATE DOMAIN day AS date;
			CREATE TABLE things (id int `+key+`, a text COLLATE "C", b text COLLATE "POSIX", c char(5), d bpchar, e bool, f numeric, g float8,
				h day, i timestamptz, j interval, k bytea, l mood, m pair, n date[], o json, p regclass, q inet`+wide.String()+`);
			INSERT INTO things VALUES
				(1, 'it''s', E'a\\b,\t"é"', 'x', 'y ', true, 1.0, 0.1::float8 + 0.2, '2024-02-03', '2024-02-03 04:05+01', '1 day 2 hours',
					'\x00ff', 'fine', ('2024-02-03', 'z'), '{2024-02-03}', '{"a":  1}', 'things', '10.0.0.1'),
				(2, '', 'NULL', '', '', false, 1.00, 'NaN', 'infinity', NULL, NULL, '', NULL, (NULL, NULL), '{}', 'null', NULL, NULL);
			INSERT INTO things (id) VALUES (3);
			SELECT pud.register('things', repair => 'subset', keep_odds => '3')`)
		db.pud("clean")
		db.Want(`SELECT count(*) FROM pud_store.rows_1`, "0")
		db.Exec(`SET DateStyle = 'German'; SET TimeZone = 'Asia/Tokyo'; SET IntervalStyle = iso_8601;
			SET extra_float_digits = -3; SET bytea_output = escape`)
		const shown = `SELECT id, round(pud_probability::numeric, 9)::float8, pud_most_likely FROM clean.things_probabilities ORDER BY 1, 2`
		db.Want(shown, "1|0.75|t", "2|0.75|t", "3|0.75|t")
		for _, change := range []string{"a = b, b = a", "a = NULL", "f = 1.00", "f = -f", "g = 0.3", "h = h + 1", "c119 = NULL"} {
			db.Exec("BEGIN; UPDATE things SET " + change + " WHERE id = 1")
			db.Want(shown, "1|1|t", "2|0.75|t", "3|0.75|t")
			db.Exec("ROLLBACK")
		}
	})
}

func TestIndependentRowsHaveTheirOwnProbabilitiesAndWorlds(t *testing.T) {
	t.Parallel()
	keyedAndKeyless(t, func(t *testing.T, key string) {
		db := newDatabase(t, `
			CREATE TABLE orders (id int `+key+`, code int, odds float8);
			INSERT INTO orders SELECT n, greatest(n, 2), n % 20 + 0.5 FROM generate_series(1, 1000) AS n;
			SELECT pud.register('orders', repair => 'subset', keep_odds => 'odds');
			SELECT pud.add_key('orders', '{code}')`)
		for range 2 {
			db.pud("clean")
			db.Want(`SELECT count(*), count(*) FILTER (WHERE abs(pud_probability - odds / (1 + odds)) < 1e-12 AND pud_most_likely = (odds > 1))
				FROM clean.orders_probabilities`, "1000|998")
		}
		db.Want(`SELECT count(*) FROM clean.orders_repairs`, "51")
		db.Want(`SELECT count(*) FROM pud_store.rows_1`, "52")

		// Standardized errors have a mean of 0 and a variance of 1.
		const errors = `(SELECT (confidence - p) / sqrt(p * (1 - p) / pud.world_count()) AS z
			FROM pud.confidence('SELECT id FROM orders') JOIN (SELECT id, pud_probability AS p FROM clean.orders_probabilities) AS o
			ON id = (answer ->> 'id')::int) AS errors`
		db.WantNear(`SELECT avg(z) FROM `+errors, 0, 0.13)
		db.WantNear(`SELECT variance(z) FROM `+errors, 1, 0.2)
		// The variance of a count shows that the rows are independent in each world.
		variance := db.Float(`SELECT sum(pud_probability * (1 - pud_probability)) FROM clean.orders_probabilities WHERE id > 2`)
		db.WantNear(`SELECT sum(confidence * n * n) - sum(confidence * n) ^ 2
			FROM pud.confidence('SELECT count(*) FROM orders WHERE id > 2'), CAST(answer ->> 'count' AS float8) AS n`, variance, variance/5)

		db.Exec(`INSERT INTO orders VALUES (1001, 5, 1); UPDATE orders SET odds = 1 WHERE id = 6; DELETE FROM orders WHERE id = 7`)
		db.Want(`SELECT id FROM clean.orders_probabilities WHERE pud_probability = 1 OR id = 7 ORDER BY id`, "6", "1001")
		db.Want(`SELECT answer ->> 'id', confidence FROM pud.confidence('SELECT id FROM orders WHERE id IN (6, 7, 1001)')`, "6|1", "1001|1")
	})
}

func TestCopiesOfIndependentRows(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE visits (who text);
		INSERT INTO visits VALUES ('ann'), ('ann'), ('bob');
		SELECT pud.register('visits', repair => 'subset', keep_odds => '3')`)
	db.pud("clean")
	db.WantNear(`SELECT confidence FROM pud.confidence($$SELECT DISTINCT who FROM visits WHERE who = 'ann'$$)`, 1-0.25*0.25, 0.03)
	db.Exec(`INSERT INTO visits VALUES ('bob')`)
	db.Want(`SELECT who, round(pud_probability::numeric, 2) FROM clean.visits_probabilities ORDER BY 1, 2`,
		"ann|0.75", "ann|0.75", "bob|0.75", "bob|1.00")
}

func TestAFilterOnIndependentRowsUsesTheSourcesIndex(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE orders (id int PRIMARY KEY, code int);
		INSERT INTO orders SELECT n, n FROM generate_series(1, 5000) AS n;
		CREATE INDEX by_code ON orders (code); ANALYZE orders;
		SELECT pud.register('orders', repair => 'subset', keep_odds => '3')`)
	db.pud("clean")
	plan := strings.Join(db.Rows(`EXPLAIN SELECT * FROM clean.orders_probabilities WHERE code = 7`), "\n")
	if !strings.Contains(plan, "by_code") || strings.Contains(plan, "Seq Scan on orders") {
		t.Errorf("the plan is\n%s", plan)
	}
}

func TestIndependentRowsCanFollowAShardedRun(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE orders (id int PRIMARY KEY, day date);
		INSERT INTO orders VALUES (1, '2024-02-03'), (2, '2024-02-04');
		SELECT pud.register('orders', repair => 'subset', keep_odds => '3', shard_by => '{day}')`)
	// A store then needs a replica identity, even a part that its first run left empty.
	db.Super().Exec(`CREATE PUBLICATION everything FOR ALL TABLES`)
	for _, shardBy := range []string{"{day}", "{}", "{day}"} {
		db.Exec(`SELECT pud.register('orders', shard_by => $1::text[])`, shardBy)
		db.pud("clean")
		db.Want(`SELECT round(pud_probability::numeric, 2) FROM clean.orders_probabilities`, "0.75", "0.75")
	}
}

func TestIndependentRowsAreReadWithTheSourcesRights(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE orders (id int PRIMARY KEY, day date);
		INSERT INTO orders VALUES (1, '2024-02-03');
		SELECT pud.register('orders', repair => 'subset', keep_odds => '3')`)
	reader := db.NewRole()
	db.Exec(`GRANT SELECT ON orders TO ` + reader.Role)
	db.pud("clean")
	reader.WantNear(`SELECT pud_probability FROM clean.orders_probabilities`, 0.75, 1e-9)
	reader.WantNear(`SELECT confidence FROM pud.confidence('SELECT id FROM orders')`, 0.75, 0.05)
	reader.WantError(`TABLE pud_store.independent_1`, "permission denied")
	db.Exec(`REVOKE SELECT ON orders FROM ` + reader.Role)
	for _, suffix := range []string{"", "_probabilities", "_candidates", "_repairs"} {
		reader.WantError(`TABLE clean.orders`+suffix, "42501")
	}
}

package tests

import (
	"strings"
	"testing"
)

// shops is a table whose candidates make the result known by hand: row 1 is
// repaired with probability 0.75, row 2 is uncertain but stays, and row 3 is
// certain.
const shops = `
	CREATE TABLE shops (id int PRIMARY KEY, city text, note text);
	INSERT INTO shops VALUES (1, 'Madisn', 'a'), (2, 'Verona', 'b'), (3, 'Monona', NULL);
	CREATE TABLE shop_candidates (id int, pud_column text, pud_value text, pud_weight float8);
	INSERT INTO shop_candidates VALUES
		(1, 'city', 'Madison', 3), (1, 'city', 'Madisn', 1), (2, 'city', 'Verona', 7), (2, 'city', NULL, 1);
	SELECT pud.register('shops', candidates => 'shop_candidates')`

// cleanShops returns a database in which shops has been cleaned.
func cleanShops(t *testing.T, setup ...string) *database {
	t.Helper()
	db := newDatabase(t, append([]string{shops}, setup...)...)
	db.pud("clean")
	return db
}

// wantShopsRepaired checks the clean view of shops, as it first was.
func (db *database) wantShopsRepaired() {
	db.t.Helper()
	db.Want(`SELECT id, city FROM clean.shops ORDER BY id`, "1|Madison", "2|Verona", "3|Monona")
}

// columnsOf selects a relation's columns with their types and collations.
func columnsOf(relation string) string {
	return `SELECT attname, format_type(atttypid, atttypmod), attcollation::regcollation FROM pg_attribute
		WHERE attrelid = $$` + relation + `$$::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum`
}

func TestTheFourViews(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	db.Want(`SELECT * FROM clean.shops ORDER BY id`, "1|Madison|a", "2|Verona|b", "3|Monona|NULL")
	db.Want(`SELECT round(pud_probability::numeric, 6)::float8, pud_most_likely, id, city, note
		FROM clean.shops_probabilities ORDER BY id, 1`,
		"0.25|f|1|Madisn|a", "0.75|t|1|Madison|a", "0.125|f|2|NULL|b", "0.875|t|2|Verona|b", "1|t|3|Monona|NULL")
	db.Want(`SELECT id, pud_column, pud_value, round(pud_probability::numeric, 3), pud_most_likely FROM clean.shops_candidates ORDER BY 1, 4`,
		"1|city|Madisn|0.250|f", "1|city|Madison|0.750|t", "2|city|NULL|0.125|f", "2|city|Verona|0.875|t")
	db.Want(`SELECT id, pud_column, pud_observed, pud_value, round(pud_probability::numeric, 3), pud_reason <> '' FROM clean.shops_repairs`,
		"1|city|Madisn|Madison|0.750|t")
	db.Want(`SELECT table_name, string_agg(column_name, ' ' ORDER BY ordinal_position) FROM information_schema.columns
		WHERE table_schema = 'clean' GROUP BY 1 ORDER BY 1`,
		"shops|id city note",
		"shops_candidates|id pud_column pud_value pud_probability pud_most_likely",
		"shops_probabilities|pud_probability pud_most_likely id city note",
		"shops_repairs|id pud_column pud_observed pud_value pud_probability pud_reason")
	db.Want(`SELECT status, rows_read, cells_changed, rows_dropped, mli_exact, mli_gap, probabilities_exact, finished_at > started_at FROM pud.runs`,
		"succeeded|3|1|0|t|0|t|t")
	db.Want(`SELECT pud.source_of('clean.shops_repairs')`, "shops")
}

func TestSourceIsNeverWrittenAndRepairsNeverGoStale(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops)
	const physical = `SELECT ctid, xmin, xmax, * FROM shops ORDER BY id`
	before := db.Rows(physical)
	db.pud("clean")
	db.Want(physical, before...)

	asTheyStand := func() {
		t.Helper()
		rows := db.Rows(`SELECT * FROM shops WHERE id <> 2 ORDER BY id`)
		db.Want(`SELECT * FROM clean.shops WHERE id <> 2 ORDER BY id`, rows...)
		db.Want(`SELECT id, city, note FROM clean.shops_probabilities WHERE id <> 2 ORDER BY id`, rows...)
		db.Want(`SELECT DISTINCT pud_probability, pud_most_likely FROM clean.shops_probabilities WHERE id <> 2`, "1|t")
		db.Want(`SELECT DISTINCT id FROM clean.shops_candidates`, "2")
		db.Want(`SELECT id FROM clean.shops_repairs`)
	}
	for _, change := range []string{
		`UPDATE shops SET city = 'Middleton' WHERE id = 1`,
		`UPDATE shops SET note = NULL WHERE id = 1`,
		`UPDATE shops SET id = 9 WHERE id = 1`,
		`DELETE FROM shops WHERE id = 1`,
		`DELETE FROM shops WHERE id = 1; INSERT INTO shops VALUES (1, 'Madisn', 'new'), (4, 'Madisn', 'a')`,
	} {
		db.Exec("BEGIN; " + change)
		asTheyStand()
		db.Exec("ROLLBACK")
	}
	db.Exec(`UPDATE shops SET note = note`)
	db.Exec(`VACUUM FULL shops`)
	db.wantShopsRepaired()
}

func TestSubsetViews(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE people (id int PRIMARY KEY, email text, odds float8);
		INSERT INTO people VALUES (1, 'a', 9), (2, 'a', 4), (3, 'a', 2);
		SELECT pud.register('people', repair => 'subset', keep_odds => 'odds');
		SELECT pud.add_key('people', '{email}', name => 'one_email')`)
	wantText(t, db.pud("clean").Stdout, "people -> clean.people: 3 rows, 2 rows dropped", "6 violations before, 0 after")
	db.Want(`SELECT id FROM clean.people`, "1")
	db.Want(`SELECT id, round(pud_probability::numeric, 4), pud_most_likely FROM clean.people_probabilities ORDER BY id`,
		"1|0.5625|t", "2|0.2500|f", "3|0.1250|f")
	db.Want(`SELECT id, pud_column, pud_observed, pud_value, round(pud_probability::numeric, 4) FROM clean.people_repairs ORDER BY id`,
		"2|NULL|NULL|NULL|0.7500", "3|NULL|NULL|NULL|0.8750")
	db.Want(`SELECT id FROM clean.people_candidates`)
	db.Want(`SELECT relation, name, kind, value FROM pud.parameters WHERE name = 'one_email'`, "people|one_email|constraint|Infinity")

	db.Exec(`UPDATE people SET email = 'b' WHERE id = 3`)
	db.Want(`SELECT id FROM clean.people ORDER BY id`, "1", "3")
	db.Want(`SELECT id FROM clean.people_repairs`, "2")
}

func TestIdenticalRowsUnderSubsetRepair(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE visits (who text, extra json);
		INSERT INTO visits VALUES ('ann', '{}'), ('bob', NULL), ('ann', '{}'), ('ann', '{}');
		SELECT pud.register('visits', repair => 'subset', keep_odds => '3');
		SELECT pud.add_key('visits', '{who}')`)
	db.pud("clean")
	const kept = `SELECT who FROM clean.visits ORDER BY 1`
	db.Want(kept, "ann", "bob")
	db.Want(`SELECT who, round(pud_probability::numeric, 2), count(*), count(*) FILTER (WHERE pud_most_likely)
		FROM clean.visits_probabilities GROUP BY 1, 2 ORDER BY 1`, "ann|0.30|3|1", "bob|0.75|1|1")
	db.Want(`SELECT pud_row, count(DISTINCT pud_occurrence), max(pud_occurrence) <= 3 FROM clean.visits_repairs GROUP BY 1`,
		`{"who": "ann", "extra": {}}|2|t`)

	db.Exec(`INSERT INTO visits VALUES ('ann', '{}')`)
	db.Want(kept, "ann", "ann", "bob")
	db.Want(`SELECT count(*) FROM clean.visits_probabilities`, "5")
	db.Exec(`DELETE FROM visits WHERE ctid IN (SELECT ctid FROM visits WHERE who = 'ann' LIMIT 3)`)
	db.Want(kept, "ann", "bob")
	db.Want(`SELECT count(*) FROM clean.visits_repairs`, "0")
}

func TestIdenticalRowsUnderUpdateRepair(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE tags (word text, n int);
		INSERT INTO tags VALUES ('teh', NULL), ('teh', NULL), ('the', 1);
		CREATE TABLE tag_candidates AS
			SELECT '{"word": "teh", "n": null}'::jsonb AS pud_row, 2 AS pud_occurrence,
				'word' AS pud_column, 'the' AS pud_value, 1::float8 AS pud_weight;
		SELECT pud.register('tags', candidates => 'tag_candidates')`)
	db.pud("clean")
	db.Want(`SELECT * FROM clean.tags ORDER BY 1, 2`, "teh|NULL", "the|1", "the|NULL")
	db.Want(`SELECT * FROM clean.tags_probabilities ORDER BY 3, 4`, "1|t|teh|NULL", "1|t|the|1", "1|t|the|NULL")
	db.Want(`SELECT pud_row, pud_occurrence, pud_observed, pud_value FROM clean.tags_repairs`, `{"n": null, "word": "teh"}|2|teh|the`)
	db.Exec(`UPDATE tags SET n = 5 WHERE word = 'teh'`)
	db.Want(`SELECT * FROM clean.tags ORDER BY 1`, "teh|5", "teh|5", "the|1")
}

func TestFiltersUseTheSourcesIndexes(t *testing.T) {
	t.Parallel()
	db := cleanShops(t, `
		INSERT INTO shops SELECT n, 'city ' || n FROM generate_series(10, 5000) n;
		CREATE INDEX shops_by_city ON shops (city);
		ANALYZE shops`)
	for query, index := range map[string]string{
		`SELECT * FROM clean.shops WHERE city = 'Madison'`:     "shops_by_city",
		`SELECT * FROM clean.shops WHERE id = 7`:               "shops_pkey",
		`SELECT * FROM clean.shops_probabilities WHERE id = 7`: "shops_pkey",
	} {
		plan := strings.Join(db.Rows("EXPLAIN "+query), "\n")
		wantText(t, plan, index)
		if strings.Contains(plan, "Seq Scan on shops") {
			t.Errorf("%s reads the whole source:\n%s", query, plan)
		}
	}
}

func TestTiedTablesRunTogetherAndAFailureStopsNoOthers(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops, `
		CREATE TABLE cities (name text PRIMARY KEY, odds float8);
		INSERT INTO cities VALUES ('Madison', 9), ('Verona', 9), ('Monona', 9);
		SELECT pud.register('cities', repair => 'subset', keep_odds => 'odds');
		SELECT pud.add_reference('shops', '{city}', 'cities', '{name}');
		CREATE TABLE other (id int PRIMARY KEY);
		SELECT pud.register('other', repair => 'subset', keep_odds => '2')`)
	db.pud("clean", "shops")
	db.Want(`SELECT relations, status FROM pud.runs`, "{cities,shops}|succeeded")
	db.Want(`SELECT count(DISTINCT xmin::text), count(*) FROM pud.publications`, "1|2")

	db.Exec(`UPDATE cities SET odds = -1 WHERE name = 'Verona'`)
	wantText(t, db.pudFails(1, "clean"), "cleaning cities, shops failed", "(name)=(Verona)")
	db.Want(`SELECT relations, status, error LIKE '%Verona%' FROM pud.runs WHERE id > 1 ORDER BY id`,
		"{cities,shops}|failed|t", "{other}|succeeded|NULL")
	db.wantShopsRepaired()
	wantText(t, db.pud("status").Stdout, "clean.shops", "failed", "Verona")
}

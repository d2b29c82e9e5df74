package tests

import (
	"fmt"
	"testing"
)

// The figures are given to six places.
const sixPlaces = 1e-6

func TestThreeRowsShareAKey(t *testing.T) {
	db := newDatabase(t, `
		CREATE TABLE t (id int PRIMARY KEY, k text, q float8);
		INSERT INTO t VALUES (1, 'a', 9), (2, 'a', 4), (3, 'a', 2);
		SELECT pud.register('t', repair => 'subset', keep_odds => 'q')`)
	for _, c := range []struct {
		weight string
		mli    []string
		kept   []float64
	}{
		{"0.5", []string{"1", "2"}, []float64{0.765457, 0.560735, 0.357358}},
		{"'Infinity'", []string{"1"}, []float64{0.5625, 0.25, 0.125}},
		{"NULL", []string{"1"}, []float64{0.5625, 0.25, 0.125}},
	} {
		db.Exec(`SELECT pud.add_key('t', '{k}', weight => ` + c.weight + `)`)
		db.pud("clean")
		db.Want(`SELECT id FROM clean.t ORDER BY id`, c.mli...)
		for i, p := range c.kept {
			db.WantNear(fmt.Sprintf(`SELECT pud_probability FROM clean.t_probabilities WHERE id = %d`, i+1), p, sixPlaces)
		}
	}
	db.Exec(`SELECT pud.label_row('clean.t', '{"id": 3}', true)`)
	db.pud("clean", "clean.t")
	db.Want(`SELECT id FROM clean.t`, "3")
}

const twoCities = `
	CREATE TABLE t (id int PRIMARY KEY, zip text, city varchar(3) NOT NULL);
	INSERT INTO t VALUES (1, 'z', 'M'), (2, 'z', 'V');
	CREATE TABLE cells (id int, pud_column text, pud_value text, pud_weight float8);
	INSERT INTO cells VALUES (1, 'city', 'M', 0.8), (1, 'city', 'V', 0.1), (2, 'city', 'M', 0.3), (2, 'city', 'V', 0.6), (9, 'city', 'X', 1);
	CREATE VIEW versions AS SELECT id, 'z' AS zip, pud_value AS city, pud_weight FROM cells;
	SELECT pud.register('t', candidates => 'cells'), pud.add_fd('t', '{zip}', '{city}', weight => 1)`

func TestTwoRowsShareAZip(t *testing.T) {
	db := newDatabase(t, twoCities)
	for _, candidates := range []string{"cells", "versions"} {
		db.Exec(`SELECT pud.register('t', candidates => '` + candidates + `')`)
		db.pud("clean")
		db.Want(`SELECT city FROM clean.t`, "M", "M")
		db.WantNear(`SELECT pud_probability FROM clean.t_candidates WHERE id = 1 AND pud_value = 'M'`, 0.826405, sixPlaces)
		db.WantNear(`SELECT pud_probability FROM clean.t_candidates WHERE id = 2 AND pud_value = 'M'`, 0.661372, sixPlaces)

		for pin, want := range map[string][]string{
			`pud.trust('t', '{city}', 'id = 2')`:          {"M", "V"},
			`pud.set_column('t', 'city', frozen => true)`: {"M", "V"},
			`pud.label('t', '{"id": 1}', 'city', 'V')`:    {"V", "V"},
		} {
			db.Exec(`SELECT ` + pin)
			db.pud("clean")
			db.Want(`SELECT city FROM clean.t ORDER BY id`, want...)
			db.Exec(`SELECT pud.untrust('t'), pud.reset_column('t', 'city'), pud.unlabel('t')`)
		}
	}
}

func TestRowsWithoutAKeyHaveCandidatesAndLabels(t *testing.T) {
	db := newDatabase(t, `
		CREATE TABLE t (x text, n int);
		INSERT INTO t VALUES ('a', 1), ('a', 1), ('b', NULL);
		CREATE TABLE cells (pud_row jsonb, pud_occurrence int, pud_column text, pud_value text, pud_weight float8);
		INSERT INTO cells VALUES ('{"x": "a", "n": 1}', 2, 'n', '2', 3), ('{"x": "a", "n": 1}', 2, 'n', '1', 1);
		SELECT pud.register('t', candidates => 'cells'), pud.label('t', '{"x": "b", "n": null}', 'x', 'c')`)
	db.pud("clean")
	db.Want(`SELECT * FROM clean.t ORDER BY x, n`, "a|1", "a|2", "c|NULL")
	db.WantNear(`SELECT pud_probability FROM clean.t_repairs WHERE pud_occurrence = 2`, 0.75, 1e-9)
}

func TestBadCandidatesAreNamed(t *testing.T) {
	db := newDatabase(t, twoCities)
	for row, fragments := range map[string][]string{
		`'city', 'X', NULL`:       {"city", "NULL"},
		`'city', 'X', -1`:         {"city", "-1"},
		`'city', 'X', 'NaN'`:      {"city", "NaN"},
		`'city', 'X', 'Infinity'`: {"city", "Inf"},
		`'city', 'long', 1`:       {"city", `"long"`, "does not fit"},
		`'city', NULL, 1`:         {"city", "does not allow"},
		`'town', 'X', 1`:          {`"town"`},
		`'id', '7', 1`:            {`"id"`, "never repairs"},
	} {
		db.Exec(`DELETE FROM cells; INSERT INTO cells VALUES (2, ` + row + `)`)
		wantText(t, db.pudFails(1, "clean"), append(fragments, "(id)=(2)")...)
	}
}

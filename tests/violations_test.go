package tests

import (
	"regexp"
	"testing"
)

func TestRemainingViolationsAreNamedAndCanBeSelected(t *testing.T) {
	t.Parallel()
	// The rules are too weak to drop any row but the last.
	db := newDatabase(t, `
		CREATE TABLE staff (id int PRIMARY KEY, badge text, zip text, city text, pay int, odds float8);
		INSERT INTO staff VALUES (1, 'a', '1', 'M', 10, 99), (2, 'a', '1', NULL, 20, 99), (3, NULL, '2', 'V', -1, 99),
			(4, NULL, '2', 'V', NULL, 99), (5, 'b', NULL, 'X', 5, 99), (6, 'c', '1', 'W', 90, 99), (7, 'b', '9', 'X', -5, 0.01);
		CREATE TABLE zips AS SELECT '1' AS zip, 15 AS cap;
		SELECT pud.register('staff', 'subset', keep_odds => 'odds'),
			pud.add_key('staff', '{badge}', 0.1, 'it''s a key'), pud.add_check('staff', 'pay > 0', 0.1, 'paid'),
			pud.add_fd('staff', '{zip}', '{city,badge}', 'id < 6', 0.1, 'place'), pud.add_fd('staff', '{city}', '{pay}', NULL, 0.1, 'rate'),
			pud.add_reference('staff', '{zip}', 'zips', '{zip}', 0.1, 'known'),
			pud.add_denial('{staff,staff}', 't1.badge = t2.badge AND t1.pay <= t2.pay', 0.1, 'order'),
			pud.add_denial('{staff,zips}', 't1.zip = t2.zip AND t1.pay > t2.cap', 0.1, 'capped');
		ALTER TABLE staff RENAME pay TO wage`)
	db.WantError(`SELECT pud.violations('paid')`, "has not been cleaned yet")
	wantText(t, db.pud("clean", "--dry-run").Stdout, "capped still has 2 violations\n")
	wantText(t, db.pud("clean").Stdout, "it's a key still has 2 violations: SELECT * FROM pud.violations('it''s a key');", "and 2 more constraints")

	db.Want(`SELECT constraint_name, string_agg(coalesce(cells ->> 'id', relation::text), ' ' ORDER BY cells ->> 'id')
		FROM (SELECT DISTINCT family FROM pud.constraints) c, pud.violations(family) GROUP BY 1 ORDER BY 1`,
		"capped|2 6 zips", "it's a key|1 2", "known|3 4", "order|1 2", "paid|3", "place.city|1 2", "rate|3 4")
	db.Want(`SELECT count(*) FROM pud.violations('place.badge')`, "0")
	db.WantError(`SELECT pud.violations('nope')`, `"nope" does not exist`)
	db.NewRole().WantError(`SELECT pud.violations('paid')`, "permission denied")
}

func TestAFailedRunGivesTheCallsThatRemoveItsLabels(t *testing.T) {
	t.Parallel()
	const tables = `
		CREATE TABLE t (id int PRIMARY KEY, zip text, city text, note text);
		INSERT INTO t SELECT i, (i % 2)::text, (ARRAY['Madison', 'Verona'])[1 + i % 2], 'n' FROM generate_series(1, 80) i;
		CREATE TABLE copies AS SELECT '<&>' AS k FROM generate_series(1, 3);`
	for name, c := range map[string]struct {
		rules string
		calls int
		left  string
	}{
		"check": {`SELECT pud.register('t'), pud.label('t', '4', 'city', ''), pud.label('t', '4', 'note', 'm'), pud.label('t', '6', 'city', 'Madison'),
			pud.add_check('t', $$city <> ''$$, 'Infinity')`, 1, "2"},
		"fd": {`SELECT pud.register('t'), pud.set_column('t', 'zip', frozen => true), pud.add_fd('t', '{zip}', '{city}', weight => 'Infinity'),
			pud.label('t', '70', 'city', 'A'), pud.label('t', '72', 'city', 'B'), pud.label('t', '70', 'note', 'm')`, 2, "1"},
		"rows": {`SELECT pud.register('copies', 'subset', keep_odds => '2'), pud.add_key('copies', '{k}'),
			pud.label_row('copies', jsonb_build_object('pud_row', '{"k": "<&>"}'::jsonb, 'pud_occurrence', n), true) FROM generate_series(2, 3) n`, 2, "0"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newDatabase(t, tables, c.rules)
			message := db.pudFails(1, "clean")
			calls := regexp.MustCompile(`SELECT pud.unlabel.*;`).FindAllString(message, -1)
			if len(calls) != c.calls {
				t.Fatalf("want %d calls in:\n%s", c.calls, message)
			}
			for _, call := range calls {
				db.Exec(call)
			}
			db.Want(`SELECT (SELECT count(*) FROM pud.labels) + (SELECT count(*) FROM pud.row_labels)`, c.left)
			db.pud("clean")
		})
	}
}

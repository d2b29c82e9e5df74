package tests

import (
	"strings"
	"testing"
)

func TestCatalogOfAnotherVersionGetsOneLine(t *testing.T) {
	db := emptyDatabase(t)
	wantLine := func(command, fragment string) {
		t.Helper()
		if message := db.pudFails(1, command); !strings.Contains(message, fragment) || strings.Count(message, "\n") != 1 {
			t.Errorf("%s: want one line with %q, got:\n%s", command, fragment, message)
		}
	}
	wantLine("clean", "run `pud-fdw migrate`")
	db.pud("migrate")
	wantText(t, db.pud("migrate", "--json").Stdout, `"applied": []`)

	db.Exec(`UPDATE pud.migrations SET version_id = 999 WHERE version_id = (SELECT max(version_id) FROM pud.migrations)`)
	for _, command := range []string{"clean", "status", "migrate", "uninstall"} {
		wantLine(command, "newer than this program")
	}
	db.Exec(`DELETE FROM pud.migrations WHERE version_id = 999`)
	wantLine("clean", "older than this program")
}

func TestUninstallRemovesAllOrNothing(t *testing.T) {
	const objects = `SELECT (SELECT count(*) FROM pg_class), (SELECT count(*) FROM pg_proc), (SELECT count(*) FROM pg_type), (SELECT count(*) FROM pg_namespace)`
	db := emptyDatabase(t)
	tables, rules, _ := strings.Cut(twoCities, "SELECT pud.")
	db.Exec(tables)
	before := db.Rows(objects)
	db.pud("migrate")
	db.Exec("SELECT pud." + rules)
	db.pud("clean")

	for _, ours := range []string{"clean.t_repairs", "pud.runs"} {
		db.Exec(`CREATE VIEW mine AS SELECT * FROM ` + ours)
		wantText(t, db.pudFails(1, "uninstall"), "nothing was removed", "view public.mine")
		db.Want(`SELECT city FROM clean.t`, "M", "M")
		db.Exec(`DROP VIEW mine`)
	}
	wantText(t, on(t, db.NewRole()).pudFails(1, "uninstall"), "does not own")

	db.pud("uninstall")
	db.Want(objects, before...)
	wantText(t, db.pud("uninstall").Stdout, "no catalog")
}

func TestKnowledgeReachesTheAutomaticModel(t *testing.T) {
	db := newDatabase(t, `
		CREATE TABLE t (id int PRIMARY KEY, zip text, city text, state text, size text, price text, low int, high int);
		INSERT INTO t SELECT i, 1000 + z, (ARRAY['Boston', 'Austin', 'Denver', 'Tacoma'])[z], (ARRAY['MA', 'TX', 'CO', 'WA'])[z],
			(ARRAY['small', 'large'])[1 + i % 3 % 2], i % 7 + 0.5, i % 5, 5 + i % 3
		FROM generate_series(1, 120) i, CAST(1 + i % 4 AS int) z;
		UPDATE t SET city = (ARRAY['Bosotn', 'Bostn', 'Boton'])[id / 4] WHERE id IN (4, 8, 12);
		UPDATE t SET state = 'XX' WHERE id = 1;
		UPDATE t SET size = 'larg' WHERE id = 16;
		UPDATE t SET price = '$2.50' WHERE id = 2;
		UPDATE t SET price = '250' WHERE id = 9;
		UPDATE t SET low = 40 WHERE id = 3;
		CREATE TABLE states AS SELECT unnest('{MA,TX,CO,WA}'::text[]) AS code;
		SELECT pud.register('t'), pud.add_fd('t', '{zip}', '{city}'),
			pud.trust('t', '{city}', 'id = 8'), pud.label('t', '12', 'city', 'Cambridge'),
			pud.set_column('t', 'size', domain => '{small,large}'), pud.set_column('t', 'price', type => 'numeric(5,2)'),
			pud.add_check('t', 'price < 100', 'Infinity'), pud.add_denial('{t,t}', 't1.low > t2.high', 'Infinity'),
			pud.add_reference('t', '{state}', 'states', '{code}', 'Infinity')`)
	db.pud("clean")
	db.Want(`SELECT city FROM clean.t WHERE id IN (4, 8, 12) ORDER BY id`, "Boston", "Bostn", "Cambridge")
	db.Want(`SELECT state FROM clean.t WHERE id = 1`, "TX")
	db.Want(`SELECT size FROM clean.t WHERE id = 16`, "large")
	db.Want(`SELECT price FROM clean.t WHERE id = 2`, "2.50")
	db.Want(`SELECT id FROM clean.t WHERE price >= 100 OR low > (SELECT min(high) FROM clean.t)`)
}

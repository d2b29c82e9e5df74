package tests

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
)

func (db *database) dump(flags ...string) string {
	db.t.Helper()
	flags = append(flags, "--no-owner", "--dbname", db.URL)
	result := run(db.t, exec.CommandContext(db.t.Context(), pgtest.ServerProgram(db.t, "pg_dump"), flags...))
	if result.ExitCode != 0 {
		db.t.Fatal(result.Stderr)
	}
	return result.Stdout
}

func restore(t *testing.T, dump string) *database {
	t.Helper()
	db := emptyDatabase(t)
	db.load(dump)
	return db
}

func (db *database) load(dump string) {
	t := db.t
	t.Helper()
	psql := exec.CommandContext(t.Context(), pgtest.ServerProgram(t, "psql"), "--no-psqlrc", "--quiet", "--set", "ON_ERROR_STOP=1", "--dbname", db.URL)
	psql.Stdin = strings.NewReader(dump)
	if result := run(t, psql); result.ExitCode != 0 {
		t.Fatal(result.Stderr)
	}
}

func TestRulesAndLabelsSurviveDumpAndRestore(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE t (dropped int, id int PRIMARY KEY, k text, q float8);
		ALTER TABLE t DROP dropped;
		INSERT INTO t VALUES (1, 'a', 9), (2, 'a', 4), (3, 'b', 2), (4, 'c', 5);
		CREATE TABLE banned AS SELECT 'b' AS k;
		SELECT pud.register('t', 'subset', keep_odds => 'q'), pud.add_key('t', '{k}'),
			pud.add_check('t', 'k NOT IN (SELECT k FROM banned)'), pud.label_row('t', '2', true);
		ALTER TABLE t RENAME k TO code`)
	db.pud("clean")

	restored := restore(t, db.dump())
	restored.Exec(`INSERT INTO t VALUES (5, 'c', 6)`)
	restored.pud("clean")
	restored.Want(`SELECT id, code FROM clean.t ORDER BY id`, "2|a", "5|c")
}

func TestResultsSurviveDumpAndRestore(t *testing.T) {
	t.Parallel()
	db := cleanShops(t, everyType, `CREATE TABLE keyless AS TABLE things UNION ALL TABLE things`, dropsDuplicates("keyless", "id"))
	restored := restore(t, db.dump())
	const parameters = `SELECT relation, name, value FROM pud.parameters ORDER BY 2`
	for range 2 {
		restored.wantShopsRepaired()
		restored.Want(`SELECT id FROM clean.keyless ORDER BY id`, "1", "2")
		restored.Want(parameters, db.Rows(parameters)...)
		restored.pud("clean")
	}
}

func TestNumbersOfDroppedRelationsMeanNoOthersAfterARestore(t *testing.T) {
	t.Parallel()
	db := cleanShops(t, `
		CREATE TABLE gone (id int PRIMARY KEY, secret text);
		INSERT INTO gone VALUES (1, 'a');
		CREATE TABLE heir (id int PRIMARY KEY, name text);
		CREATE VIEW mine AS SELECT 1 AS id;
		SELECT pud.register('gone'), pud.label('gone', '1', 'secret', 'b'), pud.add_check('gone', 'id > 0')`)
	table, view := db.Value(`SELECT 'gone'::regclass::oid`), db.Value(`SELECT 'clean.shops_repairs'::regclass::oid`)
	db.Exec(`DROP TABLE gone; DROP VIEW clean.shops_repairs`)
	// One server never hands out a number twice, so the dump is given those that
	// heir and mine get, as another server could by chance.
	restored := restore(t, db.dump("--section=pre-data"))
	heir, mine := restored.Value(`SELECT 'heir'::regclass::oid`), restored.Value(`SELECT 'mine'::regclass::oid`)
	data := db.dump("--section=data", "--section=post-data")
	for old, number := range map[string]string{table: heir, view: mine} {
		data = regexp.MustCompile(`\b`+old+`\b`).ReplaceAllString(data, number)
	}
	restored.load(data)

	call := "pud.unregister('" + heir + "')"
	wantText(t, restored.pudFails(1, "clean"), "gone was dropped", call)
	restored.Want(`SELECT to_regclass('clean.heir'), (SELECT column_name FROM pud.labels)`, "NULL|secret")
	restored.WantError(`SELECT pud.register('heir')`, "dropped table public.gone")
	reader := restored.NewRole()
	restored.Exec(`GRANT SELECT ON heir TO ` + reader.Role)
	reader.Want(`SELECT count(*) FROM pud.labels`, "0")

	restored.Exec(`SELECT ` + call + `, pud.register('heir'), pud.register('mine')`)
	reader.Want(`SELECT count(*) FROM pud.runs`, "0")
	restored.pud("clean")
	restored.wantShopsRepaired()
	restored.Want(`SELECT id, (SELECT count(*) FROM pud.labels) FROM clean.mine`, "1|0")
}

package tests

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func TestDryRunReportsAndWritesNothing(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops, `ALTER ROLE CURRENT_USER SET default_transaction_read_only = on`)
	var result struct{ Runs []fdw.Run }
	db.pudJSON(&result, "clean", "--dry-run")
	want := fdw.TableSummary{Table: "shops", Repair: "update", Rows: 3, CellsChanged: 1, Doubtful: 1}
	if run := result.Runs[0]; run.Published || !run.DryRun || run.Tables[0] != want {
		t.Errorf("got %+v", run)
	}
	db.Want(`SELECT count(*), to_regnamespace('clean') FROM pud.runs`, "0|NULL")
}

func TestStatusBeforeAndAfterARun(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	wantText(t, db.pud("status").Stdout, "pud.register")
	wantText(t, db.pudFails(1, "clean"), "pud.register")
	db.Exec(shops)
	wantText(t, db.pud("status").Stdout, "shops", "never")
	db.pud("clean")
	db.pud("clean", "clean.shops_repairs", "--seed", "18446744073709551615")
	var result struct{ Tables []fdw.TableStatus }
	db.pudJSON(&result, "status")
	if s := result.Tables[0]; s.View != "clean.shops" || s.AsOf == nil || s.LastRun.ID != 2 || s.LastRun.CellsChanged != 1 {
		t.Errorf("got %+v, with the run %+v", s, s.LastRun)
	}
	wantText(t, db.pudFails(1, "clean", "nope", "shops", "nor_this"), `"nope"`, `"nor_this"`)
}

func TestWrongUsageHasItsOwnStatus(t *testing.T) {
	t.Parallel()
	db := emptyDatabase(t)
	for _, args := range [][]string{{"claen"}, {"clean", "--nope"}, {"clean", "--seed", "x"}, {"status", "extra"}, {"discover"}} {
		wantText(t, db.pudFails(2, args...), "--help")
	}
	wantText(t, db.pud("version").Stdout, "pud-fdw ")
}

func TestSetUpMistakesGetOneLineAndNoPassword(t *testing.T) {
	t.Parallel()
	db := emptyDatabase(t)
	const password = "hunter2"
	server := db.Conn.Config()
	for url, advice := range map[string]string{
		db.URL: "pud-fdw migrate",
		"host=" + t.TempDir() + " password=" + password:                                            "--database-url",
		"postgres://me:" + password + "@localhost:port/db":                                         "--database-url",
		fmt.Sprintf("host=%s port=%d user=nobody password=%s", server.Host, server.Port, password): "nobody",
	} {
		stderr := db.pudFails(1, "clean", "--database-url", url)
		wantText(t, stderr, advice)
		if strings.Count(stderr, "\n") != 1 || strings.Contains(stderr, password) {
			t.Errorf("want one line with no password, got %q", stderr)
		}
	}
}

func TestNamesCannotDriveTheTerminal(t *testing.T) {
	t.Parallel()
	const table = "\"a\x1b[2Jb\""
	db := newDatabase(t, `CREATE TABLE `+table+` (v text);`+dropsDuplicates(table, "v"))
	for _, command := range []string{"clean", "status"} {
		stdout := db.pud(command).Stdout
		wantText(t, stdout, `a\x1b[2Jb`)
		if strings.Contains(stdout, "\x1b") {
			t.Errorf("%s printed an escape: %q", command, stdout)
		}
	}
}

func TestDiscoverPrintsRulesThatCanBePasted(t *testing.T) {
	t.Parallel()
	db := emptyDatabase(t)
	db.Exec(`CREATE TABLE "My Shops" AS
			SELECT n AS id, 'z' || n % 40 AS "the zip", md5((n % 20)::text) AS city, '{}'::json AS extra FROM generate_series(1, 400) n;
		ALTER TABLE "My Shops" ADD PRIMARY KEY (id);
		UPDATE "My Shops" SET city = 'typo' WHERE id = 7`)
	const fd = `SELECT pud.add_fd('public."My Shops"', '{"the zip"}', '{city}');`
	rules := db.pud("discover", "My Shops").Stdout
	wantText(t, rules, fd+"  -- support 400 rows, 1 exception")
	db.pud("migrate")
	db.Exec(rules)
	db.Want(`SELECT columns FROM pud.constraints WHERE dependent = 'city'`, `{"the zip"}`)
	if again := db.pud("discover", "My Shops").Stdout; strings.Contains(again, fd) || strings.Contains(again, "register") {
		t.Errorf("suggested what is declared:\n%s", again)
	}
	wantText(t, db.pudFails(1, "discover", "no such"), `no table is named "no such"`)
}

func TestDiscoverSuggestsTypesForText(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `CREATE TABLE loads (id int PRIMARY KEY, "the day" text, moisture text, silo text);
		INSERT INTO loads SELECT n, (date '2024-01-01' + n / 2)::text, (10 + n * 7 % 61 / 10.0)::numeric(3,1), 100 + n % 7 FROM generate_series(1, 200) n;
		UPDATE loads SET moisture = 'wet' WHERE id = 3`)
	rules := db.pud("discover", "loads").Stdout
	wantText(t, rules, "'moisture', type => 'numeric');  -- support 200 rows, 1 exception\n")
	db.Exec(rules)
	db.pud("clean")
	db.Want(`SELECT pg_typeof("the day"), pg_typeof(moisture), pg_typeof(silo) FROM clean.loads WHERE id = 1`, "date|numeric|text")
	if again := db.pud("discover", "loads").Stdout; strings.Contains(again, "set_column") {
		t.Errorf("suggested what is declared:\n%s", again)
	}
}

func TestDiscoverSaysWhenAKeyIsBrokenByCopies(t *testing.T) {
	t.Parallel()
	db := emptyDatabase(t)
	db.Exec(`CREATE TABLE pets AS SELECT n AS id, 'chip' || m AS chip, 'tag' || n AS tag, md5((m % 17)::text) AS name, m % 23 AS age
			FROM generate_series(1, 306) n, LATERAL (SELECT n % 300) AS original (m);
		ALTER TABLE pets ADD PRIMARY KEY (id);
		UPDATE pets SET tag = 'tag1' WHERE id = 2`)
	wantText(t, db.pud("discover", "pets").Stdout,
		"'{chip}');  -- support 306 rows, 6 exceptions\n--   The table repeats 6 rows under this key. Only repair => 'subset'",
		"'{tag}');  -- support 306 rows, 1 exception\n")
}

package tests

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pud-fdw/pud-fdw/internal/pgserver"
	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
	"github.com/pud-fdw/pud-fdw/internal/pgtest"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
	"github.com/pud-fdw/pud-fdw/tests/internal/extension"
)

const importPublic = `IMPORT FOREIGN SCHEMA public FROM SERVER pud INTO live`

// The server ends with the test binary.
var startWrapperServer = sync.OnceValues(func() (*pgserver.Server, error) {
	return extension.Start(context.Background(), buildDir)
})

// wrapperServer returns the server that has the extension of this checkout.
func wrapperServer(t *testing.T) *pgserver.Server {
	t.Helper()
	binary(t)
	server, err := startWrapperServer()
	switch {
	case errors.Is(err, extension.ErrNoToolchain):
		pgtest.Missing(t, "%v", err)
	case err != nil:
		t.Fatal(err)
	}
	return server
}

// newLive returns a database with the catalog, the server pud and an empty
// schema live, after running the SQL given.
func newLive(t *testing.T, setup ...string) *database {
	t.Helper()
	return on(t, pgtest.NewOn(t, wrapperServer(t))).withWrapper(setup...)
}

func (db *database) withWrapper(setup ...string) *database {
	db.t.Helper()
	db.pud("migrate")
	db.Super().Exec(fmt.Sprintf(`CREATE EXTENSION pud_fdw;
		CREATE SERVER pud FOREIGN DATA WRAPPER pud_fdw OPTIONS (program '%s');
		GRANT USAGE ON FOREIGN SERVER pud TO PUBLIC`, binary(db.t)))
	db.Exec(`CREATE SCHEMA live; GRANT USAGE ON SCHEMA live TO PUBLIC`)
	for _, sql := range setup {
		db.Exec(sql)
	}
	return db
}

// wantLiveAsPublished cleans, and compares each published view of a table with
// its foreign table: the columns, and the text of the rows.
func (db *database) wantLiveAsPublished() {
	db.t.Helper()
	db.pud("clean")
	names := db.Rows(`SELECT quote_ident(viewname) FROM pg_views WHERE schemaname = 'clean' ORDER BY 1`)
	db.Want(`SELECT quote_ident(relname) FROM pg_class WHERE relnamespace = 'live'::regnamespace ORDER BY 1`, names...)
	for _, name := range names {
		db.Want(columnsOf("live."+name), db.Rows(columnsOf("clean."+name))...)
		db.Want(fmt.Sprintf(`WITH l AS (SELECT t::text COLLATE "C" AS row FROM live.%s t), c AS (SELECT t::text COLLATE "C" FROM clean.%[1]s t)
			SELECT 'only live', left(row, 300) FROM (TABLE l EXCEPT ALL TABLE c) d
			UNION ALL SELECT 'only published', left(d::text, 300) FROM (TABLE c EXCEPT ALL TABLE l) d LIMIT 6`, name))
	}
}

// wantState checks that a statement fails with this SQLSTATE, and these words
// in its message, detail or hint.
func (db *database) wantState(sql, state string, fragments ...string) {
	db.t.Helper()
	err := db.Try(sql)
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || refusal.Code != state || refusal.Severity != "ERROR" {
		db.t.Fatalf("%s: got %v, want an error with SQLSTATE %s", sql, err, state)
	}
	wantText(db.t, strings.Join([]string{refusal.Message, refusal.Detail, refusal.Hint}, "\n"), fragments...)
}

func (db *database) plan(sql string) string {
	db.t.Helper()
	return strings.Join(db.Rows("EXPLAIN "+sql), "\n")
}

func TestWrapperEqualsThePublishedViewsOnHospital(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(benchmarkSets, "hospital")
	rules, err := os.ReadFile(filepath.Join(dir, "rules.sql"))
	if err != nil {
		pgtest.Missing(t, "the benchmark sets are not at %s; see docs/benchmarks.md", benchmarkSets)
	}
	db := newLive(t)
	dirty, err := sheet.Read(filepath.Join(dir, "dirty.csv"))
	if err == nil {
		err = pgsheet.Load(t.Context(), db.Conn, "hospital", dirty)
	}
	if err != nil {
		t.Fatal(err)
	}
	db.Exec(string(rules) + ";" + importPublic)
	db.wantLiveAsPublished()
	db.Want(`SELECT count(*) > 400 FROM clean.hospital_repairs`, "t")
}

// rivals is three rows that share a key, of which the MLI keeps the first two.
const rivals = `
	CREATE TABLE rivals (id int PRIMARY KEY, k text, odds float8);
	INSERT INTO rivals VALUES (1, 'a', 9), (2, 'a', 4), (3, 'a', 2), (4, 'b', 0.0001);
	SELECT pud.register('rivals', repair => 'subset', keep_odds => 'odds');
	SELECT pud.add_key('rivals', '{k}', weight => 0.5)`

func TestWrapperEqualsThePublishedViewsOnEveryKindOfTable(t *testing.T) {
	t.Parallel()
	long := `"A ""long"" näme ` + strings.Repeat("x", 46) + `"`
	db := newLive(t, shops, rivals, everyType, repairsTo("things", "good"),
		`CREATE TABLE keyless AS TABLE things UNION ALL TABLE things`, dropsDuplicates("keyless", "id"),
		`CREATE TABLE `+long+` (gone int, "a b" text, "select" int, PRIMARY KEY ("select", "a b"));
		ALTER TABLE `+long+` DROP gone; INSERT INTO `+long+` VALUES (E'\\.', 1), (E'\\N\t\r\n', 1)`, dropsDuplicates(long, "select"),
		`CREATE TABLE empty (v text); SELECT pud.register('empty')`,
		`CREATE TABLE typed AS SELECT '0.05'::varchar(9) AS abv, '12' AS n, '2020-01-31' AS day FROM generate_series(1, 30);
		INSERT INTO typed VALUES ('0.05', '12 oz', '2020-01-31'), ('0.05', '12 oz', '2020-01-31'), ('junk', '12.0', NULL);
		SELECT pud.register('typed');
		SELECT pud.set_column('typed', c, type => t) FROM (VALUES ('abv', 'numeric(4,3)'), ('n', 'smallint'), ('day', 'date')) v (c, t)`,
		importPublic)
	db.wantLiveAsPublished()
	db.Want(`SELECT id FROM live.rivals ORDER BY 1`, "1", "2")
	db.WantNear(`SELECT pud_probability FROM live.rivals_probabilities WHERE id = 2`, 0.560735, 1e-6)
	db.Want(`SELECT pud_occurrence, pud_value FROM live.typed_repairs WHERE pud_observed = '12 oz'`, "1|12", "2|12")
}

func TestWrapperNeitherMindsNorChangesTheCallersSettings(t *testing.T) {
	t.Parallel()
	db := newLive(t, everyType, repairsTo("things", "good"), importPublic,
		`CREATE TABLE expected AS TABLE things; UPDATE expected SET v = 'good' WHERE id = 1`,
		`SET DateStyle = 'SQL, DMY'; SET TimeZone = 'Asia/Kathmandu'; SET IntervalStyle = sql_standard; SET array_nulls = off;
		SET extra_float_digits = -5; SET bytea_output = escape; SET search_path = ''; SET standard_conforming_strings = off`, "BEGIN")
	const settings = `SELECT name, setting FROM pg_settings WHERE name NOT LIKE 'plpgsql%' ORDER BY 1`
	before := db.Rows(settings)
	db.Want(`SELECT count(*) FROM live.things l JOIN public.expected e ON l *= e`, "2")
	db.Want(settings, before...)
	db.Exec(`SELECT pud.add_check('public.things', '1 / (id - 1) > 0');
		DO $$ BEGIN PERFORM FROM live.things; RAISE 'no error'; EXCEPTION WHEN division_by_zero THEN END $$`)
	db.Want(settings, before...)
	db.Exec(`DELETE FROM public.expected; COMMIT`)
}

func TestWrapperInOtherEncodings(t *testing.T) {
	t.Parallel()
	admin := pgtest.NewOn(t, wrapperServer(t)).Super()
	for _, encoding := range []string{"LATIN1", "EUC_JP", "SQL_ASCII"} {
		name := admin.Name + strings.ToLower(encoding)
		admin.Exec(fmt.Sprintf(`CREATE DATABASE %s TEMPLATE template0 ENCODING '%s' LOCALE 'C'`, name, encoding))
		other := *admin
		other.Name = name
		db := on(t, other.Super()).withWrapper(
			`CREATE TABLE t (id int, v text, "é" text); INSERT INTO t VALUES (1, 'Zürch', 'é');`+repairsTo("t", "Zürich"), importPublic)
		db.Want(`SELECT v, "é" FROM live.t`, "Zürich|é")
		db.Exec(`ALTER TABLE t RENAME "é" TO "è"`)
		db.wantState(`TABLE live.t`, "HV021", `"é"`, `"è"`)
		if encoding != "SQL_ASCII" {
			db.useScript("echo " + greeting + "exec cat " + db.serverFile("words", message('E', "P0001", "é 🙂 é", "")) + " -")
			db.wantState(`TABLE live.t`, "P0001", "é ? é")
		}
	}
}

func TestWrapperSeesTheCallersTransaction(t *testing.T) {
	t.Parallel()
	db := newLive(t, rivals, importPublic)
	const kept = `SELECT id FROM live.rivals ORDER BY 1`
	db.Exec(`BEGIN; INSERT INTO rivals VALUES (5, 'c', 9), (6, 'd', 9)`)
	db.Want(kept, "1", "2", "5", "6")
	db.Exec(`SELECT pud.add_check('rivals', 'k <> ''d''')`)
	db.Want(kept, "1", "2", "5")
	db.Exec(`ROLLBACK`)
	db.Want(kept, "1", "2")

	// A cursor keeps the snapshot in which it was declared.
	db.Exec(`BEGIN; DECLARE c CURSOR FOR ` + kept + `; DELETE FROM rivals WHERE id = 2`)
	db.Session().Exec(`INSERT INTO rivals VALUES (7, 'e', 9)`)
	db.Want(`FETCH ALL c`, "1", "2")
	db.Exec(`ROLLBACK; BEGIN ISOLATION LEVEL SERIALIZABLE READ ONLY; SELECT 1`)
	db.Session().Exec(`DELETE FROM rivals`)
	db.Want(kept, "1", "2", "7")
	db.Exec(`COMMIT`)
	db.Want(`SELECT count(*) FROM pud.runs`, "0")
}

func TestWrapperHasTheCallersRights(t *testing.T) {
	t.Parallel()
	db := newLive(t, rivals, importPublic, `GRANT SELECT ON ALL TABLES IN SCHEMA live TO PUBLIC`)
	reader := on(t, db.NewRole())
	reader.wantState(`TABLE live.rivals`, "42501", "permission denied for table rivals")
	reader.wantState(`EXPLAIN TABLE live.rivals_repairs`, "42501", "permission denied for table rivals")

	db.Exec(`GRANT SELECT ON rivals TO PUBLIC; ALTER TABLE rivals ENABLE ROW LEVEL SECURITY; CREATE POLICY third ON rivals USING (id = 3)`)
	// The hidden rivals leave no trace, not even in the probability.
	reader.Want(`SELECT id, round(pud_probability::numeric, 6) FROM live.rivals_probabilities`, "3|0.666667")
	reader.Want(`SELECT id FROM live.rivals`, "3")
	reader.Want(`TABLE live.rivals_repairs`)
	db.Want(`SELECT id FROM live.rivals ORDER BY 1`, "1", "2")
}

func TestWrapperRulesCannotWriteOrChangeTheSession(t *testing.T) {
	t.Parallel()
	db := newLive(t, `CREATE TABLE log (n int); CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1);
		CREATE FUNCTION odds() RETURNS float8 LANGUAGE sql AS $$ SELECT 2 $$;
		CREATE VIEW v AS SELECT id, odds() FROM t;
		SELECT pud.register('v', repair => 'subset', keep_odds => 'odds')`, importPublic)
	redefine := func(statement string) {
		db.Exec(`CREATE OR REPLACE FUNCTION odds() RETURNS float8 LANGUAGE sql AS $$ ` + statement + `; SELECT 2 $$`)
	}
	redefine(`INSERT INTO log VALUES (1)`)
	db.wantState(`TABLE live.v`, "25006", "read-only")
	redefine(`SET ROLE NONE`)
	db.wantState(`TABLE live.v`, "42501", "role")
	redefine(`SET application_name = 'changed'`)
	db.Want(`SELECT id, current_setting('application_name') = 'changed' FROM live.v`, "1|f")
}

func TestWrapperImports(t *testing.T) {
	t.Parallel()
	db := newLive(t, shops, rivals, `CREATE TABLE gone (id int); SELECT pud.register('gone'); DROP TABLE gone`)
	for clause, want := range map[string]string{
		"public LIMIT TO (shops, rivals_repairs, unknown)":                   "rivals_repairs shops",
		"public EXCEPT (shops, shops_repairs, rivals, rivals_probabilities)": "rivals_candidates rivals_repairs shops_candidates shops_probabilities",
		"clean LIMIT TO (shops)":                                             "shops",
		"pud":                                                                "NULL",
	} {
		db.Exec(`BEGIN; IMPORT FOREIGN SCHEMA ` + clause + ` FROM SERVER pud INTO live`)
		db.Want(`SELECT string_agg(relname, ' ' ORDER BY relname) FROM pg_class WHERE relnamespace = 'live'::regnamespace`, want)
		db.Exec(`ROLLBACK`)
	}
	db.wantState(`IMPORT FOREIGN SCHEMA nowhere FROM SERVER pud INTO live`, "HV00Q", `"nowhere" does not exist`)
	db.wantState(importPublic+` OPTIONS (colour 'red')`, "HV00D", "colour")
}

func TestWrapperPlans(t *testing.T) {
	t.Parallel()
	db := newLive(t, shops, `CREATE TABLE many AS SELECT id, id % 7 AS v FROM generate_series(1, 3000) id;
		ALTER TABLE many ADD PRIMARY KEY (id); ANALYZE many; SELECT pud.register('many');
		CREATE FUNCTION traced() RETURNS boolean LANGUAGE sql STABLE AS $$ SELECT pg_advisory_lock_shared(8) IS NOT NULL $$;
		CREATE VIEW once AS SELECT 1 AS id WHERE traced(); SELECT pud.register('once')`, importPublic)
	wantText(t, db.plan(`TABLE live.many`), "rows=3000 ", "Model: auto", "Parameters: learned by each scan", "Method: ")
	wantText(t, db.plan(`TABLE live.many_repairs`), "rows=150 ")
	wantText(t, db.plan(`ANALYZE TABLE live.shops`), "Model: candidates", "Method: exact MLI, exact probabilities")
	db.Exec(`ALTER FOREIGN TABLE live.many OPTIONS (ADD rows '42')`)
	wantText(t, db.plan(`TABLE live.many`), "rows=42 ")

	// Each computation takes the session's lock once more.
	const rescans = `SELECT (SELECT count(*) FROM live.once WHERE id <= n) FROM generate_series(0, 2) n`
	db.Want(rescans, "0", "1", "1")
	db.Want(`SELECT pg_advisory_unlock_shared(8), pg_advisory_unlock_shared(8)`, "t|f")

	db.Exec(`SET work_mem = '64kB'`) // The rows spill to disk.
	db.Want(`SELECT (SELECT count(*) FROM live.many WHERE id > n) FROM generate_series(0, 1) n`, "3000", "2999")

	db.Exec(`SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0`)
	const beside = `SELECT city, (SELECT sum(v) FROM many) FROM live.shops WHERE id = 1`
	wantText(t, db.plan(beside), "Gather")
	db.Want(beside, "Madison|8998")
}

func TestWrapperUsesSavedParameters(t *testing.T) {
	t.Parallel()
	db := newLive(t, shirts(200), importPublic)
	const doubt = `SELECT sum(pud_probability) FROM live.shirts_candidates WHERE pud_most_likely`
	unsaved := db.Float(doubt)
	db.pud("learn", "shirts", "--truth", "checked")
	wantText(t, db.plan(`TABLE live.shirts`), "Model: gibbs", "Parameters: saved, version 1")
	db.pud("clean")
	db.WantNear(doubt, db.Float(strings.Replace(doubt, "live", "clean", 1)), 1e-9)
	if db.Float(doubt) == unsaved {
		t.Error("the saved parameters changed nothing")
	}
}

func TestForeignTablesCanBeCleaned(t *testing.T) {
	t.Parallel()
	db := newLive(t, `CREATE TABLE remote (id int, v text); INSERT INTO remote VALUES (1, 'a'), (2, 'a'), (3, 'b')`)
	config := db.Conn.Config()
	db.Super().Exec(fmt.Sprintf(`CREATE EXTENSION postgres_fdw; CREATE EXTENSION file_fdw;
		CREATE SERVER here FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '%s', port '%d', dbname '%s');
		CREATE USER MAPPING FOR PUBLIC SERVER here OPTIONS (user '%s', password '%s');
		CREATE FOREIGN TABLE far (id int, v text) SERVER here OPTIONS (table_name 'remote');
		CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
		CREATE FOREIGN TABLE filed (id int, v text) SERVER files OPTIONS (filename '%s', format 'csv');
		GRANT SELECT ON far, filed TO PUBLIC`,
		config.Host, config.Port, db.Name, config.User, config.Password, db.serverFile("rows.csv", "1,a\n2,a\n3,b\n")))
	db.Exec(dropsDuplicates("far", "v") + ";" + dropsDuplicates("filed", "v") + ";" + importPublic)
	db.wantLiveAsPublished()
	db.Want(`SELECT v FROM clean.far UNION ALL SELECT v FROM clean.filed ORDER BY 1`, "a", "a", "b", "b")
}

// serverFile writes a file that the server can read and run, and returns its path.
func (db *database) serverFile(name, content string) string {
	db.t.Helper()
	path := filepath.Join(buildDir, db.Name+"-"+name)
	// A process that is forked meanwhile would hold the file open, and busy.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if err := os.WriteFile(path, []byte(content), 0o755); err != nil {
		db.t.Fatal(err)
	}
	return path
}

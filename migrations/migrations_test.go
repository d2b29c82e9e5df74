package migrations_test

import (
	"errors"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/internal/migrate"
	"github.com/pud-fdw/pud-fdw/internal/pgtest"
)

const tables = `
CREATE TABLE t (id int PRIMARY KEY, zip text, city varchar(10) NOT NULL, state text, abv text, doc json, twice int GENERATED ALWAYS AS (2 * id) STORED);
INSERT INTO t VALUES (1, '1', 'a', 'x', '0.5'), (2, '1', 'b', 'x', '5%');
CREATE TABLE s (a int, b text);
INSERT INTO s VALUES (1, 'x'), (1, 'x');
CREATE TABLE zips (zip text);`

// rules calls every function that adds something.
const rules = `
SELECT pud.register('t', source => 'state', schedule => '*/5 1-3 * JAN mon,fri');
SELECT pud.register('s', 'subset', keep_odds => 'a + 1');
SELECT pud.set_column('t', 'abv', type => 'numeric(4,3)', domain => '{0.5,1}');
SELECT pud.add_key('t', '{zip,city}');
SELECT pud.add_fd('t', '{zip}', '{city,abv}');
SELECT pud.add_fd('t', '{city}', '{zip,abv}', 'id > 1', 2, 'named');
SELECT pud.add_check('t', 'abv < 1 AND zip IN (SELECT zip FROM zips)');
SELECT pud.add_denial('{t,s}', 't1.id = t2.a AND t1.zip < t2.b', 'Infinity');
SELECT pud.add_reference('t', '{zip}', 'zips', '{zip}');
SELECT pud.add_feature('t', 'long', 'length(city)', -0.5);
SELECT pud.add_noise_feature('t', 'same', 'intended.zip = observed.zip');
SELECT pud.trust('t', '{zip}', $$state = 'x'$$);
SELECT pud.label('t', '{"id": 1}', 'city', 'c');
SELECT pud.label_row('s', '{"pud_row": {"a": 1, "b": "x"}, "pud_occurrence": 2}', false);`

// savedQuery needs later migrations than the rules do.
const savedQuery = `SELECT pud.add_query('cities', 'SELECT city FROM t;', consistent => true);`

func up(t *testing.T, db *pgtest.DB) []string {
	t.Helper()
	applied, err := migrate.Up(t.Context(), db.Conn.Config())
	if err != nil {
		t.Fatal(err)
	}
	return applied
}

func migrated(t *testing.T, setup ...string) *pgtest.DB {
	t.Helper()
	db := pgtest.Migrated(t)
	for _, sql := range setup {
		db.Exec(sql)
	}
	return db
}

func down(t *testing.T, db *pgtest.DB) error {
	t.Helper()
	return pgx.BeginFunc(t.Context(), db.Conn, func(tx pgx.Tx) error {
		_, err := migrate.Down(t.Context(), tx)
		return err
	})
}

// contents returns every row of the rules' tables, with the transaction that wrote it.
func contents(db *pgtest.DB) string {
	var rows []string
	for table := range strings.SplitSeq(db.Value(`SELECT pud.rule_tables()`), ", ") {
		rows = append(rows, db.Rows(`SELECT xmin, r.* FROM `+table+` r ORDER BY r::text`)...)
	}
	return strings.Join(rows, "\n")
}

func TestUpDownUp(t *testing.T) {
	const schemas = `SELECT count(*) FROM pg_namespace WHERE nspname LIKE 'pud%'`
	db := migrated(t, tables, rules, savedQuery)
	before := contents(db)
	if again := up(t, db); len(again) > 0 || contents(db) != before {
		t.Errorf("a second migration applied %v, or changed the catalog", again)
	}

	db.Exec(`CREATE VIEW mine AS SELECT * FROM pud.relations`)
	if err := down(t, db); err == nil || contents(db) != before {
		t.Errorf("undoing under a user's view: error %v, or the catalog changed", err)
	}
	db.Exec(`DROP VIEW mine`)
	if err := down(t, db); err != nil {
		t.Fatal(err)
	}
	db.Want(schemas, "0")
	db.Want(`SELECT count(*) FROM t`, "2")

	if applied := up(t, db); len(applied) != len(migrate.Versions()) {
		t.Errorf("applied %v", applied)
	}
	db.Exec(rules)
}

func TestConcurrentCallsApplyEachMigrationOnce(t *testing.T) {
	db := pgtest.New(t)
	counts := make([]int, 4)
	var group sync.WaitGroup
	for i := range counts {
		group.Go(func() {
			applied, err := migrate.Up(t.Context(), db.Conn.Config())
			if counts[i] = len(applied); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if total := counts[0] + counts[1] + counts[2] + counts[3]; total != len(migrate.Versions()) {
		t.Errorf("the calls applied %v of %d migrations", counts, len(migrate.Versions()))
	}
}

func TestFilledCatalogSurvivesEveryMigration(t *testing.T) {
	db := pgtest.New(t)
	db.Exec(tables)
	// Each table is filled as soon as it exists, and the functions' rules as soon as they can be.
	fillings := map[int64]string{
		1:  `INSERT INTO pud.relations (relation, target_schema) VALUES ('t', 'early')`,
		2:  `INSERT INTO pud.labels VALUES ('t', '{"id": 2}', 'zip', '9')`,
		3:  `INSERT INTO pud.runs (relations, status) VALUES ('{t}', 'failed'); INSERT INTO pud.parameters VALUES ('t', 'w', 'feature', 2)`,
		15: rules,
	}
	var filled string
	for _, version := range migrate.Versions() {
		if _, err := migrate.UpTo(t.Context(), db.Conn.Config(), version); err != nil {
			t.Fatal(err)
		}
		if sql, ok := fillings[version]; ok {
			db.Exec(sql)
		}
		if fillings[version] == rules {
			filled = contents(db)
		}
	}
	if got := contents(db); got != filled {
		t.Errorf("the catalog was\n%s\nand is now\n%s", filled, got)
	}
	db.Want(`SELECT target_schema, l.value, status, p.value FROM pud.relations JOIN pud.labels l USING (relation), pud.runs, pud.parameters p
		WHERE column_name = 'zip'`, "early|9|failed|2")
}

func TestLeastRights(t *testing.T) {
	db := pgtest.New(t)
	cleaner := db.NewRole()
	role := cleaner.Value(`SELECT quote_ident(current_user)`)
	db.Exec(tables + `GRANT SELECT ON t, s, zips TO ` + role)
	db.Super().Exec(`CREATE SCHEMA pud AUTHORIZATION ` + role + `; CREATE SCHEMA pud_store AUTHORIZATION ` + role +
		`; CREATE SCHEMA pud_jobs AUTHORIZATION ` + role)
	cleaner.Exec(`ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC`)
	up(t, cleaner)
	cleaner.Exec(`SELECT pud.grant_catalog($1::text::regrole)`, db.Value(`SELECT quote_ident(current_user)`))
	db.Exec(rules)
	cleaner.Want(`SELECT count(*) FROM pud.relations`, "2")
}

func TestNewerCatalogIsLeftAlone(t *testing.T) {
	db := migrated(t, `INSERT INTO pud.migrations (version_id, is_applied) VALUES (999, true)`)
	if _, err := migrate.Up(t.Context(), db.Conn.Config()); !errors.Is(err, migrate.ErrNewer) {
		t.Errorf("up: %v", err)
	}
	if err := down(t, db); !errors.Is(err, migrate.ErrNewer) {
		t.Errorf("down: %v", err)
	}
}

func TestSchemaOfSomeoneElseIsLeftAlone(t *testing.T) {
	db := pgtest.New(t)
	db.Exec(`CREATE SCHEMA pud; CREATE TABLE pud.mine ()`)
	if _, err := migrate.Up(t.Context(), db.Conn.Config()); err == nil || !strings.Contains(err.Error(), "did not create") {
		t.Errorf("error: %v", err)
	}
	db.Want(`SELECT to_regclass('pud.migrations')`, "NULL")
}

package tests

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw"
)

// staff is the table of ProvSQL's tests: seven independent rows with probability id/10.
const staff = `
CREATE TABLE staff (id int PRIMARY KEY, city text);
INSERT INTO staff VALUES (1, 'New York'), (2, 'New York'), (3, 'Paris'), (4, 'Berlin'), (5, 'Paris'), (6, 'Paris'), (7, 'Berlin');
SELECT pud.register('staff', 'subset', keep_odds => 'id::float8 / (10 - id)');`

func TestQueryWithHaving(t *testing.T) {
	const query = `SELECT city FROM staff GROUP BY city HAVING count(*) >= 2`
	db := newDatabase(t, staff)
	var answers []struct {
		City       string
		Confidence float64  `json:"pud_confidence"`
		Error      *float64 `json:"pud_error"`
	}
	db.pudJSON(&answers, "query", query)
	want := map[string]float64{"New York": 0.02, "Paris": 0.45, "Berlin": 0.28}
	for _, a := range answers {
		if math.Abs(a.Confidence-want[a.City]) > 1e-9 || a.Error == nil || *a.Error != 0 {
			t.Errorf("got %+v, want %v", a, want[a.City])
		}
	}
	if len(answers) != len(want) {
		t.Errorf("got %+v", answers)
	}
	wantText(t, db.pud("query", query).Stdout, "city      pud_confidence  pud_error\nParis     0.45            0\n", "(3 answers)")
	wantText(t, db.pud("query", `SELECT DISTINCT city || ' ' FROM staff`).Stdout, `"Paris "`)
	wantText(t, db.pud("query", "--json", `SELECT city FROM staff WHERE id > 7`).Stdout, "[]")
}

func TestQueryExpectation(t *testing.T) {
	const query = `SELECT count(*) AS n FROM staff`
	db := newDatabase(t, staff)
	var got []fdw.Expectation
	db.pudJSON(&got, "query", query, "--expect", "n")
	if len(got) != 1 || math.Abs(got[0].Expectation-2.8) > 1e-9 || got[0].Low != 1 || got[0].High != 5 {
		t.Errorf("got %+v, want 2.8 within 1 to 5", got)
	}
	wantText(t, db.pudFails(1, "query", query, "--expect", "m"), `no column "m"`)
	wantText(t, db.pudFails(1, "query", `SELECT id FROM staff`, "--expect", "id"), "several values")
	wantText(t, db.pudFails(1, "query", `SELECT city FROM staff`, "--expect", "city"), "numbers")
	db.pud("clean")
	db.WantNear(`SELECT expectation FROM pud.expectation('`+query+`', 'n')`, 2.8, 0.15)
}

func TestQueryFindsTablesHoweverTheyAreNamed(t *testing.T) {
	db := newDatabase(t, staff, `CREATE SCHEMA "Other one"; CREATE TABLE "Other one".staff (id int); INSERT INTO "Other one".staff VALUES (3);
		CREATE VIEW inner_view (n, town) AS SELECT * FROM staff; CREATE VIEW "Other one"."My ""view""" AS TABLE inner_view;
		CREATE FUNCTION twice(staff int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT staff * 2'`)
	db.pud("clean")
	db.Exec(`CREATE VIEW over_clean AS SELECT id FROM clean.staff`)
	client := connectClient(t, db)
	for query, confidence := range map[string]float64{
		`SELECT public.staff.id FROM public . "staff" WHERE id = 3;`:                                             0.3,
		`SELECT STAFF.id FROM ONLY STAFF /* staff /* ; */ */ WHERE id = 3 -- staff`:                              0.3,
		`SELECT id FROM clean.staff AS s (id, staff) WHERE id = 3 AND staff NOT IN ($x$ FROM staff; $x$, E'\'')`: 0.3,
		`SELECT id FROM over_clean WHERE twice(id) = 6`:                                                          0.3,
		`SELECT n AS id FROM "Other one"."My ""view""" WHERE n = 3`:                                              0.3,
		`SELECT s.id FROM (staff s JOIN "Other one".staff USING (id))`:                                           0.3,
		`SELECT (s).id FROM (TABLE staff) s WHERE to_jsonb(s) = '{"id": 3, "city": "Paris"}'`:                    0.3,
		`WITH staff AS (SELECT 3 AS id) SELECT id FROM staff JOIN public.staff s USING (id)`:                     0.3,
		`WITH a AS (SELECT id FROM staff), staff (id) AS (SELECT 3) SELECT id FROM a NATURAL JOIN staff`:         0.3,
		`SELECT id FROM (WITH staff AS (SELECT 3 AS id) TABLE staff) a JOIN staff USING (id)`:                    0.3,
		`WITH RECURSIVE staff (id) AS (SELECT 3 UNION SELECT id FROM staff) SELECT id FROM staff`:                1,
		`SELECT id FROM "Other one".staff`:                                                                       1,
	} {
		want := distribution{`{"id": 3}`: {confidence, 0}}
		wantExactAnswers(t, query, askClient(t, client, query, fdw.QueryOptions{}), want)
		if got := readAnswers(t, db, `pud.confidence($1)`, query); len(got) != 1 || math.Abs(got[`{"id": 3}`].confidence-confidence) > 0.05 {
			t.Errorf("pud.confidence of %s: %v, want about %v", query, got, confidence)
		}
	}
	db.Exec(`SET search_path = clean, public; BEGIN READ ONLY`)
	db.WantNear(`SELECT confidence FROM pud.confidence('SELECT 1 FROM staff WHERE id = 1')`, 0.1, 0.04)
	db.Exec(`COMMIT; BEGIN; SELECT pud.confidence('TABLE staff'); CREATE TABLE public.still_writable (); COMMIT`)
}

func TestQueryRefusals(t *testing.T) {
	db := newDatabase(t, staff, `CREATE SEQUENCE numbers; CREATE VIEW lucky AS SELECT random() AS r;
		CREATE MATERIALIZED VIEW frozen AS TABLE staff; CREATE TABLE child () INHERITS (staff);
		CREATE FUNCTION headcount() RETURNS bigint LANGUAGE plpgsql STABLE AS 'BEGIN RETURN (SELECT count(*) FROM staff); END';
		CREATE FUNCTION indirect() RETURNS bigint LANGUAGE sql STABLE RETURN headcount();
		CREATE VIEW hiding AS SELECT indirect();
		CREATE FUNCTION anything(text) RETURNS SETOF int LANGUAGE plpgsql STABLE AS 'BEGIN RETURN QUERY EXECUTE $1; END'`)
	db.WantError(`SELECT pud.confidence('TABLE staff')`, "has not been cleaned")
	db.pud("clean")
	client := connectClient(t, db)
	for query, cause := range map[string]string{
		`DELETE FROM staff`: "may write",
		`WITH gone AS (DELETE FROM staff RETURNING id) SELECT id FROM gone`: "may write",
		`SELECT * INTO copied FROM staff`:                                   "may write",
		`SELECT id FROM staff FOR UPDATE`:                                   "locks rows",
		`SELECT id FROM staff; DELETE FROM staff`:                           "several statements",
		`SELECT 1) AS a, (SELECT 2`:                                         "syntax error",
		`SELEC id FROM staff`:                                               `syntax error at or near "SELEC"`,
		` -- nothing`:                                                       "empty",
		`SELECT nope FROM staff`:                                            `"nope" does not exist`,
		`SELECT city FROM staff GROUP BY id + 1`:                            "GROUP BY",
		`SELECT nextval('numbers') FROM staff`:                              "volatile function nextval",
		`SELECT id FROM staff, lucky`:                                       "volatile function random",
		`SELECT id FROM staff TABLESAMPLE system (50)`:                      "TABLESAMPLE",
		`SELECT * FROM staff a, staff b`:                                    "twice",
		`SELECT headcount()`:                                                "staff through the function public.headcount()",
		`SELECT * FROM hiding`:                                              "staff through public.hiding",
		`SELECT * FROM frozen`:                                              "staff through public.frozen",
		`SELECT * FROM child`:                                               "staff through public.child",
		`SELECT * FROM ONLY staff`:                                          "staff through ONLY",
		`SELECT * FROM U&"st\0061ff"`:                                       "registered table public.staff",
		`SELECT anything('SELECT id FROM st' || 'aff')`:                     "dynamic SQL",
		`SELECT table_to_xml('staff', true, true, '')`:                      "dynamic SQL",
		`SELECT 1` + strings.Repeat(" ", 100_000):                           "limit",
	} {
		_, asked := client.Query(t.Context(), query, fdw.QueryOptions{})
		for _, err := range []error{asked, db.Try(`SELECT pud.confidence($1)`, query), db.Try(`SELECT pud.add_query('q', $1)`, query)} {
			if err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%.80s: got %v, want %q", query, err, cause)
			}
		}
	}
	db.Want(`SELECT count(*), (SELECT is_called FROM numbers), to_regclass('copied') FROM staff`, "7|f|NULL")
	wantText(t, db.pudFails(2, "query", "TABLE staff", "--epsilon", "0"), "--epsilon")
	db.pudFails(2, "query")
}

func TestConsistentAnswersAreExactOrRefused(t *testing.T) {
	db := newDatabase(t, `CREATE TABLE t AS SELECT id, id / 2 AS k, id % 2 AS v FROM generate_series(0, 199) id;
		SELECT pud.register('t', 'subset', key => '{id}', keep_odds => '2'), pud.add_key('t', '{k}')`)
	wantText(t, db.pud("query", "--consistent", `SELECT k FROM t`).Stdout, "(100 answers)")
	wantText(t, db.pud("query", "--consistent", `SELECT v FROM t`).Stdout, "(0 answers)")
	wantText(t, db.pud("query", "--consistent", `SELECT count(*) FROM t WHERE k < 5`).Stdout, "\n5  ", "(1 answer)")
	wantText(t, db.pudFails(1, "query", "--consistent", `SELECT sum(v) FROM t`), "cannot be computed exactly")
}

func TestQueryKeepsTypesAndFindsRowsWithoutAKey(t *testing.T) {
	db := newDatabase(t, `CREATE DOMAIN code AS char(3) NOT NULL; CREATE TYPE mood AS ENUM ('sad', 'glad');
		CREATE TABLE "Odd t" ("the ""code""" code, price text, doc json, mood mood, tags int[], ok boolean);
		INSERT INTO "Odd t" SELECT 'a\', '1.50', '{"a": 1}', 'glad', '{1,NULL}', true FROM generate_series(1, 2);
		INSERT INTO "Odd t" VALUES ('b', '10', NULL, 'sad', NULL, false);
		SELECT pud.register('"Odd t"', 'subset', keep_odds => '1'), pud.set_column('"Odd t"', 'price', type => 'numeric');
		SELECT pud.add_query('cheap', 'SELECT * FROM "Odd t" WHERE price < 2')`)
	db.pud("clean")
	const row = `{"ok": true, "doc": {"a": 1}, "mood": "glad", "tags": [1, null], "price": 1.50, "the \"code\"": "a\\ "}`
	client := connectClient(t, db)
	wantExactAnswers(t, "saved", savedAnswers(t, db, "cheap"), distribution{row: {0.75, 0}})
	for query, want := range map[string]distribution{
		`SELECT * FROM "Odd t" WHERE price < 2`:                            {row: {0.75, 0}},
		`SELECT * FROM "Odd t" ORDER BY price LIMIT 1`:                     {row: {0.75, 0}, `{"ok": false, "doc": null, "mood": "sad", "tags": null, "price": 10, "the \"code\"": "b  "}`: {0.125, 0}},
		`SELECT (mood, count(*)) AS r FROM "Odd t" WHERE ok GROUP BY mood`: {`{"r": {"f1": "glad", "f2": 1}}`: {0.5, 0}, `{"r": {"f1": "glad", "f2": 2}}`: {0.25, 0}},
	} {
		wantExactAnswers(t, query, askClient(t, client, query, fdw.QueryOptions{}), want)
		new(coverage).add(t, query, readAnswers(t, db, `pud.confidence($1)`, query), want, 0.03)
	}
}

func TestConfidenceFollowsChangedRows(t *testing.T) {
	db := newDatabase(t, staff)
	db.pud("clean")
	db.Exec(`DELETE FROM staff WHERE id > 2; UPDATE staff SET city = 'Rome' WHERE id = 1; INSERT INTO staff VALUES (8, 'Oslo')`)
	db.Want(`SELECT answer ->> 'city', confidence = 1 FROM pud.confidence('SELECT city FROM staff') ORDER BY 1`, "New York|f", "Oslo|t", "Rome|t")
	wantText(t, db.pud("query", `SELECT city FROM staff`).Stdout, "Oslo      0.8 ", "Rome      0.1 ")
}

func TestSavedQueryLife(t *testing.T) {
	db := newDatabase(t, staff, `CREATE TABLE sizes AS SELECT 'Paris' AS city, 2 AS size;
		SELECT pud.add_query('big', 'SELECT city, size FROM staff JOIN sizes USING (city)'), pud.add_query('ids', 'SELECT id FROM staff')`)
	wantText(t, db.pud("clean").Stdout, "query big: 1 answer", "query ids: 7 answers")
	db.Exec(`CREATE VIEW mine AS SELECT city FROM clean.big; UPDATE sizes SET size = 3`)
	db.pud("clean")
	db.Want(`SELECT size, round(pud_confidence::numeric, 9), pud_error FROM clean.big`, "3|0.860000000|0")

	// A broken query keeps its last answers, and stops nothing else.
	db.Exec(`ALTER TABLE sizes RENAME size TO area; DELETE FROM staff WHERE id = 1`)
	wantText(t, db.pud("clean").Stderr, `query "big" was not refreshed`, `"size" does not exist`)
	db.Want(`SELECT status, cardinality(warnings), (SELECT count(*) FROM clean.ids), (SELECT size FROM clean.big) FROM pud.runs ORDER BY id DESC LIMIT 1`, "succeeded|1|6|3")

	db.Exec(`SELECT pud.add_query('big', 'SELECT area FROM staff JOIN sizes USING (city)')`)
	wantText(t, db.pud("clean").Stderr, "must be rebuilt", "mine")
	db.WantError(`SELECT pud.drop_query('big')`, "mine")
	db.Exec(`DROP VIEW mine`)
	db.pud("clean")
	db.Want(`SELECT area FROM clean.big`, "3")
	db.Exec(`SELECT pud.drop_query('big')`)
	db.Want(`SELECT to_regclass('clean.big'), count(*) FROM pg_class WHERE relname ~ '^answers_[0-9]+$'`, "NULL|1")
	db.pud("uninstall")
	db.Want(`SELECT count(*) FROM pg_namespace WHERE nspname IN ('clean', 'pud', 'pud_store')`, "0")
}

func TestSavedQueryOverTablesOfSeparateRuns(t *testing.T) {
	db := newDatabase(t, staff, `CREATE TABLE twin AS TABLE staff; SELECT pud.register('twin', 'subset', '{id}', keep_odds => 'id::float8 / (10 - id)');
		SELECT pud.add_query('pairs', 'SELECT id FROM staff JOIN twin USING (id) WHERE id = 5')`)
	db.pud("clean", "staff")
	db.WantNear(`SELECT pud_confidence FROM clean.pairs`, 0.25, 1e-9)
	db.pud("clean")
	db.WantNear(`SELECT pud_confidence FROM clean.pairs`, 0.25, 1e-9)
	// The same seed must not give the two tables the same worlds.
	db.WantNear(`SELECT confidence FROM pud.confidence('SELECT id FROM staff JOIN twin USING (id) WHERE id = 5')`, 0.25, 0.05)
}

func TestQueriesShowOnlyWhatTheRoleMayRead(t *testing.T) {
	db := newDatabase(t, staff, `CREATE TABLE secrets AS SELECT 3 AS id, 'hush' AS word; CREATE VIEW front AS TABLE staff;
		CREATE TABLE offices AS SELECT 1 AS id; SELECT pud.register('offices', 'subset', keep_odds => '1')`)
	reader := on(t, db.NewRole())
	db.Exec(`GRANT SELECT ON staff, front, offices TO ` + reader.Role + `;
		SELECT pud.add_query('told', 'SELECT word FROM staff JOIN secrets USING (id)'), pud.add_query('ids', 'SELECT id FROM staff'),
			pud.add_query('failing', 'SELECT word::int FROM staff JOIN secrets USING (id)')`)
	db.Super().Exec(`REVOKE TEMPORARY ON DATABASE ` + db.Value(`SELECT current_database()`) + ` FROM PUBLIC; ALTER ROLE ` + reader.Role + ` SET default_transaction_read_only = on`)
	db.pud("clean")
	denied := func(query string) {
		t.Helper()
		wantText(t, reader.pudFails(1, "query", query), "permission denied")
		reader.WantError(`SELECT pud.confidence('`+query+`')`, "permission denied")
	}
	wantText(t, reader.pud("query", `SELECT id FROM front`).Stdout, "(7 answers)")
	reader.Want(`SELECT count(*), (SELECT count(*) FROM clean.ids) FROM pud.confidence('SELECT id FROM front')`, "7|7")
	denied(`SELECT word FROM staff, secrets`)
	reader.WantError(`TABLE clean.told`, "permission denied", "secrets")
	reader.Want(`SELECT warnings::text LIKE '%failing%', warnings::text LIKE '%hush%' FROM pud.runs WHERE 'staff'::regclass = ANY (relations)`, "t|f")

	store := db.Value(`SELECT id FROM pud.publications WHERE relation = 'staff'::regclass`)
	reader.WantError(`TABLE pud_store.worlds_`+store, "permission denied")
	for _, change := range []string{
		`ALTER TABLE staff ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON staff USING (id < 3)`,
		`ALTER TABLE staff DISABLE ROW LEVEL SECURITY; REVOKE SELECT ON staff FROM ` + reader.Role + `; GRANT SELECT (id) ON staff TO ` + reader.Role,
	} {
		db.Exec(change)
		denied(`SELECT id FROM staff`)
		denied(`SELECT id FROM front`)
		reader.WantError(`TABLE clean.ids`, "permission denied")
		reader.WantError(`SELECT id FROM pud_store.sampled_`+store, "permission denied")
	}

	// The confidences of one table show something of those that constraints tie to it.
	db.Exec(`SELECT pud.add_reference('offices', '{id}', 'secrets', '{id}')`)
	db.pud("clean", "offices")
	reader.pudFails(1, "query", `TABLE offices`)
	reader.WantError(`SELECT pud.confidence('TABLE offices')`, "permission denied")
}

func TestQueryCanBeCancelled(t *testing.T) {
	const running = `SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' AND query LIKE '%pud.evaluate($1%' AND pid <> pg_backend_pid()`
	db := newDatabase(t, staff)
	cmd := db.command("query", `SELECT count(*) FROM staff, generate_series(1, 100000) a, generate_series(1, 100000) b WHERE a + b > id`)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	db.Await(running, "1")
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if cmd.Wait() == nil {
		t.Error("the cancelled query succeeded")
	}
	db.Await(running, "0")
}

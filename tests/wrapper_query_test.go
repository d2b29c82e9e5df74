package tests

import (
	"encoding/json"
	"fmt"
	"testing"
)

// wantAnswersOfTheCommand compares a foreign table with what `pud-fdw query` prints.
func (db *database) wantAnswersOfTheCommand(columns, sql, options string, flags ...string) {
	db.t.Helper()
	db.Exec(fmt.Sprintf(`DROP FOREIGN TABLE IF EXISTS live.answers;
		CREATE FOREIGN TABLE live.answers (pud_error float8, %s, pud_confidence float8) SERVER pud OPTIONS (query $q$%s$q$ %s)`, columns, sql, options))
	var printed json.RawMessage
	db.pudJSON(&printed, append([]string{"query", sql}, flags...)...)
	want := db.Rows(`SELECT value FROM jsonb_array_elements($1::text::jsonb) ORDER BY 1`, string(printed))
	if len(want) == 0 {
		db.t.Errorf("%s has no answers", sql)
	}
	db.Want(`SELECT to_jsonb(a) FROM live.answers a ORDER BY 1`, want...)
}

func TestWrapperAnswersAsTheQueryCommandDoes(t *testing.T) {
	t.Parallel()
	db := newLive(t, shops, rivals, `CREATE TABLE twins (id int PRIMARY KEY, v text); INSERT INTO twins VALUES (1, 'a'), (2, 'a'), (3, 'b');
		CREATE TABLE coins AS SELECT id FROM generate_series(1, 40) id; SELECT pud.register('coins', repair => 'subset', keep_odds => '1')`,
		dropsDuplicates("twins", "v"))
	db.wantAnswersOfTheCommand("city text", "SELECT city FROM shops", "")
	db.wantAnswersOfTheCommand("n bigint", "SELECT count(*) AS n FROM rivals", "")
	db.wantAnswersOfTheCommand("id int", "SELECT id FROM twins", ", consistent 'on'", "--consistent")
	db.wantAnswersOfTheCommand("n bigint", "SELECT count(*) AS n FROM coins", ", epsilon '0.1', seed '5'", "--epsilon", "0.1", "--seed", "5")
	wantText(t, db.plan(`ANALYZE TABLE live.answers`), "Query: SELECT count(*)", "Method: sampled worlds")
}

func TestWrapperQueries(t *testing.T) {
	t.Parallel()
	db := newLive(t, rivals, importPublic,
		`CREATE FOREIGN TABLE live.keys (k varchar(9), pud_confidence float8) SERVER pud OPTIONS (query 'SELECT k FROM rivals WHERE id IN (1, 3)');
		GRANT SELECT ON live.keys TO PUBLIC; SET search_path = live, public`)
	db.WantNear(`SELECT pud_confidence FROM keys`, 0.882057, 1e-6)
	db.Exec(`BEGIN; SELECT pud.add_key('public.rivals', '{k}', weight => 'Infinity')`)
	db.WantNear(`SELECT pud_confidence FROM keys`, 0.6875, 1e-9)
	db.Exec(`ROLLBACK`)

	reader := on(t, db.NewRole())
	reader.wantState(`TABLE live.keys`, "42501", "permission denied")
	db.Exec(`GRANT SELECT ON public.rivals TO PUBLIC; ALTER TABLE public.rivals ENABLE ROW LEVEL SECURITY;
		CREATE POLICY third ON public.rivals USING (id = 3)`)
	reader.wantState(`TABLE live.keys`, "42501", "row-level security")

	for sql, want := range map[string]string{
		"SELECT k, id FROM rivals":     `lacks column "id"`,
		"SELECT k FROM nowhere":        `"nowhere" does not exist`,
		"SELECT k FROM live.keys":      "reads itself",
		"DELETE FROM rivals":           "SELECT",
		"SELECT 1 AS k; SELECT 2":      "one",
		"SELECT k, 1 AS k FROM rivals": `"k"`,
	} {
		db.Exec(`ALTER FOREIGN TABLE keys OPTIONS (SET query '` + sql + `')`)
		db.WantError(`TABLE keys`, want)
	}
	db.Want(`SELECT count(*) FROM public.rivals`, "4")
}

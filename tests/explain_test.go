package tests

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
)

// logOdds reads a number, or "Infinity".
type logOdds float64

func (l *logOdds) UnmarshalJSON(data []byte) error {
	x, err := strconv.ParseFloat(strings.Trim(string(data), `"`), 64)
	*l = logOdds(x)
	return err
}

// decision is what explain --json says of a cell or a row.
type decision struct {
	Column, Outcome, Reason, Overrule, Confirm string
	Probability                                float64
	Odds                                       []struct {
		LogOdds  logOdds `json:"log_odds"`
		Evidence []struct {
			Kind, Text string
			LogOdds    logOdds `json:"log_odds"`
		}
	}
	Conflicts []struct {
		Count int
		Rows  []struct{ Key json.RawMessage }
	}
}

// explain returns the one decision that explain prints, having checked its sums.
func (db *database) explain(args ...string) decision {
	db.t.Helper()
	var result struct{ Decisions []decision }
	if db.pudJSON(&result, append([]string{"explain"}, args...)...); len(result.Decisions) != 1 {
		db.t.Fatalf("explain %q gives %+v", args, result)
	}
	for _, odds := range result.Decisions[0].Odds {
		var sum logOdds
		for _, e := range odds.Evidence {
			sum += e.LogOdds
		}
		if sum != odds.LogOdds && !(math.Abs(float64(sum-odds.LogOdds)) < 1e-6) {
			db.t.Errorf("explain %q: the evidence adds up to %g in %+v", args, sum, odds)
		}
	}
	return result.Decisions[0]
}

// cleanListings returns a database in which generated listings have been cleaned.
func cleanListings(t *testing.T, businesses int) *database {
	t.Helper()
	db := newDatabase(t)
	dirty, _ := example.Listings(businesses, 1)
	if err := pgsheet.Load(t.Context(), db.Conn, "listings", dirty); err != nil {
		t.Fatal(err)
	}
	db.Exec(`SELECT pud.register('listings'); SELECT pud.add_fd('listings', '{licence}', '{name,category,address,zip,phone}')`)
	db.pud("clean")
	return db
}

// wantOverruled checks that explain agrees with a published repair, and that the
// call that it prints undoes the repair.
func (db *database) wantOverruled(table, where string, args ...string) decision {
	db.t.Helper()
	repair := " FROM clean." + table + "_repairs WHERE " + where
	args = append([]string{table}, args...)
	d := db.explain(args...)
	db.Want("SELECT pud_reason"+repair, d.Reason)
	if p := db.Float("SELECT pud_probability" + repair); math.Abs(p-d.Probability) > 1e-9 || len(d.Odds) == 0 {
		db.t.Errorf("a repair with probability %g is explained as %+v", p, d)
	}
	text := db.pud(append([]string{"explain"}, args...)...).Stdout
	if wantText(db.t, text, d.Overrule, "Log-odds of"); strings.ContainsAny(text, "\x1b\r\u202e") {
		db.t.Errorf("a terminal would obey some of %q", text)
	}
	db.Exec(d.Overrule)
	db.pud("clean")
	db.Want("SELECT count(*)"+repair, "0")
	return d
}

func TestExplainTheAutomaticModel(t *testing.T) {
	t.Parallel()
	db := cleanListings(t, 80)
	db.Want(`SELECT count(*) FROM clean.listings_repairs WHERE pud_reason !~ '^[A-Z0-9].*[^.][.]$'`, "0")
	id := db.Value(`SELECT min(id) FROM clean.listings_repairs WHERE pud_column = 'name' AND pud_reason LIKE '%other rows with licence%'`)
	if d := db.wantOverruled("listings", "pud_column = 'name' AND id = "+id, id, "name"); len(d.Conflicts) == 0 {
		t.Errorf("no row conflicts in %+v", d)
	}
	wantText(t, db.pud("explain", "clean.listings", id, "name").Stdout, "stays", "A label says so.")
	wantText(t, db.pud("explain", "listings", id, "id").Stdout, "never repaired")
}

func TestExplainGibbs(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shirts(500))
	db.pud("clean")
	id := db.Value(`SELECT min(id) FROM clean.shirts_repairs WHERE pud_column = 'colour'`)
	wantText(t, db.pud("explain", "shirts", id).Stdout, "Noise feature recoloured", "matching_trim")
	db.wantOverruled("shirts", "pud_column = 'colour' AND id = "+id, id, "colour")
}

func TestExplainCandidatesUnderACompositeKey(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE towns (region text, n int, zip text, city text, PRIMARY KEY (region, n));
		INSERT INTO towns VALUES ('it''s, here', 1, 'z', 'M'), ('it''s, here', 2, 'z', E'V\x1b[2J\r\n\\''\u202e');
		CREATE TABLE guesses AS
			SELECT region, n, 'city' AS pud_column, v AS pud_value, w::float8 AS pud_weight
			FROM towns JOIN (VALUES (1, true, 0.8), (1, false, 0.1), (2, true, 0.3), (2, false, 0.6)) g (n, m, w) USING (n),
				LATERAL (SELECT city AS v FROM towns WHERE (city = 'M') = m) c;
		SELECT pud.register('towns', candidates => 'guesses');
		SELECT pud.add_fd('towns', '{zip}', '{city}', weight => 1)`)
	db.pud("clean")
	for _, key := range []string{`"it's, here",2`, `n=2`, `{"n": 2, "region": "it's, here"}`} {
		d := db.explain("towns", key)
		odds := d.Odds[0]
		if math.Abs(float64(odds.LogOdds)-math.Log(0.661372/0.338628)) > 1e-5 || len(odds.Evidence) != 3 ||
			math.Abs(float64(odds.Evidence[0].LogOdds)-math.Log(0.5)) > 1e-9 || odds.Evidence[1].LogOdds != 2 || odds.Evidence[2].Kind != "remainder" {
			t.Errorf("%s is explained by %+v", key, odds)
		}
		if len(d.Conflicts) != 1 || !strings.Contains(string(d.Conflicts[0].Rows[0].Key), `"n": 1`) {
			t.Errorf("%s conflicts with %+v", key, d.Conflicts)
		}
	}
	wantText(t, db.pudFails(1, "explain", "towns", "2"), "region,n")
	wantText(t, db.pudFails(1, "explain", "towns", "zip=z"), "more than one row")
	wantText(t, db.pudFails(1, "explain", "towns", "there,2"), "has no row there,2")
	wantText(t, db.pudFails(1, "explain", "towns", "here,two"), `"two"`)
	wantText(t, db.pudFails(1, "explain", "towns", "n=2", "town"), `no column "town"`)
	db.pudFails(2, "explain", "towns")
	db.wantOverruled("towns", "n = 2", "n=2", "city")
}

func TestExplainKeepOdds(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE people (id text PRIMARY KEY, ssn int, odds float8);
		INSERT INTO people VALUES ('a', 1, 9), ('ssn=1', 1, 4), ('c', 1, 2);
		SELECT pud.register('people', repair => 'subset', keep_odds => 'odds');
		SELECT pud.add_key('people', '{ssn}')`)
	db.pud("clean")
	if d := db.wantOverruled("people", "id = 'ssn=1'", "ssn=1"); math.Abs(float64(d.Odds[0].LogOdds)-math.Log(3)) > 1e-9 || d.Conflicts[0].Count != 2 {
		t.Errorf("the second row is explained as %+v", d)
	}
}

func TestExplainDuplicatesInATableWithNoKey(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE visits (code int, name text, seen timestamptz, tags text[], extra jsonb, ok boolean, grade char(3), price numeric);
		INSERT INTO visits SELECT code, name, '2020-01-02 03:04+02', '{a,"b c"}', '{"x": [1]}', true, 'A', 1.50
			FROM (VALUES (1, 'Madison Bakery'), (1, 'Madison Bakery'), (1, NULL), (2, 'Verona Deli')) v (code, name);
		SELECT pud.register('visits', repair => 'subset');
		SELECT pud.add_key('visits', '{code}', weight => 'Infinity', name => 'one_visit')`)
	db.pud("clean")
	wantText(t, db.pudFails(1, "explain", "visits", "1"), "no key")
	wantText(t, db.pudFails(1, "explain", "visits", "name=Madison Bakery,pud_occurrence=3"), "has no row")
	if d := db.explain("visits", "name=Madison Bakery,pud_occurrence=2"); d.Outcome != "dropped" || !strings.Contains(d.Overrule, `"pud_occurrence": 2`) {
		t.Errorf("the second copy is explained as %+v", d)
	}
	const blanked = "pud_row ->> 'name' IS NULL"
	d := db.wantOverruled("visits", blanked, db.Value("SELECT pud_row FROM clean.visits_repairs WHERE "+blanked))
	wantText(t, d.Reason, "would violate one_visit; the row is most likely a copy", "name blanked.")
}

func TestExplainOffersNoLabelThatWouldBeRefused(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE cans (id int PRIMARY KEY, ounces text);
		INSERT INTO cans SELECT i, CASE i WHEN 1 THEN '12 oz' ELSE '12' END FROM generate_series(1, 20) i;
		SELECT pud.register('cans');
		SELECT pud.set_column('cans', 'ounces', type => 'numeric')`)
	d := db.explain("cans", "1")
	if d.Outcome != "changed" || strings.Contains(d.Overrule, "12 oz") {
		t.Errorf("the typed cell is explained as %+v", d)
	}
	db.Exec(d.Confirm)
	db.Want("SELECT count(*) FROM pud.runs", "0")
}

func TestExplainAndReportNeedTheRightToReadTheSource(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	reader := on(t, db.NewRole())
	grant := func(sql string) { db.Exec(sql + " TO " + reader.Role) }
	commands := [][]string{{"explain", "shops", "1"}, {"report", "shops", "--out", "-"}}
	wantRefused := func() {
		t.Helper()
		for _, args := range commands {
			if result := run(t, reader.command(args...)); result.ExitCode != 1 || strings.Contains(result.Stdout+result.Stderr, "Madis") {
				t.Errorf("%q gives %+v", args, result)
			}
		}
	}
	grant("GRANT SELECT ON shop_candidates")
	grant("GRANT SELECT (id, city) ON shops")
	wantRefused()
	grant("GRANT SELECT ON shops")
	for _, args := range commands {
		wantText(t, reader.pud(args...).Stdout, "Madisn")
	}
	db.Exec("ALTER TABLE shops ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON shops USING (id = 1)")
	wantRefused()
}

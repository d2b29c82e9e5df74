package tests

import (
	"fmt"
	"math"
	"testing"
)

// shirts has n rows drawn from a known model. The colour is the team's with
// probability 0.9, so that its weight is ln 18, and the trim is the colour with
// probability 0.95 (ln 38). The colour is then replaced in 8% of the rows.
func shirts(n int) string {
	return fmt.Sprintf(`
		SELECT setseed(0.5);
		CREATE FUNCTION stray(v int, p float8) RETURNS int LANGUAGE sql
			RETURN CASE WHEN random() < p THEN (v + 1 + floor(random() * 2)::int) %% 3 ELSE v END;
		CREATE TABLE checked AS SELECT id, id %% 3 AS team, stray(id %% 3, 0.1) AS colour, 0 AS trim FROM generate_series(1, %d) id;
		UPDATE checked SET trim = stray(colour, 0.05);
		CREATE TABLE shirts AS SELECT id, team, stray(colour, 0.08) AS colour, trim FROM checked;
		ALTER TABLE shirts ADD PRIMARY KEY (id);
		SELECT pud.register('shirts', model => 'gibbs');
		SELECT pud.set_column('shirts', 'colour', domain => '{0,1,2}');
		SELECT pud.set_column('shirts', 'trim', domain => '{0,1,2}');
		SELECT pud.add_feature('shirts', 'team_colour', '(colour = team)::int');
		SELECT pud.add_check('shirts', 'shirts.trim = colour', name => 'matching_trim');
		SELECT pud.add_noise_feature('shirts', 'recoloured', '(intended.colour IS DISTINCT FROM observed.colour)::int');
		SELECT pud.add_noise_feature('shirts', 'retrimmed', '(intended.trim IS DISTINCT FROM observed.trim)::int', weight => -9);`, n)
}

func wantShirtWeights(t *testing.T, db *database, method string) {
	t.Helper()
	for name, want := range map[string]float64{
		"team_colour": math.Log(18), "matching_trim": math.Log(38), "recoloured": math.Log(0.04 / 0.92),
	} {
		of := fmt.Sprintf(" FROM pud.parameters WHERE name = '%s'", name)
		got, stdError := db.Float("SELECT value"+of), db.Float("SELECT std_error"+of)
		if math.Abs(got-want) > 3*stdError || stdError > 0.15 {
			t.Errorf("%s = %g ± %g, want %g", name, got, stdError, want)
		}
		db.Want("SELECT method"+of, method)
	}
	db.Want("SELECT kind, value, std_error, method FROM pud.parameters WHERE name = 'retrimmed'", "noise_feature|-9|NULL|fixed")
}

func TestLearnedWeightsAreSavedUsedAndForgotten(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shirts(10_000))
	wantText(t, db.pud("learn", "shirts", "--truth", "checked").Stdout, "10,000 rows", "version 1", "team_colour")
	wantShirtWeights(t, db, "maximum likelihood")

	// Too few rows are left to learn from, so these repairs rest on what was saved.
	const weights = "SELECT name, value FROM pud.parameters ORDER BY 1"
	learned := db.Rows(weights)
	db.Exec(`CREATE TABLE kept AS TABLE shirts; TRUNCATE shirts;
		INSERT INTO shirts VALUES (1, 0, 1, 0), (2, 0, 1, 1), (3, 2, NULL, 2), (4, 1, 7, 1)`)
	db.pud("clean")
	db.Want(weights, learned...)
	db.Want("SELECT colour FROM clean.shirts ORDER BY id", "0", "1", "2", "1")
	db.Want("SELECT pud_reason FROM clean.shirts_repairs WHERE id IN (1, 4) ORDER BY id",
		"The observed value violates constraint matching_trim.", "The observed value is outside the column's domain.")

	db.Exec("TRUNCATE shirts; INSERT INTO shirts TABLE kept")
	wantText(t, db.pud("learn", "clean.shirts", "--forget").Stdout, "Forgot")
	db.Want("SELECT (SELECT count(*) FROM pud.saved_parameters), count(*) FROM pud.parameters", "0|0")
	wantText(t, db.pud("learn", "shirts", "--forget").Stdout, "no saved parameters")
	db.pud("clean")
	wantShirtWeights(t, db, "marginal likelihood")
}

func TestModelLearnedOnASampleCleansTheWholeTable(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shirts(10_000), `CREATE VIEW "Some Checked" AS SELECT trim, colour::text, team, id FROM checked WHERE id <= 500`)
	var result struct {
		Rows, Version int
		Parameters    []struct{ Name string }
	}
	for i, args := range [][]string{{"--truth", "Some Checked"}, {"--sample", "500"}} {
		db.pudJSON(&result, append([]string{"learn", "shirts"}, args...)...)
		if result.Rows != 500 || result.Version != i+1 || len(result.Parameters) != 5 {
			t.Errorf("learn %v gave %+v", args, result)
		}
		db.pud("clean")
		const wrong = "SELECT count(*) FROM %s s JOIN checked c USING (id) WHERE s.colour <> c.colour"
		if before, after := db.Float(fmt.Sprintf(wrong, "shirts")), db.Float(fmt.Sprintf(wrong, "clean.shirts")); after > before/3 {
			t.Errorf("learn %v leaves %g of %g errors", args, after, before)
		}
	}
}

func TestStaleParametersAreNeverUsed(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shirts(500))
	for _, change := range []struct{ sql, named string }{
		{"SELECT pud.set_column('shirts', 'colour', domain => '{0,1,2,3}')", "domain of 4 values for colour"},
		{"SELECT pud.add_feature('shirts', 'team_colour', '(colour <> team)::int')", "team_colour"},
		{"SELECT pud.add_feature('shirts', 'red', '(colour = 0)::int')", "feature red"},
		{"SELECT pud.add_check('shirts', 'shirts.trim = colour', weight => 2, name => 'matching_trim')", "of weight 2"},
		{"ALTER TABLE shirts ADD size int", "column size"},
		{`UPDATE pud.saved_parameters SET encoded = '{"version": 99}'`, "format 99"},
		{"SELECT pud.register('shirts', model => 'auto')", "model gibbs"},
	} {
		db.pud("learn", "shirts")
		db.Exec(change.sql)
		wantText(t, db.pudFails(1, "clean"), "shirts", "no longer fit", change.named, "--forget")
	}
	db.pud("learn", "shirts", "--forget")
	db.pud("clean")
}

func TestLearnRefusesBadTruth(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shirts(200))
	db.pud("learn", "shirts")
	for query, named := range map[string]string{
		"TABLE checked UNION ALL SELECT 999, 0, 0, 0":                "(id)=(999), which no row",
		"TABLE checked UNION ALL SELECT 5, 0, 0, 0":                  "(id)=(5) more often",
		"SELECT *, 1 AS size FROM checked":                           `column "size"`,
		"SELECT id, team, colour FROM checked":                       `lacks the column "trim"`,
		"SELECT 7 AS id, 1 AS team, 9 AS colour, 0 AS trim":          `"9" of column colour is outside its domain: see public.shirts (id)=(7)`,
		"SELECT 7 AS id, 1 AS team, 'red' AS colour, 0 AS trim":      `"red" in column "colour"`,
		"SELECT 7 AS id, 1 AS team, NULL::int AS colour, 0 \"trim\"": "NULL of column colour",
		"SELECT * FROM checked WHERE false":                          "has no rows",
	} {
		db.Exec("DROP VIEW IF EXISTS bad; CREATE VIEW bad AS " + query)
		wantText(t, db.pudFails(1, "learn", "shirts", "--truth", "bad"), named)
	}
	wantText(t, db.pudFails(1, "learn", "shirts", "--truth", "no such"), `"no such"`)
	wantText(t, db.pudFails(1, "learn", "checked"), "checked", "pud.register")
	db.pudFails(2, "learn")
	db.pudFails(2, "learn", "shirts", "--forget", "--truth", "checked")
	db.Want("SELECT version FROM pud.saved_parameters", "1")

	db.Exec("SELECT pud.add_feature('shirts', 'other_colour', '(colour <> team)::int')")
	wantText(t, db.pud("learn", "shirts", "--truth", "checked").Stderr, "redundant", "other_colour", "team_colour")
}

func TestSavedParametersFollowTheTablesRights(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shirts(200))
	db.pud("learn", "shirts")
	other := on(t, db.NewRole())
	other.Want("SELECT count(*) FROM pud.saved_parameters", "0")
	db.Exec("GRANT SELECT ON shirts TO PUBLIC")
	other.Want("SELECT count(*) FROM pud.saved_parameters", "1")
	wantText(t, other.pudFails(1, "learn", "shirts", "--forget"), "permission denied")
	db.Exec("SELECT pud.unregister('shirts')")
	db.Want("SELECT count(*) FROM pud.saved_parameters", "0")
}

// Each pair of rows shares a zip, and agrees on one of two cities with
// probability 0.9. A disagreement is two violations, so the weight is ln 3.
func TestSoftFDWeightIsLearned(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE checked AS
			SELECT id, id / 2 AS zip, ((id / 2 % 2 = 0) <> (id % 20 = 1))::text AS city FROM generate_series(0, 3999) id;
		CREATE TABLE people AS SELECT id, zip, (city::bool <> (id % 23 = 0))::text AS city FROM checked;
		SELECT pud.register('people', key => '{id}', model => 'gibbs');
		SELECT pud.set_column('people', 'city', domain => '{true,false}');
		SELECT pud.add_noise_feature('people', 'moved', '(intended.city <> observed.city)::int');
		SELECT pud.add_fd('people', '{zip}', '{city}', name => 'one_city')`)
	db.pud("learn", "people", "--truth", "checked")
	db.pud("clean")
	db.Want("SELECT kind, abs(value - ln(3)) < 1e-3, method FROM pud.parameters WHERE name = 'one_city'",
		"constraint|t|maximum likelihood, exact over groups")
}

func TestAutomaticModelIsLearnedAndSaved(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE checked AS SELECT id, (10000 + id % 20)::text AS zip, md5((id % 20)::text) AS city FROM generate_series(1, 600) id;
		CREATE TABLE people AS SELECT id, zip, CASE WHEN id % 29 = 0 THEN overlay(city PLACING 'x' FROM 1 + id % 30) ELSE city END AS city FROM checked;
		SELECT pud.register('people', key => '{id}');
		SELECT pud.add_fd('people', '{zip}', '{city}');
		CREATE VIEW some_checked AS SELECT * FROM checked WHERE id <= 200`)
	wantText(t, db.pud("learn", "people", "--sample", "10").Stderr, "sample size was ignored")
	for _, args := range [][]string{{}, {"--truth", "some_checked"}} {
		db.pud(append([]string{"learn", "people"}, args...)...)
		db.Want("SELECT count(*) > 0 FROM pud.parameters", "t")
		db.pud("clean")
		db.Want("SELECT count(*) FROM (TABLE clean.people EXCEPT TABLE checked) wrong", "0")
	}
}

func TestSubsetTruthListsTheRowsThatBelong(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE checked AS SELECT n AS code, 'town ' || n % 5 AS town, 'kind ' || n % 3 AS kind FROM generate_series(1, 300) n;
		CREATE TABLE places AS TABLE checked UNION ALL SELECT code, NULL, kind FROM checked WHERE code % 10 = 0;
		SELECT pud.register('places', repair => 'subset');
		SELECT pud.add_key('places', '{code}')`)
	db.pud("learn", "places", "--truth", "checked")
	db.pud("clean")
	db.Want("SELECT count(*), count(town) FROM clean.places", "300|300")

	db.Exec("INSERT INTO checked VALUES (1, 'nowhere', NULL)")
	wantText(t, db.pudFails(1, "learn", "places", "--truth", "checked"), "(1, nowhere, NULL)")
	db.Exec("SELECT pud.unregister('places'), pud.register('places')")
	wantText(t, db.pudFails(1, "learn", "places", "--truth", "checked"), "has no key")
	db.Exec("SELECT pud.unregister('places'), pud.register('places', repair => 'subset', keep_odds => '2')")
	wantText(t, db.pudFails(1, "learn", "places"), "no parameters to learn")
}

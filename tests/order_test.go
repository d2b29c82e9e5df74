package tests

import (
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw"
)

// chained registers runners, a view over its results, and a view over that one's.
// Their names sort against the order in which they have to be cleaned.
func chained(t *testing.T) *database {
	t.Helper()
	db := newDatabase(t, `
		CREATE TABLE runners (id int PRIMARY KEY, club text, town text, bib int);
		INSERT INTO runners SELECT i, 'club ' || i % 2, (ARRAY['Driffield', 'Harrogate'])[1 + i % 2], i FROM generate_series(1, 40) i;
		SELECT pud.register('runners'), pud.add_fd('runners', '{club}', '{town}')`)
	db.pud("clean")
	db.Exec(`
		CREATE VIEW between_them AS SELECT * FROM clean.runners;
		CREATE VIEW deduped AS SELECT * FROM between_them;
		SELECT pud.register('deduped', 'subset', key => '{id}', keep_odds => '100 - id'), pud.add_key('deduped', '{bib}')`)
	db.pud("clean", "deduped")
	db.Exec(`
		CREATE VIEW checked AS SELECT * FROM clean.deduped;
		CREATE VIEW as_entered AS SELECT * FROM runners;
		SELECT pud.register('checked', 'subset', key => '{id}'), pud.register('as_entered', 'subset', key => '{id}')`)
	return db
}

const mistypedCopy = `INSERT INTO runners VALUES (41, 'club 0', 'Driffeld', 2)`

func TestAViewOverResultsIsCleanedAfterTheirTable(t *testing.T) {
	t.Parallel()
	db := chained(t)
	db.Exec(mistypedCopy)
	wantOrder := func(want string, named ...string) {
		t.Helper()
		var out struct{ Runs []fdw.Run }
		db.pudJSON(&out, append([]string{"clean"}, named...)...)
		var got []string
		for _, run := range out.Runs {
			got = append(got, run.Tables[0].Table)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("clean %v takes %v, want %s", named, got, want)
		}
	}
	wantOrder("as_entered runners deduped checked")
	db.Want(`SELECT id, town FROM clean.deduped WHERE bib = 2`, "2|Driffield")
	wantOrder("runners deduped", "deduped", "runners")
	wantOrder("runners checked", "checked", "runners")
	wantOrder("deduped", "deduped")

	// A table that is tied to the last view waits with it.
	db.Exec(`CREATE TABLE awards AS SELECT 2 AS bib;
		SELECT pud.register('awards', 'subset'), pud.add_reference('awards', '{bib}', 'checked', '{bib}')`)
	wantOrder("runners awards", "awards", "runners")

	// The first and the last are now one run, which both feeds and reads the view between.
	db.Exec(`SELECT pud.add_reference('awards', '{bib}', 'runners', '{bib}')`)
	wantOrder("deduped awards", "runners", "deduped")
}

func TestADryRunWarnsOfTheResultsThatItDoesNotRenew(t *testing.T) {
	t.Parallel()
	db := chained(t)
	for flag, want := range map[string]bool{"--dry-run": true, "--dry-run=false": false} {
		var out struct{ Runs []fdw.Run }
		db.pudJSON(&out, "clean", "runners", "deduped", flag)
		for i, run := range out.Runs {
			if got := strings.Contains(strings.Join(run.Warnings, ""), "runners as last published"); got != (want && i == 1) {
				t.Errorf("with %s, %s warns %q", flag, run.Tables[0].Table, run.Warnings)
			}
		}
	}
}

func TestAFollowedViewCatchesUpWithTheResultsThatItReads(t *testing.T) {
	t.Parallel()
	db := chained(t)
	db.Exec(mistypedCopy)
	db.Exec(`SELECT pud.register('deduped', follow_changes => true)`)
	db.serve()
	db.Await(`SELECT id FROM clean.deduped_repairs`, "41")
	db.Exec(`SELECT pud.request_clean('runners')`)
	db.Await(`SELECT town FROM clean.runners WHERE id = 41`, "Driffield")
	db.Await(`SELECT id FROM clean.deduped WHERE bib = 2`, "2")
}

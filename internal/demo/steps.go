package demo

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/score"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

const (
	businesses = 300
	seed       = 1

	// The table of duplicates holds this many businesses, with this share of a copy's cells damaged.
	applicants, applicationDamage = 60, 0.1
)

var steps = []step{
	{"A dirty table", (*tour).showDamage},
	{"Declare what you know", (*tour).declareRules},
	{"Clean it", (*tour).clean},
	{"See what changed, and why", (*tour).showRepairs},
	{"Ask with confidences", (*tour).askQuery},
	{"Settle a doubt", (*tour).settleDoubt},
	{"Remove duplicates", (*tour).removeDuplicates},
	{"See it all on one page", (*tour).report},
}

func (t *tour) showDamage(ctx context.Context) {
	t.dirty, t.truth = example.Listings(businesses, seed)
	t.load(ctx, "listings", t.dirty)
	t.say("Here are %d listings of %d invented businesses, gathered from several directories. "+
		"Some cells are mistyped, abbreviated, misplaced or missing. These rows all describe one business:",
		len(t.dirty.Rows), businesses)
	t.show(ctx, t.businessQuery("listings"))
}

// businessQuery selects the listings of the business with the most damage in the columns shown.
func (t *tour) businessQuery(table string) string {
	column := func(name string) int { return slices.Index(t.dirty.Columns, name) }
	damaged, worst := map[string]int{}, ""
	for r, row := range t.dirty.Rows {
		licence := row[column("licence")]
		for c := column("name"); c < len(row); c++ {
			if row[c] != t.truth.Rows[r][c] && c != column("category") {
				damaged[licence]++
			}
		}
		if damaged[licence] > damaged[worst] {
			worst = licence
		}
	}
	return fmt.Sprintf("SELECT id, name, address, city, state, zip, phone\nFROM %s WHERE licence = %s ORDER BY id;",
		table, sqlgen.Literal(worst))
}

func (t *tour) declareRules(ctx context.Context) {
	t.say("Rules live in a catalog in your database. It needs no superuser and no extension.")
	t.command(ctx, "migrate")
	t.say("A licence number determines the business, and a zip determines the city and the state:")
	t.exec(ctx, `SELECT pud.register('listings');
SELECT pud.add_fd('listings', '{licence}', '{name,category,address,zip,phone}');
SELECT pud.add_fd('listings', '{zip}', '{city,state}');`)
}

func (t *tour) clean(ctx context.Context) {
	t.say("From the dirty table alone, pud-fdw learns what clean rows look like and how they get damaged.")
	t.command(ctx, "clean")
	t.say("Your table is never written. The result is a view with the same columns:")
	t.show(ctx, t.businessQuery("clean.listings"))
	if cleaned := t.read(ctx, "SELECT * FROM clean.listings ORDER BY id"); t.err == nil {
		s := score.Tables(t.dirty, cleaned, t.truth, nil, func(int, int) float64 { return 1 })
		t.say("This damage was generated, so the demo can mark the result: of %d wrong cells, %d are now right. "+
			"Changes that were mistaken: %d.", s.Wrong, s.RightChanges, s.Changes-s.RightChanges)
	}
}

func (t *tour) showRepairs(ctx context.Context) {
	t.say("Every change comes with the probability that it is right, and a reason.")
	t.show(ctx, `SELECT id, pud_column, pud_observed, pud_value, round(pud_probability::numeric, 3) AS probability
FROM clean.listings_repairs ORDER BY id, pud_column LIMIT 8;`)
	t.show(ctx, `SELECT id, pud_reason FROM clean.listings_repairs ORDER BY id, pud_column LIMIT 3;`)
	// A repair that rests on other rows has the most evidence to show.
	if found := t.read(ctx, `SELECT id, pud_column FROM clean.listings_repairs
		WHERE pud_reason LIKE '%other rows%' AND pud_column = 'name' AND pud_observed IS NOT NULL ORDER BY id LIMIT 1`); len(found.Rows) > 0 {
		t.say("Any cell can be questioned:")
		t.command(ctx, "explain", "listings", found.Rows[0][0], found.Rows[0][1])
	}
}

func (t *tour) askQuery(ctx context.Context) {
	t.say("Any SELECT can be asked of the data as it was meant to be. Each answer comes with the probability " +
		"that it is one, over all the ways in which the table may have been damaged.")
	t.command(ctx, "query", "SELECT state, count(*) FROM listings GROUP BY state ORDER BY 2 DESC, 1 LIMIT 2")
}

func (t *tour) settleDoubt(ctx context.Context) {
	doubts := t.read(ctx, `SELECT id, pud_column FROM clean.listings_candidates
		WHERE pud_most_likely ORDER BY pud_probability, id, pud_column LIMIT 1`)
	if len(doubts.Rows) == 0 {
		t.say("No cell is in doubt.")
		return
	}
	id, column := doubts.Rows[0][0], doubts.Rows[0][1]
	row := slices.IndexFunc(t.truth.Rows, func(row []string) bool { return row[0] == id })
	truth := t.truth.Rows[row][slices.Index(t.truth.Columns, column)]

	t.say("Where the evidence is thin, the probabilities say so. This is the least certain cell:")
	t.show(ctx, fmt.Sprintf(`SELECT pud_value, round(pud_probability::numeric, 3) AS probability
FROM clean.listings_candidates WHERE id = %s AND pud_column = %s
ORDER BY pud_probability DESC, pud_value LIMIT 4;`, id, sqlgen.Literal(column)))
	t.say("If you know the answer, label it. The cell is pinned, and the model learns from it.")
	t.exec(ctx, fmt.Sprintf(`SELECT pud.label('listings', '{"id": %s}', %s, %s);`, id, sqlgen.Literal(column), sqlgen.Literal(truth)))
	t.command(ctx, "clean")
	t.show(ctx, fmt.Sprintf("SELECT id, %s FROM clean.listings WHERE id = %s;", column, id))
}

func (t *tour) removeDuplicates(ctx context.Context) {
	t.load(ctx, "applications", t.applications())
	t.say("Sometimes the error is a whole row. Each business should have one application, " +
		"but they were keyed in several times. The row to keep is the one that the others look like damaged copies of.")
	t.exec(ctx, `SELECT pud.register('applications', repair => 'subset');
SELECT pud.add_key('applications', '{licence}', weight => 'Infinity');`)
	t.command(ctx, "clean", "applications")
	t.show(ctx, `SELECT name, address, phone, round(pud_probability::numeric, 3) AS probability, pud_most_likely AS kept
FROM clean.applications_probabilities
WHERE licence = (SELECT licence FROM applications WHERE id = 1) ORDER BY id;`)
}

func (t *tour) report(ctx context.Context) {
	t.say("The report is one HTML file. It charts the errors, the rules and the confidence, and lists the repairs " +
		"with those most worth labelling first.")
	t.command(ctx, "report", "listings", "--out", cmp.Or(t.Report, filepath.Join(t.scratch, "listings.html")))
	if t.Report == "" {
		t.say("That file ends with the demo. To keep one, run `pud-fdw demo --report listings.html`.")
	}
}

// applications returns one true row and some damaged copies for each of a few businesses.
func (t *tour) applications() *sheet.Table {
	originals := &sheet.Table{Columns: []string{"id", "licence", "name", "address", "phone"}}
	seen := map[string]bool{}
	for _, listing := range t.truth.Rows {
		row := []string{strconv.Itoa(len(seen))}
		for _, column := range originals.Columns[1:] {
			row = append(row, listing[slices.Index(t.truth.Columns, column)])
		}
		if licence := row[1]; !seen[licence] {
			seen[licence] = true
			originals.Rows = append(originals.Rows, row)
		}
	}
	copies, _ := damage.Duplicates(originals, applicants, damage.Spec{
		Rate: applicationDamage, Seed: seed, Spare: []string{"licence"},
		Kinds: []damage.Kind{damage.Abbreviation, damage.Blank, damage.Case, damage.Transposition, damage.Typo},
	})
	// The licence already tells the groups apart.
	copies.Columns = originals.Columns
	for r, row := range copies.Rows {
		copies.Rows[r] = row[:len(copies.Columns)]
	}
	return copies
}

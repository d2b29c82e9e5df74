package pudengine_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/score"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func tableOfSheet(tb testing.TB, s *sheet.Table) *relation.Table {
	tb.Helper()
	table, err := relation.FromStrings("t", s.Columns, s.Rows)
	if err != nil {
		tb.Fatal(err)
	}
	return table
}

// csvSheet takes a header and rows, each with commas between its cells.
func csvSheet(header string, rows ...string) *sheet.Table {
	s := &sheet.Table{Columns: strings.Split(header, ",")}
	for _, row := range rows {
		s.Rows = append(s.Rows, strings.Split(row, ","))
	}
	return s
}

func subsetPUD(table *relation.Table, m pudengine.Model, rules ...pudengine.Rule) *pudengine.PUD {
	p := &pudengine.PUD{Relations: []pudengine.Relation{{Table: table, Model: m}}}
	for i, rule := range rules {
		p.Constraints = append(p.Constraints, pudengine.Constraint{Name: "rule " + strconv.Itoa(i), Rule: rule})
	}
	return p
}

func droppedRows(t *testing.T, p *pudengine.PUD) (map[int]pudengine.Repair, *pudengine.Posterior) {
	t.Helper()
	posterior, err := pudengine.Solve(t.Context(), p, pudengine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	dropped := map[int]pudengine.Repair{}
	for r := range posterior.Repairs(0) {
		dropped[r.Row] = r
	}
	return dropped, posterior
}

func wantDropped(t *testing.T, p *pudengine.PUD, rows ...int) map[int]pudengine.Repair {
	t.Helper()
	dropped, _ := droppedRows(t, p)
	if len(dropped) != len(rows) || slices.ContainsFunc(rows, func(row int) bool { return dropped[row].Reason == "" }) {
		t.Fatalf("dropped %+v, want the rows %v, each with a reason", dropped, rows)
	}
	return dropped
}

var firstColumnKey = pudengine.Key{Columns: []int{0}}

func TestDuplicatesKeepsTheOriginal(t *testing.T) {
	const groups = 300
	_, clean := example.Listings(groups, 1)
	for _, rate := range []float64{0.05, 0.3} {
		dirty, original := damage.Duplicates(clean, groups, damage.Spec{Rate: rate, Seed: 2})
		key := pudengine.Key{Columns: []int{len(dirty.Columns) - 1}}
		dropped, posterior := droppedRows(t, subsetPUD(tableOfSheet(t, dirty), &pudengine.Duplicates{Identifiers: []int{0}}, key))
		var s score.Score
		for row, r := range dropped {
			s.Add(score.Cell{Observed: "true", Cleaned: "false", Truth: strconv.FormatBool(original[row])}, r.Probability)
		}
		kept := 1 - float64(s.Changes-s.RightChanges)/groups
		if len(original)-len(dropped) != groups || kept < 0.93 || s.CalibrationError() > 0.03 || len(posterior.Warnings) > 0 {
			t.Errorf("rate %v: %d rows left, %.3f of the originals kept, %v, %q", rate, len(original)-len(dropped), kept, s, posterior.Warnings)
		}
	}
}

func TestDuplicatesInASmallTable(t *testing.T) {
	table := tableOfSheet(t, csvSheet("code,name,city",
		"1,Harbor Books,", "1,Harbor Books,Boston", "1,Harbro Books,Boston",
		"2,Elm Cafe,Denver", "2,Elm Cafe,Denver",
		"3,,", ",Oak Inn,Reno", ",Oak Inn,Reno"))
	p := subsetPUD(table, &pudengine.Duplicates{}, firstColumnKey)
	dropped := wantDropped(t, p, 0, 2, 4)
	if got := dropped[4].Probability; math.Abs(got-0.5) > 1e-4 { // Any more is the chance that both go.
		t.Errorf("one of two identical rows is dropped with probability %v", got)
	}

	p.Relations[0].Model = &pudengine.Duplicates{Labels: []pudengine.RowLabel{{Row: 0, Keep: true}, {Row: 5}}}
	wantDropped(t, p, 1, 2, 4, 5)

	p.Relations[0].Model = &pudengine.Duplicates{Labels: []pudengine.RowLabel{{Row: 8}}}
	if _, err := pudengine.Solve(t.Context(), p, pudengine.Options{}); err == nil {
		t.Error("a label for a row that does not exist was accepted")
	}
}

func TestDuplicatesUnderOtherConstraints(t *testing.T) {
	table := tableOfSheet(t, csvSheet("zip,city", "1,Boston", "1,Bostn", "1,Boston", "2,Reno", "2,", "3,Nowhere"))
	check := pudengine.Check{Expression: relation.Predicate(func(s []string) bool { return s[0] != "Nowhere" }, relation.Cell{Table: table, Column: 1})}
	wantDropped(t, subsetPUD(table, &pudengine.Duplicates{}))
	wantDropped(t, subsetPUD(table, &pudengine.Duplicates{}, pudengine.FD{Determinant: []int{0}, Dependent: 1}, check), 1, 4, 5)

	p := subsetPUD(table, &pudengine.Duplicates{}, pudengine.Reference{Columns: []int{0}, Referenced: 1, ReferencedColumns: []int{0}})
	p.Relations = append(p.Relations, pudengine.Relation{Table: tableOfSheet(t, csvSheet("zip", "1", "3"))})
	wantDropped(t, p, 3, 4)
}

// versions has two rows for each code, alike but for their version and note. The
// later version comes first in every other pair.
func versions(codes int) (s *sheet.Table, later []int) {
	s = csvSheet("code,version,note")
	for code := range codes {
		for i := range 2 {
			version := 100 + 2*code + (code+i)%2
			if version%2 == 1 {
				later = append(later, len(s.Rows))
			}
			s.Rows = append(s.Rows, []string{strconv.Itoa(code), strconv.Itoa(version), "same"})
		}
	}
	return s, later
}

func TestRowLabelsTeachAPreference(t *testing.T) {
	s, later := versions(40)
	m := &pudengine.Duplicates{}
	for _, row := range later[:6] {
		m.Labels = append(m.Labels, pudengine.RowLabel{Row: row, Keep: true})
	}
	p := subsetPUD(tableOfSheet(t, s), m, firstColumnKey)
	learning, err := pudengine.Learn(t.Context(), p, 0, pudengine.Training{}, pudengine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, model := range []pudengine.Model{m, pudengine.WithSaved(&pudengine.Duplicates{}, learning.Saved)} {
		p.Relations[0].Model = model
		dropped, _ := droppedRows(t, p)
		if len(dropped) != len(later) || slices.ContainsFunc(later, func(row int) bool { return dropped[row].Reason != "" }) {
			t.Errorf("%T dropped a later version, or not one row of each pair: %v", model, dropped)
		}
	}
}

func TestRowLabelsWeakenAKey(t *testing.T) {
	s, _ := versions(40)
	m := &pudengine.Duplicates{}
	for row := range 40 {
		m.Labels = append(m.Labels, pudengine.RowLabel{Row: row, Keep: true})
	}
	if dropped, _ := droppedRows(t, subsetPUD(tableOfSheet(t, s), m, firstColumnKey)); len(dropped) > 0 {
		t.Errorf("labels kept both rows of 20 pairs, and %d others were dropped", len(dropped))
	}
}

func TestAKeyOnUnrelatedRowsGivesAWarning(t *testing.T) {
	_, orders := example.Orders{Rows: 400}.Tables()
	for i, row := range orders.Rows {
		row[0] = strconv.Itoa(i / 4)
	}
	if _, posterior := droppedRows(t, subsetPUD(tableOfSheet(t, orders), &pudengine.Duplicates{}, firstColumnKey)); len(posterior.Warnings) != 1 {
		t.Errorf("got the warnings %q", posterior.Warnings)
	}
}

func TestUnrelatedRowsWithABlankKeyAreNotCalledCopies(t *testing.T) {
	for _, blank := range []string{"", "n/a"} {
		table := tableOfSheet(t, csvSheet("email,name,city,country",
			"x,Harbor Books,Boston,US", "x,Elm Cafe,Denver,US", "a@b.c,Oak Inn,Reno,US", "a@b.c,Oak Inn,Rneo,US"))
		email := table.Columns[0]
		email.Cells[0], email.Cells[1] = email.Intern(blank), email.Intern(blank)
		dropped, posterior := droppedRows(t, subsetPUD(table, &pudengine.Duplicates{}, firstColumnKey))
		unrelated, copied := dropped[0].Reason+dropped[1].Reason, dropped[2].Reason+dropped[3].Reason
		if !strings.Contains(unrelated, `email "`+blank+`" with a likelier row, but differs too much`) || !strings.Contains(copied, "most likely a copy") {
			t.Errorf("the reasons are %q and %q", unrelated, copied)
		}
		if len(posterior.Warnings) != 1 || !strings.Contains(posterior.Warnings[0], `2 rows share email "`+blank+`"`) {
			t.Errorf("got the warnings %q", posterior.Warnings)
		}
	}
}

package pudengine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// among adds a check that a column has one of some texts.
func (c *autoCase) among(weight float64, column int, texts ...string) *autoCase {
	listed := relation.Predicate(func(cells []string) bool { return slices.Contains(texts, cells[0]) }, c.cell(column))
	return c.with(weight, pudengine.Check{Expression: listed})
}

func TestAutoReadsAPlaceholderThatACheckForbidsAsNull(t *testing.T) {
	for _, weight := range checkWeights {
		lines := drawLines(300, func(_ int, rng *rand.Rand) string { return []string{"Male", "Female"}[rng.IntN(2)] })
		c := newAutoCase(t, "gender", linesOf("N/A", "N/A", "x", "x", "unknown", "Femae", "Femae", "Feale", "ale"), lines)
		gender := c.table.Columns[0]
		gender.Cells[2], gender.Cells[3] = gender.Intern(""), gender.Intern("")
		p := c.among(weight, 0, "Male", "Female").solve()
		for row, r := range repairsAt(p, 5) {
			if r.Row != row || r.Value != relation.Null || r.Probability < 0.95 || !strings.Contains(r.Reason, "check") {
				t.Errorf("weight %v: row %d has the repair %+v, want NULL", weight, row, r)
			}
		}
		c.wantExplained(p, "check")
	}
}

func TestAutoLetsARuleFillAnEmptyTextThatACheckForbids(t *testing.T) {
	lines := branches()
	for column := range 2 {
		c := newAutoCase(t, "branch|city", lines[20:21], lines).fd(pudengine.Learned, []int{0}, 1)
		cells := c.table.Columns[column]
		want := cells.Cells[0]
		cells.Cells[0] = cells.Intern("")
		filled := relation.Predicate(func(texts []string) bool { return texts[0] != "" }, c.cell(column))
		if r := repairsAt(c.with(pudengine.Learned, pudengine.Check{Expression: filled}).solve(), 1)[0]; r.Value != want {
			t.Errorf("column %d has the repair %+v, want %q", column, r, cells.Text(want))
		}
	}
}

func TestAutoTakesTheReadingThatACheckAllows(t *testing.T) {
	for _, weight := range checkWeights {
		c := newAutoCase(t, "due", linesOf("03/04/2020"), times(40, "2020-04-20", "2020-05-17"))
		c.model.Columns[0] = pudengine.ColumnSettings{Type: &pudengine.Type{Kind: relation.Date}}
		late := relation.Predicate(func(texts []string) bool { return texts[0] >= "2020-04" }, c.cell(0))
		c.with(weight, pudengine.Check{Expression: late})
		c.wantExplained(c.wantRepairs(0.99, "0: 03/04/2020 -> 2020-04-03"), "check")
	}
}

func TestAutoMendsASlipInTypedText(t *testing.T) {
	c := newAutoCase(t, "paid", linesOf("ture", "Flase", "maybe"), times(40, "true", "false"))
	c.model.Columns[0] = pudengine.ColumnSettings{Type: &pudengine.Type{Kind: relation.Boolean}}
	c.wantExplained(c.wantRepairs(0.9, "0: ture -> true", "1: Flase -> false", "2: maybe -> "), "boolean")
}

func TestSpellingsOfOneTypedValueDoNotClash(t *testing.T) {
	lines := drawLines(120, func(i int, _ *rand.Rand) string {
		return madeUpName(i/6) + "|" + [][]string{{"true", "Y", "Yes"}, {"false", "N", "No"}}[i/6%2][i%3]
	})
	c := newAutoCase(t, "pet|insured", linesOf(madeUpName(0)+"|no"), lines).fd(pudengine.Learned, []int{0}, 1)
	c.model.Columns[1] = pudengine.ColumnSettings{Type: &pudengine.Type{Kind: relation.Boolean}}
	p := c.wantRepairs(0.5, "0: no -> true")
	if v := p.Violations[0]; v.Observed != 12 || v.MLI != 0 {
		t.Errorf("the violations are %+v, want 12 before and none after", v)
	}
	if e, err := p.ExplainCell(t.Context(), 0, 8, 1); err != nil || len(e.Breaches) > 0 {
		t.Errorf("a spelling is explained as %+v, %v", e, err)
	}
}

func TestAutoTakesALongCodeForTextAndNotForANumber(t *testing.T) {
	code := func(i int) string { return fmt.Sprint(985112000000009 + i*7654321*10) }
	lines := drawLines(300, func(i int, _ *rand.Rand) string { return code(i/6) + "|" + madeUpName(i/6) })
	cut := drawLines(5, func(i int, _ *rand.Rand) string { return code(i)[:14] + "|" + madeUpName(i) })
	c := newAutoCase(t, "chip|name", cut, lines).fd(pudengine.Learned, []int{0}, 1)
	p := c.solve()
	for _, r := range repairsAt(p, len(cut)) {
		if r.Column != 0 || p.Damage(0, r) == "power of ten" {
			t.Errorf("%s is a case of %s: %s", c.describe(r), p.Damage(0, r), r.Reason)
		}
	}
}

func TestAutoSaysHowItReadAUnitAndAnUnreadableText(t *testing.T) {
	weights := drawLines(60, func(i int, _ *rand.Rand) string { return fmt.Sprintf("%s|%d.5", madeUpName(i/6), 1+i/6) })
	c := newAutoCase(t, "pet|weight_kg", linesOf(madeUpName(4)+"|5500g", madeUpName(2)+"|heavy"), weights).fd(pudengine.Learned, []int{0}, 1)
	c.model.Columns[1] = pudengine.ColumnSettings{Type: &pudengine.Type{Kind: relation.Number, Precision: 4, Scale: 1}}
	for row, r := range repairsAt(c.solve(), 2) {
		if want := []string{"main unit", `"heavy" is read as a missing value`}[row]; !strings.Contains(r.Reason, want) {
			t.Errorf("%s has the reason %q, want %q", c.describe(r), r.Reason, want)
		}
	}
}

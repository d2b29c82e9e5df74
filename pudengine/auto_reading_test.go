package pudengine_test

import (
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

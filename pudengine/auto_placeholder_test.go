package pudengine_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

// branches has nine branches with a city each, and a typo in the first city of each.
func branches() []string {
	return drawLines(1800, func(i int, _ *rand.Rand) string {
		branch, city := strings.ToUpper(madeUpName(i % 9)[:5]), madeUpName(100+i%9)
		if i < 9 {
			city = city[:3] + "x" + city[4:]
		}
		return branch + "|" + city
	})
}

// repairsAt returns the repairs of the first rows, by row.
func repairsAt(p *pudengine.Posterior, rows int) []pudengine.Repair {
	repairs := make([]pudengine.Repair, rows)
	for r := range p.Repairs(0) {
		if r.Row < rows {
			repairs[r.Row] = r
		}
	}
	return repairs
}

func TestAutoFindsTheDeterminantBehindAPlaceholder(t *testing.T) {
	lines, texts := branches(), []string{"-", "?", "N/A", "?", "null"}
	var lost []string
	for i, text := range texts {
		lost = append(lost, withCell(lines[20+i], 0, text))
	}
	c := newAutoCase(t, "branch|city", lost, lines).fd(pudengine.Learned, []int{0}, 1)
	p := c.solve()
	for i, r := range repairsAt(p, len(lost)) {
		if want := fmt.Sprintf("%d: %s -> %s", i, texts[i], lines[20+i][:5]); c.describe(r) != want || r.Probability < 0.5 {
			t.Errorf("got %q with probability %v, want %q", c.describe(r), r.Probability, want)
		}
	}
}

func TestAutoFillsNoDeterminantWherePlaceholdersAreUsual(t *testing.T) {
	lines := branches()
	for i := 9; i < len(lines); i += 5 {
		lines[i] = withCell(lines[i], 0, "-")
	}
	c := newAutoCase(t, "branch|city", lines).fd(pudengine.Learned, []int{0}, 1)
	for r := range c.solve().Repairs(0) {
		if r.Column == 0 && c.table.Columns[0].Text(r.Value) != "" {
			t.Fatalf("%s is made up", c.describe(r))
		}
	}
}

func TestAutoCallsEmptyTextsAndPlaceholdersByTheirNames(t *testing.T) {
	lines := branches()
	cases := []struct{ text, damage, reason string }{
		{"", "blank", "the text is empty"},
		{"N/A", "placeholder", `"N/A" is a placeholder`},
		{"Unknown", "placeholder", `"Unknown" is a placeholder`},
		{"Unknown", "placeholder", `"Unknown" is a placeholder`},
	}
	c := newAutoCase(t, "branch|city", lines[20:20+len(cases)], lines).fd(pudengine.Learned, []int{0}, 1)
	for row, lost := range cases {
		c.table.Columns[1].Cells[row] = c.table.Columns[1].Intern(lost.text)
	}
	p := c.solve()
	for row, r := range repairsAt(p, len(cases)) {
		if want := cases[row]; p.Damage(0, r) != want.damage || !strings.Contains(r.Reason, want.reason) {
			t.Errorf("%q is a case of %s, with the reason %q", want.text, p.Damage(0, r), r.Reason)
		}
	}
}

func TestAutoTakesEmptyTextsOfOneGroupForBlanks(t *testing.T) {
	lines := zipsAndCities(40, 20)
	for i := 30; i < len(lines); i += 90 {
		lines[i] = withCell(lines[i], 1, "")
	}
	c := newAutoCase(t, "zip|city", lines).fd(pudengine.Learned, []int{0}, 1)
	for row := range 3 {
		c.table.Columns[1].Cells[row] = c.table.Columns[1].Intern("")
	}
	for row, r := range repairsAt(c.solve(), 3) {
		if got := c.table.Columns[1].Text(r.Value); got != madeUpName(0) || r.Probability < 0.9 {
			t.Errorf("row %d gets %q with probability %.2f", row, got, r.Probability)
		}
	}
}

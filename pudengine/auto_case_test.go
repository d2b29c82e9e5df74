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

// autoCase is a table under the automatic model, put together by a test.
type autoCase struct {
	t           *testing.T
	table       *relation.Table
	model       *pudengine.Auto
	others      []pudengine.Relation
	constraints []pudengine.Constraint
}

// newAutoCase takes rows as lines with their cells between bars.
func newAutoCase(t *testing.T, header string, lines ...[]string) *autoCase {
	t.Helper()
	var rows [][]string
	for _, line := range slices.Concat(lines...) {
		rows = append(rows, strings.Split(line, "|"))
	}
	table, err := relation.FromStrings("t", strings.Split(header, "|"), rows)
	if err != nil {
		t.Fatal(err)
	}
	return &autoCase{t: t, table: table, model: &pudengine.Auto{Columns: map[int]pudengine.ColumnSettings{}}}
}

func linesOf(lines ...string) []string { return lines }

func times(n int, lines ...string) []string { return slices.Repeat(lines, n) }

// drawLines makes n lines from a fixed seed.
func drawLines(n int, line func(i int, rng *rand.Rand) string) []string {
	rng, lines := rand.New(rand.NewPCG(1, 2)), make([]string, n)
	for i := range lines {
		lines[i] = line(i, rng)
	}
	return lines
}

// madeUpName returns a pronounceable word that depends only on n.
func madeUpName(n int) string {
	rng, name := rand.New(rand.NewPCG(uint64(n), 7)), ""
	for range 4 {
		name += string("bcdfghklmnprstvw"[rng.IntN(16)]) + string("aeiou"[rng.IntN(5)])
	}
	return strings.ToUpper(name[:1]) + name[1:]
}

// zipsAndCities has that many zips, each in that many rows, with a city of its own.
func zipsAndCities(zips, each int) []string {
	return drawLines(zips*each, func(i int, _ *rand.Rand) string {
		return fmt.Sprintf("%d|%s", 10000+i/each*37, madeUpName(i/each))
	})
}

func (c *autoCase) with(weight float64, rule pudengine.Rule) *autoCase {
	c.constraints = append(c.constraints, pudengine.Constraint{Name: fmt.Sprint("rule", len(c.constraints)), Weight: weight, Rule: rule})
	return c
}

func (c *autoCase) fd(weight float64, determinant []int, dependents ...int) *autoCase {
	for _, d := range dependents {
		c.with(weight, pudengine.FD{Determinant: determinant, Dependent: d})
	}
	return c
}

// notNull adds a check that forbids a blank in a column.
func (c *autoCase) notNull(weight float64, column int) *autoCase {
	present := relation.Func(func(texts []string) float64 { return float64(min(len(texts[0]), 1)) }, c.cell(column))
	return c.with(weight, pudengine.Check{Expression: present})
}

func (c *autoCase) cell(column int) relation.Cell {
	return relation.Cell{Table: c.table, Column: column}
}

func (c *autoCase) pud() *pudengine.PUD {
	return &pudengine.PUD{Relations: append([]pudengine.Relation{{Table: c.table, Model: c.model}}, c.others...), Constraints: c.constraints}
}

func (c *autoCase) solve() *pudengine.Posterior {
	c.t.Helper()
	posterior, err := pudengine.Solve(c.t.Context(), c.pud(), pudengine.Options{})
	if err != nil {
		c.t.Fatal(err)
	}
	return posterior
}

func (c *autoCase) describe(r pudengine.Repair) string {
	column := c.table.Columns[r.Column]
	return fmt.Sprintf("%d: %s -> %s", r.Row, column.Text(r.Observed), column.Text(r.Value))
}

// wantRepairs checks all repairs, each written "row: observed -> value", and
// that each has at least the given probability.
func (c *autoCase) wantRepairs(least float64, want ...string) *pudengine.Posterior {
	c.t.Helper()
	posterior := c.solve()
	var got []string
	for r := range posterior.Repairs(0) {
		got = append(got, c.describe(r))
		if r.Probability < least || r.Reason == "" {
			c.t.Errorf("%s has probability %.3f, want %v or more; reason: %q", c.describe(r), r.Probability, least, r.Reason)
		}
	}
	if !slices.Equal(got, want) {
		c.t.Errorf("repairs are %q, want %q", got, want)
	}
	return posterior
}

// withCell returns a line with another text in one cell.
func withCell(line string, column int, text string) string {
	cells := strings.Split(line, "|")
	cells[column] = text
	return strings.Join(cells, "|")
}

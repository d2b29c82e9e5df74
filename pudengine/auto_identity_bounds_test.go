package pudengine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// loans has two dates, the days by which the second is later, and a fee of at most 5.
// Most loans are not late, and some have not been returned.
func loans(t *testing.T, first ...string) *autoCase {
	lines := drawLines(1500, func(_ int, rng *rand.Rand) string {
		due, gap := rng.IntN(700), -rng.IntN(20)
		switch draw := rng.Float64(); {
		case draw < 0.1:
			return day(2023, due) + "||0|0.00"
		case draw < 0.35:
			gap = 1 + rng.IntN(30)
		}
		return fmt.Sprintf("%s|%s|%d|%.2f", day(2023, due), day(2023, due+gap), max(gap, 0), min(5, 0.25*float64(max(gap, 0))))
	})
	c := newAutoCase(t, "due|returned|late|fee", first, lines).numeric(2)
	c.table.Columns[0].Kind, c.table.Columns[1].Kind = relation.Date, relation.Date
	// As in SQL, a check that a NULL leaves unknown is met.
	known := func(holds func(texts []string) bool, columns ...int) {
		var cells []relation.Cell
		for _, i := range columns {
			cells = append(cells, c.cell(i))
		}
		c.with(pudengine.Learned, pudengine.Check{Expression: relation.Predicate(func(texts []string) bool {
			return slices.Contains(texts, "") || holds(texts)
		}, cells...)})
	}
	known(func(texts []string) bool {
		due, _ := time.Parse(time.DateOnly, texts[0])
		returned, _ := time.Parse(time.DateOnly, texts[1])
		return fmt.Sprint(max(0, returned.Sub(due).Hours()/24)) == texts[2]
	}, 0, 1, 2)
	known(func(texts []string) bool {
		late, _ := strconv.ParseFloat(texts[0], 64)
		fee, _ := strconv.ParseFloat(texts[1], 64)
		return min(5, late/4) == fee
	}, 2, 3)
	c.model.Columns[3] = pudengine.ColumnSettings{Type: &pudengine.Type{Kind: relation.Number, Precision: 6, Scale: 2}}
	return c.with(pudengine.Learned, pudengine.Check{Expression: relation.Func(func(texts []string) float64 {
		return map[bool]float64{true: 1}[texts[0] != "" || texts[1] == "0" || texts[1] == ""]
	}, c.cell(1), c.cell(2))})
}

func TestAutoFillsABlankFromAFormulaWithABound(t *testing.T) {
	c := loans(t, "2023-05-01||4|1.00")
	c.wantExplained(c.wantRepairs(0.9, "0:  -> 2023-05-05"), "other cells make returned")
}

func TestAutoSolvesAFormulaWithABound(t *testing.T) {
	for line, want := range map[string]string{
		"2023-05-01|2023-05-05|40|1.00":  "0: 40 -> 4",
		"2023-05-01|2023-04-25|7|0.00":   "0: 7 -> 0",
		"2023-05-01|2023-05-28|27|50.00": "0: 50.00 -> 5",
		"2023-05-01|2031-05-05|4|1.00":   "0: 2031-05-05 -> 2023-05-05",
	} {
		loans(t, line).wantRepairs(0.5, want)
	}
}

// No days and no fee outweigh one date, though they do not tell the right one.
func TestAutoKeepsTwoCellsAtTheirBoundAgainstOne(t *testing.T) {
	for r := range loans(t, "2023-05-01|2023-11-17|0|0.00").solve().Repairs(0) {
		if r.Column > 1 {
			t.Errorf("it changes column %d: %s", r.Column, r.Reason)
		}
	}
}

func TestTypedTextThatAConstraintOpensKeepsItsSpelling(t *testing.T) {
	c := loans(t, "2023-05-01|2023-05-05|40|1.00")
	p, observed := c.solve(), c.table.Columns[3].Cells[0]
	e, err := p.ExplainCell(t.Context(), 0, 0, 3)
	if err != nil || e.Value != observed || e.Reason != "" || len(e.Candidates) < 2 {
		t.Errorf("the cell is explained as %+v, %v", e, err)
	}
	for row := range p.Rows(0) {
		if at := slices.Index(row.Columns, 3); row.Row == 0 && (at < 0 || row.Versions[0].Values[at] != observed) {
			t.Errorf("the versions are %+v", row)
		}
	}
	if got := p.MLI(0).Columns[3].Cells[0]; got != observed {
		t.Errorf("the MLI has %q", c.table.Columns[3].Text(got))
	}
}

func TestRowsThatFailAFormulaAreNoExceptionsToARule(t *testing.T) {
	damaged := drawLines(40, func(i int, _ *rand.Rand) string {
		return fmt.Sprintf("%s|%s|%d|%.2f", day(2023, 9*i), day(2023, 9*i+1+i%20), 1+i%20, 0.25*float64(1+(i+7)%20))
	})
	p := loans(t, damaged...).fd(pudengine.Learned, []int{2}, 3).solve()
	if warnings := strings.Join(p.Warnings, "; "); strings.Contains(warnings, "real exceptions") {
		t.Error(warnings)
	}
}

// A year has 365 or 366 days, so the fitted formula misses some dates by one.
func TestAutoPrefersTheValueOfARuleToThatOfAFormula(t *testing.T) {
	lines := drawLines(1200, func(i int, _ *rand.Rand) string {
		bought := time.Date(2020, 1, 17+17*(i/20), 0, 0, 0, 0, time.UTC)
		return fmt.Sprintf("%s|%s|%s", madeUpName(i/20), bought.Format(time.DateOnly), bought.AddDate(1, 0, 0).Format(time.DateOnly))
	})
	c := newAutoCase(t, "order|bought|ends", linesOf(madeUpName(0)+"|2020-01-17|"), lines).fd(pudengine.Learned, []int{0}, 1, 2)
	c.table.Columns[1].Kind, c.table.Columns[2].Kind = relation.Date, relation.Date
	c.with(pudengine.Learned, pudengine.Check{Expression: relation.Func(func(texts []string) float64 {
		bought, _ := time.Parse(time.DateOnly, texts[0])
		return map[bool]float64{true: 1}[bought.AddDate(1, 0, 0).Format(time.DateOnly) == texts[1]]
	}, c.cell(1), c.cell(2))})
	c.notNull(pudengine.Learned, 2)
	for r := range c.wantRepairs(0.99, "0:  -> 2021-01-17").Repairs(0) {
		if !strings.Contains(r.Reason, "other rows with order") {
			t.Error(r.Reason)
		}
	}
}

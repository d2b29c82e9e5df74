package pudengine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

const bookingColumns = "booking|guest|town|nights|room"

var bookingKey = pudengine.Key{Columns: []int{0}}

func bookings(n int) []string {
	return drawLines(n, func(i int, rng *rand.Rand) string {
		return fmt.Sprintf("BK%d|%s|%s|%d|%d", 200000+3*i, madeUpName(rng.IntN(300)), madeUpName(1000+rng.IntN(20)), 1+rng.IntN(9), 100+rng.IntN(40))
	})
}

func wantWarning(t *testing.T, p *pudengine.Posterior, parts ...string) {
	t.Helper()
	if all := strings.Join(p.Warnings, "\n"); slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(all, part) }) {
		t.Errorf("the warnings are %q, want %q", all, parts)
	}
}

func TestALearnedKeyLeavesCopiesAlone(t *testing.T) {
	lines := bookings(400)
	c := newAutoCase(t, bookingColumns, lines, lines[:5], lines[:1], linesOf(withCell(lines[9], 4, "117")))
	posterior := c.with(pudengine.Learned, bookingKey).wantRepairs(0)
	wantWarning(t, posterior, "rule0", "7 rows", "subset", "stay")
	if v := posterior.Violations[0]; v.Observed != 16 || v.MLI != 16 {
		t.Errorf("the violations are %+v, want 16 before and after", v)
	}
	e, err := posterior.ExplainCell(t.Context(), 0, 400, 0)
	if err != nil || e.Probability < 0.99 || len(e.Breaches) != 1 {
		t.Errorf("a copy's key is explained as %+v, %v", e, err)
	}
}

func TestALearnedKeyStillPartsUnrelatedRows(t *testing.T) {
	lines := bookings(400)
	c := newAutoCase(t, bookingColumns, lines[:399], linesOf(withCell(lines[399], 0, "BK200000"))).with(pudengine.Learned, bookingKey)
	if p := c.solve(); p.Violations[0].MLI != 0 || len(p.Warnings) > 0 {
		t.Errorf("the violations are %+v, and the warnings %q", p.Violations, p.Warnings)
	}
	// Erasing the key of a row that has a copy would leave the clash as it is.
	c = newAutoCase(t, bookingColumns, linesOf(withCell(lines[399], 0, "BK200000")), lines[:399], lines[:1])
	c.with(pudengine.Learned, bookingKey).wantRepairs(0.9, "0: BK200000 -> ")
}

func TestAGivenWeightPartsCopiesEvenlyAndWarns(t *testing.T) {
	lines := bookings(1000)
	for _, weight := range []float64{20, pudengine.Hard()} {
		c := newAutoCase(t, bookingColumns, lines, lines[:40])
		p := c.with(weight, bookingKey).solve()
		wantWarning(t, p, "rule0", "40 rows", "subset")
		if !p.ProbabilitiesExact || !p.MLIExact || p.Violations[0].MLI != 0 {
			t.Errorf("weight %v: exact probabilities %v and MLI %v, violations %+v", weight, p.ProbabilitiesExact, p.MLIExact, p.Violations)
		}
		stays := map[int]float64{}
		for cell := range p.Cells(0) {
			for _, m := range cell.Values {
				if cell.Column == 0 && m.Value == c.table.Columns[0].Cells[cell.Row] {
					stays[cell.Row] = m.Probability
				}
			}
		}
		for row := range 40 {
			if a, b := stays[row], stays[len(lines)+row]; math.Abs(a-b) > 1e-9 || math.Abs(a-0.5) > 0.02 {
				t.Fatalf("weight %v: row %d keeps its key with probability %v, and its copy with %v", weight, row, a, b)
			}
		}
	}
}

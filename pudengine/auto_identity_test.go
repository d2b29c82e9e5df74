package pudengine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// invoices has a count, a price, a discount and the total, which is rounded to cents.
func invoices(t *testing.T, weight float64, first ...string) *autoCase {
	total := func(n []float64) float64 { return math.Round(n[0]*n[1]*(100-n[2])) / 100 }
	lines := drawLines(300, func(_ int, rng *rand.Rand) string {
		n := []float64{float64(1 + rng.IntN(12)), float64(500+rng.IntN(6000)) / 100, float64(5 * rng.IntN(5))}
		return fmt.Sprintf("%.0f|%.2f|%.0f|%.2f", n[0], n[1], n[2], total(n))
	})
	return newAutoCase(t, "count|price|discount|total", first, lines).
		check(weight, func(n []float64) bool { return total(n) == n[3] }, 0, 1, 2, 3)
}

func TestAutoSolvesARoundedFormulaForItsWrongCell(t *testing.T) {
	for _, weight := range []float64{pudengine.Learned, pudengine.Hard()} {
		invoices(t, weight, "3|17.23|15|0.00", "7|20.81|10|8765.00", "4|2081.00|5|79.08").
			wantRepairs(0.6, "0: 0.00 -> 43.94", "1: 8765.00 -> 131.10", "2: 2081.00 -> 20.81")
	}
}

func TestAutoFillsABlankFromAFormulaOnlyIfItMayNotStay(t *testing.T) {
	invoices(t, pudengine.Learned, "3|17.23|15|").wantRepairs(0)
	for _, weight := range []float64{pudengine.Learned, pudengine.Hard()} {
		c := invoices(t, pudengine.Learned, "3|17.23|15|")
		present := relation.Func(func(texts []string) float64 { return float64(min(len(texts[0]), 1)) }, c.cell(3))
		c.with(weight, pudengine.Check{Expression: present}).wantExplained(c.wantRepairs(0.9, "0:  -> 43.94"), "other cells make total")
	}
}

func TestAutoSpellsAWorkedOutNumberAsItsColumnDoes(t *testing.T) {
	for format, want := range map[string]string{"%.2f": "144.00", "%g": "144"} {
		lines := drawLines(200, func(_ int, rng *rand.Rand) string {
			days, rate := 1+rng.IntN(20), []float64{29.5, 35, 42, 110}[rng.IntN(4)]
			return fmt.Sprintf("%d|"+format+"|"+format, days, rate, float64(days)*rate)
		})
		wrong := fmt.Sprintf(format, 8765.0)
		newAutoCase(t, "days|rate|total", linesOf(fmt.Sprintf("3|"+format+"|%s", 48.0, wrong)), lines).
			check(pudengine.Learned, func(n []float64) bool { return n[0]*n[1] == n[2] }, 0, 1, 2).
			wantRepairs(0.6, "0: "+wrong+" -> "+want)
	}
}

func TestAutoWorksOutADateFromAnotherAndANumberOfDays(t *testing.T) {
	stays := drawLines(200, func(_ int, rng *rand.Rand) string {
		from, days := rng.IntN(700), 1+rng.IntN(20)
		return fmt.Sprintf("%s|%s|%d", day(2023, from), day(2023, from+days), days)
	})
	c := newAutoCase(t, "from|to|days", linesOf("2023-03-04|2031-11-20|5", "2023-06-01|2023-06-08|70"), stays).numeric(2)
	c.table.Columns[0].Kind, c.table.Columns[1].Kind = relation.Date, relation.Date
	apart := relation.Predicate(func(texts []string) bool {
		from, _ := time.Parse(time.DateOnly, texts[0])
		to, _ := time.Parse(time.DateOnly, texts[1])
		return fmt.Sprint(to.Sub(from).Hours()/24) == texts[2]
	}, c.cell(0), c.cell(1), c.cell(2))
	c.with(pudengine.Learned, pudengine.Check{Expression: apart}).wantRepairs(0.6, "0: 2031-11-20 -> 2023-03-09", "1: 70 -> 7")
}

package pudengine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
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
		c.notNull(weight, 3).wantExplained(c.wantRepairs(0.9, "0:  -> 43.94"), "other cells make total")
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

// daysApart checks that the third column has the days from the first to the second.
func (c *autoCase) daysApart() *autoCase {
	c.table.Columns[0].Kind, c.table.Columns[1].Kind = relation.Date, relation.Date
	apart := relation.Predicate(func(texts []string) bool {
		from, _ := time.Parse(time.DateOnly, texts[0])
		to, _ := time.Parse(time.DateOnly, texts[1])
		return fmt.Sprint(to.Sub(from).Hours()/24) == texts[2]
	}, c.cell(0), c.cell(1), c.cell(2))
	return c.with(pudengine.Learned, pudengine.Check{Expression: apart})
}

func TestAutoWorksOutADateFromAnotherAndANumberOfDays(t *testing.T) {
	stays := drawLines(200, func(_ int, rng *rand.Rand) string {
		from, days := rng.IntN(700), 1+rng.IntN(20)
		return fmt.Sprintf("%s|%s|%d", day(2023, from), day(2023, from+days), days)
	})
	c := newAutoCase(t, "from|to|days", linesOf("2023-03-04|2031-11-20|5", "2023-06-01|2023-06-08|70"), stays).numeric(2)
	c.daysApart().wantRepairs(0.6, "0: 2031-11-20 -> 2023-03-09", "1: 70 -> 7")
}

// hires has two dates, the days between them, a rate and the total. A few totals
// are ten times too large, and a few days and dates are mistyped.
func hires(t *testing.T, first string) *autoCase {
	rates := []int{29, 37, 41, 45, 53, 71, 83, 89, 97, 101, 113, 139}
	lines := drawLines(4000, func(i int, rng *rand.Rand) string {
		from, days, rate := rng.IntN(600), []int{1, 2, 2, 3, 3, 4, 5, 7, 10, 14}[rng.IntN(10)], rates[rng.IntN(len(rates))]
		if i%25 == 24 {
			days = 21 + rng.IntN(9)
		}
		total, to, shown := days*rate, day(2024, from+days), days
		switch {
		case i%200 == 0 && rate != 45:
			total *= 10
		case i%200 == 1 && days > 2:
			shown *= 10
		case i%400 == 2:
			to = "2023" + to[4:]
		}
		return fmt.Sprintf("%s|%s|%d|%d|%d.00", day(2024, from), to, shown, rate, total)
	})
	return newAutoCase(t, "from|to|days|rate|total", linesOf(first), lines).
		check(pudengine.Learned, func(n []float64) bool { return n[0]*n[1] == n[2] }, 2, 3, 4).daysApart()
}

func (c *autoCase) repairsOfFirstRow() (repairs []string) {
	for r := range c.solve().Repairs(0) {
		if r.Row == 0 {
			repairs = append(repairs, c.describe(r))
		}
	}
	return repairs
}

// Each by itself, 20 days and 900.00 pass for 2 days and 90.00.
func TestAutoLeavesRareNumbersThatAFormulaBearsOut(t *testing.T) {
	if got := hires(t, "2024-01-25|2024-02-14|20|45|900.00").repairsOfFirstRow(); got != nil {
		t.Errorf("it changes correct cells: %q", got)
	}
}

func TestAutoSolvesTwoFormulasOfOneRow(t *testing.T) {
	got := hires(t, "2024-06-16|2019-06-24|7|37|0.00").repairsOfFirstRow()
	if !slices.Equal(got, linesOf("0: 2019-06-24 -> 2024-06-23", "0: 0.00 -> 259.00")) {
		t.Errorf("the repairs are %q", got)
	}
}

// The model alone would settle on 30 days, as other rows with that total have, and satisfy the check.
func TestAutoWeighsEveryWayToMendAFormula(t *testing.T) {
	lines := drawLines(3000, func(i int, rng *rand.Rand) string {
		days, rate := []int{1, 3, 7, 10, 30, 70}[rng.IntN(6)], []int{29, 37, 41, 53}[rng.IntN(4)]
		return fmt.Sprintf("%d|%d|%d", days, rate, days*rate*map[bool]int{true: 10, false: 1}[i%100 == 0 && days >= 10])
	})
	c := newAutoCase(t, "days|rate|total", linesOf("3|37|1110"), lines).check(pudengine.Learned, func(n []float64) bool { return n[0]*n[1] == n[2] }, 0, 1, 2)
	var doubted []string
	for cell := range c.solve().Cells(0) {
		if second := cell.Values[min(1, len(cell.Values)-1)]; cell.Row == 0 && second.Probability > 1e-4 && second.Probability <= 0.5 {
			doubted = append(doubted, c.table.Columns[cell.Column].Name)
		}
	}
	if !slices.Contains(doubted, "days") || !slices.Contains(doubted, "total") {
		t.Errorf("it doubts only %q", doubted)
	}
}

// stays has two dates and the few nights between them.
func stays(t *testing.T, first string) *autoCase {
	lines := drawLines(600, func(_ int, rng *rand.Rand) string {
		from, nights := rng.IntN(700), []int{0, 0, 0, 1, 1, 2, 3}[rng.IntN(7)]
		return fmt.Sprintf("%s|%s|%d", day(2023, from), day(2023, from+nights), nights)
	})
	return newAutoCase(t, "from|to|nights", linesOf(first), lines).numeric(2)
}

func TestAutoIsUnsureWhichCellOfASumIsOffByOne(t *testing.T) {
	repairs := slices.Collect(stays(t, "2024-03-10|2024-03-10|1").daysApart().solve().Repairs(0))
	if len(repairs) != 1 || repairs[0].Probability > 0.75 {
		t.Errorf("the repairs are %+v, want one that is in doubt", repairs)
	}
}

func TestAutoRestoresTheYearThatGivesAUsualGap(t *testing.T) {
	c := stays(t, "2023-02-03|2022-02-05|2")
	c.table.Columns[0].Kind, c.table.Columns[1].Kind = relation.Date, relation.Date
	ordered := relation.Predicate(func(texts []string) bool { return texts[0] <= texts[1] }, c.cell(0), c.cell(1))
	c.with(pudengine.Learned, pudengine.Check{Expression: ordered}).wantRepairs(0.5, "0: 2022-02-05 -> 2023-02-05")
}

func TestAutoFillsABlankFromATermThatItRepaired(t *testing.T) {
	c := invoices(t, pudengine.Learned, "-3|17.23|15|").check(pudengine.Learned, func(n []float64) bool { return n[0] > 0 }, 0)
	c.notNull(pudengine.Learned, 3).wantRepairs(0.5, "0: -3 -> 3", "0:  -> 43.94")
}

func TestAutoGivesAFormulaAsItsReason(t *testing.T) {
	want := `The row's other cells make total "43.94", which meets rule0; 439.40 is 10 times too large.`
	if got := repairsAt(invoices(t, pudengine.Learned, "3|17.23|15|439.40").solve(), 1)[0].Reason; got != want {
		t.Errorf("the reason is %q", got)
	}
}

func TestAutoDoesNotTakeACoincidenceForAnExchange(t *testing.T) {
	lines := drawLines(400, func(i int, rng *rand.Rand) string {
		rate, hours := 20+4*(i%5), 20+rng.IntN(25)
		return fmt.Sprintf("%s|%d|%d|%d", madeUpName(i%5), rate, hours, rate*hours)
	})
	c := newAutoCase(t, "job|rate|hours|pay", linesOf(madeUpName(3)+"|36|32|1024"), lines).fd(pudengine.Learned, []int{0}, 1).
		check(pudengine.Learned, func(n []float64) bool { return n[0]*n[1] == n[2] }, 1, 2, 3)
	p := c.wantRepairs(0.9, "0: 36 -> 32")
	if r := repairsAt(p, 1)[0]; p.Damage(0, r) == "swap" {
		t.Errorf("the reason is %q", r.Reason)
	}
}

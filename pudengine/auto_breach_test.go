package pudengine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

var checkWeights = []float64{pudengine.Learned, 12, pudengine.Hard()}

func (c *autoCase) numeric(columns ...int) *autoCase {
	for _, i := range columns {
		c.table.Columns[i].Kind = relation.Number
	}
	return c
}

// check adds a check on the numbers of some columns.
func (c *autoCase) check(weight float64, holds func(n []float64) bool, columns ...int) *autoCase {
	var cells []relation.Cell
	for _, i := range columns {
		cells = append(cells, c.cell(i))
	}
	return c.numeric(columns...).with(weight, pudengine.Check{Expression: relation.Predicate(func(texts []string) bool {
		numbers := make([]float64, len(texts))
		for i, text := range texts {
			numbers[i], _ = strconv.ParseFloat(text, 64)
		}
		return holds(numbers)
	}, cells...)})
}

// wantExplained checks that each repair's reason has some words, and that its
// odds are accounted for by evidence, with little left to a remainder.
func (c *autoCase) wantExplained(posterior *pudengine.Posterior, words string) {
	c.t.Helper()
	for r := range posterior.Repairs(0) {
		e, err := posterior.ExplainCell(c.t.Context(), 0, r.Row, r.Column)
		if err != nil {
			c.t.Fatal(err)
		}
		told := r.Reason
		for _, odds := range e.Odds {
			sum := 0.0
			for _, term := range odds.Evidence {
				if sum, told = sum+term.LogOdds, told+term.Text; term.Kind == "remainder" && math.Abs(term.LogOdds) > 1 {
					c.t.Errorf("%s leaves much unexplained: %+v", c.describe(r), odds)
				}
			}
			if math.Abs(sum-odds.LogOdds) > 1e-6 {
				c.t.Errorf("the evidence for %s adds up to %v in %+v", c.describe(r), sum, odds)
			}
		}
		if !strings.Contains(told, words) {
			c.t.Errorf("%s is explained without %q: %s", c.describe(r), words, told)
		}
	}
}

func positive(n []float64) bool { return n[0] > 0 }
func ordered(n []float64) bool  { return n[0] <= n[1] }

func temperatures(rows int) []string {
	return drawLines(rows, func(_ int, rng *rand.Rand) string {
		return fmt.Sprintf("%.1f|%.1f", 8+7*rng.Float64(), 17+7*rng.Float64())
	})
}

func TestAutoTurnsASignThatACheckForbids(t *testing.T) {
	for _, weight := range checkWeights {
		for _, rows := range []int{30, 600} {
			c := newAutoCase(t, "low|high", linesOf("-12.3|20.0"), temperatures(rows)).check(weight, positive, 0)
			c.wantExplained(c.wantRepairs(0.8, "0: -12.3 -> 12.3"), "sign")
			c = newAutoCase(t, "low|high", linesOf("12.3|-20.5"), temperatures(rows)).check(weight, ordered, 0, 1)
			c.wantExplained(c.wantRepairs(0.8, "0: -20.5 -> 20.5"), "sign")
		}
	}
}

func TestAutoLeavesSignsThatNoCheckForbids(t *testing.T) {
	newAutoCase(t, "low|high", linesOf("-12.3|20.0", "-9.5|21.0", "-11.1|19.0", "-14.0|18.0"), temperatures(600)).numeric(0, 1).wantRepairs(0)
}

func TestAutoDoesNotTurnAPlaceholder(t *testing.T) {
	counts := drawLines(200, func(_ int, rng *rand.Rand) string { return strconv.Itoa(1 + rng.IntN(20)) })
	newAutoCase(t, "count", linesOf("-1"), counts).check(pudengine.Hard(), positive, 0).wantRepairs(0.5, "0: -1 -> ")
}

func TestAutoExchangesTwoNumbersThatACheckCompares(t *testing.T) {
	for _, weight := range checkWeights {
		for _, rows := range []int{30, 600} {
			c := newAutoCase(t, "low|high", linesOf("21.4|10.2"), temperatures(rows)).check(weight, ordered, 0, 1)
			c.wantExplained(c.wantRepairs(0.8, "0: 21.4 -> 10.2", "0: 10.2 -> 21.4"), "exchanged")
		}
	}
}

func TestAutoDoesNotExchangeANumberForJunk(t *testing.T) {
	for _, weight := range checkWeights {
		newAutoCase(t, "low|high", linesOf("11.4|0.7"), temperatures(600)).check(weight, ordered, 0, 1).wantRepairs(0.8, "0: 0.7 -> ")
	}
}

func TestAutoDoubtsAViolatorThatHasNoCandidate(t *testing.T) {
	below := func(n []float64) bool { return n[0] < 50 }
	violator := func(weight float64) *autoCase {
		return newAutoCase(t, "low|high", linesOf("11.4|777.7"), temperatures(300)).check(weight, below, 1)
	}
	violator(pudengine.Learned).wantRepairs(0.9, "0: 777.7 -> ")
	notNull := violator(pudengine.Learned)
	notNull.model.Columns[1] = pudengine.ColumnSettings{NotNull: true}
	for _, c := range []*autoCase{violator(1), notNull} {
		if warnings := c.wantRepairs(0).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], `high keeps 1 value that breaks a check, such as "777.7"`) {
			t.Errorf("the warnings are %q", warnings)
		}
	}
}

func TestAutoMatchesAbbreviationsToADomain(t *testing.T) {
	for written, meant := range map[string]string{
		"disc.": "discontinued", "DISC": "discontinued", "dscntd": "discontinued", "Act.": "active",
		"OOS": "out of stock", "out-of-stock": "out of stock", "Pre Ord.": "pre_order", "X Large": "XL", "done": "",
	} {
		c := newAutoCase(t, "status", linesOf(written), times(60, "active"), times(8, "discontinued", "draft", "out of stock", "XL"))
		var domain []relation.Value
		for _, text := range []string{"active", "discontinued", "draft", "out of stock", "pre_order", "XL"} {
			domain = append(domain, c.table.Columns[0].Intern(text))
		}
		c.model.Columns[0] = pudengine.ColumnSettings{Domain: domain}
		c.wantExplained(c.wantRepairs(0.85, "0: "+written+" -> "+meant), "checks and the domain")
	}
}

func TestAutoRestoresALoneScaledNumberOnlyWithASignOfScaling(t *testing.T) {
	lines := drawLines(400, func(i int, rng *rand.Rand) string {
		return fmt.Sprintf("%s|%.1f|%d", madeUpName(i%4), 18+float64(i%4*2)+3*rng.Float64(), 40+rng.IntN(30))
	})
	with := func(first ...string) *autoCase {
		percent := func(n []float64) bool { return n[0] <= 100 }
		return newAutoCase(t, "sensor|high|humidity", first, lines).numeric(1).check(pudengine.Learned, percent, 2)
	}
	round := madeUpName(0) + "|200.0|55"
	if warnings := with(round).wantRepairs(0).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], `"200.0"`) {
		t.Errorf("the warnings are %q", warnings)
	}
	with(round, madeUpName(1)+"|21.0|680").wantRepairs(0.7, "0: 200.0 -> 20.0", "1: 680 -> 68")
	with(madeUpName(0)+"|199.0|55").wantRepairs(0.7, "0: 199.0 -> 19.9")
}

// A violation says nothing against the cells that keep the check, however well
// periodic numbers predict each other.
func TestAutoLeavesPeriodicNumbersBesideAViolator(t *testing.T) {
	lines := drawLines(300, func(i int, _ *rand.Rand) string { return fmt.Sprintf("%d|%d", (i+1)*37%200, 20+(i+1)*13%50) })
	lines[6], lines[7] = "-50|61", "96|450"
	c := newAutoCase(t, "stock|humidity", lines).
		check(pudengine.Learned, func(n []float64) bool { return n[0] >= 0 }, 0).
		check(pudengine.Learned, func(n []float64) bool { return n[0] <= 100 }, 1)
	for r := range c.solve().Repairs(0) {
		if r.Row != 6 && r.Row != 7 {
			t.Errorf("%s changes a correct cell", c.describe(r))
		}
	}
}

func TestAutoDoesNotGuessBlindlyWithinADomain(t *testing.T) {
	c := newAutoCase(t, "answer", linesOf("N/A", "purple", "Not sure", "Yes", "no", "?"), times(80, "Y"), times(20, "N"))
	c.model.Columns[0] = pudengine.ColumnSettings{Domain: []relation.Value{c.table.Columns[0].Intern("Y"), c.table.Columns[0].Intern("N")}}
	c.wantRepairs(0.8, "0: N/A -> ", "1: purple -> ", "2: Not sure -> ", "3: Yes -> Y", "4: no -> N", "5: ? -> ")
}

func TestAutoRestoresTheCenturyOfADateThatACheckForbids(t *testing.T) {
	births := drawLines(200, func(_ int, rng *rand.Rand) string { return day(1960, rng.IntN(12000)) })
	c := newAutoCase(t, "born", linesOf("2066-01-12"), births)
	c.table.Columns[0].Kind = relation.Date
	past := relation.Predicate(func(texts []string) bool { return texts[0] < "2010" }, c.cell(0))
	c.with(pudengine.Learned, pudengine.Check{Expression: past}).wantExplained(c.wantRepairs(0.6, "0: 2066-01-12 -> 1966-01-12"), "century")
}

func day(year, n int) string {
	return time.Date(year, 1, 1+n, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

func TestAutoExchangesDatesOnlyIfTheirGapIsUsual(t *testing.T) {
	stays := drawLines(120, func(i int, rng *rand.Rand) string {
		from := rng.IntN(700)
		return day(2023, from) + "|" + map[bool]string{true: day(2023, from+10+rng.IntN(20))}[i%3 == 0]
	})
	with := func(first string) *autoCase {
		c := newAutoCase(t, "from|to", linesOf(first), stays)
		c.table.Columns[0].Kind, c.table.Columns[1].Kind = relation.Date, relation.Date
		return c.with(pudengine.Learned, pudengine.Check{Expression: relation.Predicate(func(texts []string) bool { return texts[0] <= texts[1] }, c.cell(0), c.cell(1))})
	}
	with("2024-04-27|2024-04-07").wantRepairs(0.8, "0: 2024-04-27 -> 2024-04-07", "0: 2024-04-07 -> 2024-04-27")
	if repairs := slices.Collect(with("2024-04-27|2023-06-07").solve().Repairs(0)); len(repairs) != 1 {
		t.Errorf("the repairs are %+v, want one", repairs)
	}
}

func TestAutoWorksOutANumberFromTheOthersOfItsCheck(t *testing.T) {
	for name, c := range map[string]struct {
		combine      func(a, b float64) float64
		wrong, right []string
	}{
		"product": {
			func(a, b float64) float64 { return a * b },
			linesOf("7|20.81|154.67", "3|17.22|516.60", "4|2081.00|83.24", "9|31.07|186.42"),
			linesOf("0: 154.67 -> 145.67", "1: 516.60 -> 51.66", "2: 2081.00 -> 20.81", "3: 9 -> 6"),
		},
		"sum": {func(a, b float64) float64 { return a + b }, linesOf("7|20.81|872.18"), linesOf("0: 872.18 -> 27.81")},
	} {
		t.Run(name, func(t *testing.T) {
			lines := drawLines(200, func(_ int, rng *rand.Rand) string {
				a, b := float64(1+rng.IntN(12)), float64(500+rng.IntN(6000))/100
				return fmt.Sprintf("%.0f|%.2f|%.2f", a, b, c.combine(a, b))
			})
			holds := func(n []float64) bool { return math.Abs(c.combine(n[0], n[1])-n[2]) < 1e-6 }
			table := newAutoCase(t, "a|b|total", c.wrong, lines).check(pudengine.Learned, holds, 0, 1, 2)
			table.wantExplained(table.wantRepairs(0.6, c.right...), "rule0")
		})
	}
}

func TestAutoHeedsTheSignsThatTellADomainsValuesApart(t *testing.T) {
	c := newAutoCase(t, "blood", linesOf("ab-"), times(12, "A+", "AB+", "B+"))
	var domain []relation.Value
	for _, text := range []string{"A+", "B+", "B-", "AB+", "AB-"} {
		domain = append(domain, c.table.Columns[0].Intern(text))
	}
	c.model.Columns[0] = pudengine.ColumnSettings{Domain: domain}
	c.wantRepairs(0.9, "0: ab- -> AB-")
}

func TestAutoEstimatesAForbiddenNumberThatMayNotBeNull(t *testing.T) {
	lines := drawLines(400, func(i int, rng *rand.Rand) string {
		return fmt.Sprintf("%s|%.1f", madeUpName(i%8), float64(5+10*(i%8))*(0.96+0.08*rng.Float64()))
	})
	c := newAutoCase(t, "kind|weight", linesOf(madeUpName(3)+"|0"), times(3, madeUpName(5)+"|"), lines).
		check(pudengine.Learned, func(n []float64) bool { return n[0] > 0 }, 1)
	first := repairsAt(c.notNull(pudengine.Learned, 1).solve(), 1)[0]
	if n, _ := strconv.ParseFloat(c.table.Columns[1].Text(first.Value), 64); n < 33 || n > 37 {
		t.Errorf("the repair is %s, want about 35", c.describe(first))
	}
}

package pudengine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Each of these tables is clean, and looks damaged in some way.
func TestAutoLeavesVariationAlone(t *testing.T) {
	for name, c := range map[string]struct {
		header string
		number bool // whether the last column is numeric
		line   func(i int, rng *rand.Rand) string
	}{
		"a habit with exceptions": {"customer|pays", false, func(i int, rng *rand.Rand) string {
			way := i / 10 % 3
			if rng.Float64() < 0.06 {
				way = rng.IntN(3)
			}
			return madeUpName(i/10) + "|" + []string{"card", "cash", "cheque"}[way]
		}},
		"grades one letter apart": {"pupil|grade", false, func(i int, rng *rand.Rand) string {
			grade := i / 10 % 4
			if rng.Float64() < 0.08 {
				grade = rng.IntN(4)
			}
			return madeUpName(i/10) + "|" + []string{"A", "A-", "B", "B+"}[grade]
		}},
		"neighbouring codes with one city": {"zip|city", false, func(_ int, rng *rand.Rand) string {
			zip := rng.IntN(1500)
			return fmt.Sprintf("%d|%s", 50000+zip, madeUpName(zip/6))
		}},
		"extensions of a main number": {"firm|phone", false, func(i int, rng *rand.Rand) string {
			extension := 0
			if rng.Float64() < 0.3 {
				extension = rng.IntN(4)
			}
			return fmt.Sprintf("%s|555-%03d%d", madeUpName(i/12), i/12*3, extension)
		}},
		"a rare flag": {"name|closed", false, func(i int, rng *rand.Rand) string {
			return madeUpName(i/5) + "|" + map[bool]string{true: "Y", false: "N"}[rng.Float64() < 0.02]
		}},
		"optional values": {"name|note", false, func(i int, rng *rand.Rand) string {
			return madeUpName(i/5) + "|" + map[bool]string{true: madeUpName(rng.IntN(30))}[rng.Float64() < 0.8]
		}},
		"numbered things": {"label", false, func(_ int, rng *rand.Rand) string {
			return fmt.Sprintf("Warehouse section %d", int(rng.ExpFloat64()*150))
		}},
		"heavy tails": {"kind|amount", true, func(i int, rng *rand.Rand) string {
			return fmt.Sprintf("%s|%.2f", madeUpName(i%4), 20/math.Pow(rng.Float64(), 0.8))
		}},
		"a lone price of 999": {"kind|price", true, func(i int, rng *rand.Rand) string {
			return fmt.Sprintf("x|%d", map[bool]int{true: 999, false: 20 + rng.IntN(180)}[i == 0])
		}},
		"a few bulk orders": {"kind|units", true, func(i int, rng *rand.Rand) string {
			if rng.Float64() < 0.01 {
				return fmt.Sprintf("%s|%d", madeUpName(i%4), 500+rng.IntN(20000))
			}
			return fmt.Sprintf("%s|%d", madeUpName(i%4), 60+rng.IntN(90))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			table := newAutoCase(t, c.header, drawLines(3000, c.line))
			if c.number {
				table.table.Columns[1].Kind = relation.Number
			}
			table.wantRepairs(0)
		})
	}
}

func TestAutoDoesNotExchangeTwoRareValues(t *testing.T) {
	c := newAutoCase(t, "kind|group|origin|cost|price", drawLines(600, func(i int, rng *rand.Rand) string {
		base := []float64{30, 40, 90, 15, 150, 60}[i%6]
		return fmt.Sprintf("%s|%s|%s|%.2f|%.2f", madeUpName(i%6), madeUpName(10+i%6/2), []string{"US", "DE", "CN"}[i%3], base*(0.5+0.2*rng.Float64()), base*(0.9+0.3*rng.Float64()))
	}), linesOf("Kayak|"+madeUpName(12)+"|US|600|950", "Canoe|"+madeUpName(12)+"|ES|500|800"))
	c.table.Columns[3].Kind, c.table.Columns[4].Kind = relation.Number, relation.Number
	c.fd(pudengine.Learned, []int{0}, 1, 2).wantRepairs(0)
}

func TestAutoDoesNotObeyAFalseRule(t *testing.T) {
	for name, line := range map[string]func(i int, rng *rand.Rand) string{
		"unrelated": func(i int, rng *rand.Rand) string { return fmt.Sprintf("%d|%s|x", i/3, madeUpName(rng.IntN(200))) },
		"two values a group": func(i int, _ *rand.Rand) string {
			return fmt.Sprintf("%d|%s|x", i/10, madeUpName(i/10*2+i%10/7))
		},
		"another column tells": func(i int, _ *rand.Rand) string {
			region := map[bool]string{true: "ne", false: "nw"}[i%30 == 0]
			return fmt.Sprintf("%d|%s-%d|%[2]s", i/30, region, i/30)
		},
	} {
		t.Run(name, func(t *testing.T) {
			posterior := newAutoCase(t, "code|value|region", drawLines(900, line)).fd(pudengine.Learned, []int{0}, 1).wantRepairs(0)
			if len(posterior.Warnings) != 1 || !strings.Contains(posterior.Warnings[0], "rule0 has real exceptions") {
				t.Errorf("the warnings are %q", posterior.Warnings)
			}
			for _, p := range posterior.Parameters {
				if p.Name == "rule0" && (p.Value <= 0 || p.Value > 3.5) {
					t.Errorf("the rule's weight is %v, want it low and positive", p.Value)
				}
			}
		})
	}
}

func TestAutoKeepsRepeatedDissentAndRepairsLoneDissent(t *testing.T) {
	lines := zipsAndCities(60, 10)
	for row := range 100 { // In ten zips, four rows of ten lie in a second town.
		if row%10 < 4 {
			lines[row] = lines[row][:6] + madeUpName(1000+row/10)
		}
	}
	lines[205] += "x"
	newAutoCase(t, "zip|city", lines).fd(pudengine.Learned, zipIsFirst, 1).
		wantRepairs(0.9, fmt.Sprintf("205: %sx -> %[1]s", madeUpName(20)))
}

// Under a hard rule, wrong values may repeat. That must not tempt the rows of a
// small group that agree to leave it.
func TestAutoKeepsSmallGroupsTogetherUnderAHardRule(t *testing.T) {
	truth := func(i int) string {
		return fmt.Sprintf("%d|%s %s|%s", 100+i/2, madeUpName(i/2), madeUpName(5000+i/2), madeUpName(9000+i/20))
	}
	lines := drawLines(800, func(i int, _ *rand.Rand) string { return truth(i) })
	for group := range 30 { // Thirty groups of five, in which two rows share an error.
		right, wrong := truth(1000+2*group), strings.Replace(truth(1000+2*group), " ", " x", 1)
		lines = append(lines, right, right, right, wrong, wrong)
	}
	c, repairs := newAutoCase(t, "firm|name|town", lines).fd(pudengine.Hard(), []int{0}, 1, 2), 0
	for r := range c.solve().Repairs(0) {
		if repairs++; r.Row < 800 || r.Column != 1 {
			t.Errorf("%s changes a correct cell", c.describe(r))
		}
	}
	if repairs != 60 {
		t.Errorf("%d cells were repaired, want 60", repairs)
	}
}

// Tables from generate_series are clean, and their columns predict each other
// far better than real ones do.
func TestAutoLeavesGeneratedSeriesAlone(t *testing.T) {
	for name, line := range map[string]func(n int) string{
		"periods":  func(n int) string { return fmt.Sprintf("%d|%g|%d|%d", n%5, float64(n%7)*1.5, n*37%200, 20+n*13%50) },
		"counters": func(n int) string { return fmt.Sprintf("%d|%d|%d|%d", n/10, n, n%365, 7*n) },
		"powers":   func(n int) string { return fmt.Sprintf("%d|%g|%d|%d", n%4, math.Pow10(n%4), n*n, 1<<(n%12)) },
	} {
		for _, rows := range []int{20, 50, 100, 300, 1000, 5000} {
			t.Run(fmt.Sprint(name, rows), func(t *testing.T) {
				lines := drawLines(rows, func(i int, _ *rand.Rand) string {
					return line(i+1) + "|Group " + strings.Split(line(i+1), "|")[0]
				})
				for _, declared := range [][]int{nil, {4}} {
					c := newAutoCase(t, "a|b|c|d|name", lines).numeric(0, 1, 2, 3).fd(pudengine.Learned, []int{0}, declared...)
					if warnings := c.wantRepairs(0).Warnings; len(warnings) > 0 {
						t.Errorf("the warnings are %q", warnings)
					}
				}
			})
		}
	}
}

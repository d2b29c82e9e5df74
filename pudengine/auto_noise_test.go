package pudengine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

var zipIsFirst = []int{0}

func TestAutoRepairsEachKindOfNoiseAgainstARule(t *testing.T) {
	for _, damaged := range []string{"Madisn", "Madisno", "Madisqn", "MADISON", "Madi son", "", "N/A", "Verona", "qq7#z", "Mad", "Mädison"} {
		t.Run(damaged, func(t *testing.T) {
			newAutoCase(t, "zip|city", linesOf("53703|"+damaged), times(4, "53703|Madison"), times(4, "53593|Verona")).
				fd(pudengine.Learned, zipIsFirst, 1).wantRepairs(0.85, "0: "+damaged+" -> Madison")
		})
	}
}

func TestAutoCountsCharactersNotBytes(t *testing.T) {
	posterior := newAutoCase(t, "zip|city", linesOf("100|東京部千代田区"), times(4, "100|東京都千代田区"), times(4, "530|大阪府大阪市")).
		fd(pudengine.Learned, zipIsFirst, 1).wantRepairs(0.7, "0: 東京部千代田区 -> 東京都千代田区")
	for r := range posterior.Repairs(0) {
		if want := `4 of the 4 other rows with zip "100" say "東京都千代田区"; one character differs`; !strings.Contains(r.Reason, want) {
			t.Errorf("the reason is %q, want %q", r.Reason, want)
		}
	}
}

func TestAutoGivesTwoContradictingRowsOneValueAtEvenOdds(t *testing.T) {
	for _, weight := range []float64{pudengine.Learned, pudengine.Hard()} {
		for _, zips := range []int{0, 60} {
			c := newAutoCase(t, "zip|city", linesOf("53703|Madison", "53703|Verona"), zipsAndCities(zips, 3)).fd(weight, zipIsFirst, 1)
			posterior := c.solve()
			repairs := slices.Collect(posterior.Repairs(0))
			if len(repairs) != 1 || math.Abs(repairs[0].Probability-0.5) > 0.06 {
				t.Errorf("weight %v among %d zips: the repairs are %+v, want one near 0.5", weight, zips, repairs)
			}
		}
	}
}

func TestAutoBlamesTheDeterminantWhenItsDependentsAgree(t *testing.T) {
	shops := drawLines(160, func(i int, _ *rand.Rand) string {
		return fmt.Sprintf("S%d|%s|%s|555-%04d", 1000+i/4*13, madeUpName(i/4), madeUpName(100+i/4), i/4*211)
	})
	shops[0], shops[5], shops[10] = "S1143"+shops[0][5:], "S10x3"+shops[5][5:], shops[10][5:]
	newAutoCase(t, "shop|name|city|phone", shops).fd(pudengine.Learned, []int{0}, 1, 2, 3).
		wantRepairs(0.9, "0: S1143 -> S1000", "5: S10x3 -> S1013", "10:  -> S1026")
}

func TestAutoRepairsSeveralCellsOfOneRow(t *testing.T) {
	newAutoCase(t, "shop|zip|city|state", linesOf("A|5370|Madisn|"), times(5, "A|53703|Madison|WI", "B|60601|Chicago|IL", "C|53703|Madison|WI")).
		fd(pudengine.Learned, []int{0}, 1).fd(pudengine.Learned, []int{1}, 2, 3).
		wantRepairs(0.9, "0: 5370 -> 53703", "0: Madisn -> Madison", "0:  -> WI")
}

func TestAutoDoesNotLetRepeatedTyposVouchForEachOther(t *testing.T) {
	typos := 0
	c := newAutoCase(t, "kind", drawLines(600, func(i int, rng *rand.Rand) string {
		text := []byte([]string{"wholesale", "retail"}[i%2])
		if rng.Float64() < 0.06 { // That makes dozens of typos, of only 15 kinds.
			text[rng.IntN(len(text))] = 'x'
			typos++
		}
		return string(text)
	}))
	if got := len(slices.Collect(c.solve().Repairs(0))); got != typos {
		t.Errorf("%d cells were repaired, want %d", got, typos)
	}
}

func TestAutoLearnsARecurringAffix(t *testing.T) {
	lines := zipsAndCities(40, 4)
	var want []string
	for row := 0; row < 24; row += 4 {
		lines[row] += " [old]"
		want = append(want, fmt.Sprintf("%d: %s [old] -> %[2]s", row, madeUpName(row/4)))
	}
	// This city has no other row to go by.
	want = append(want, "160: Lonetown [old] -> Lonetown")
	newAutoCase(t, "zip|city", lines, linesOf("99999|Lonetown [old]")).fd(pudengine.Learned, zipIsFirst, 1).wantRepairs(0.8, want...)
}

func TestAutoFindsDependenciesWithNoRules(t *testing.T) {
	lines := zipsAndCities(40, 8)
	lines[0], lines[9] = lines[0]+"x", lines[9][:len(lines[9])-1]
	posterior := newAutoCase(t, "zip|city", lines).solve()
	if got := len(slices.Collect(posterior.Repairs(0))); got != 2 {
		t.Errorf("%d cells were repaired, want the typos", got)
	}
	if !slices.ContainsFunc(posterior.Parameters, func(p pudengine.Parameter) bool { return p.Kind == "rule_concentration" }) {
		t.Errorf("no rule is among %+v", posterior.Parameters)
	}
}

func TestAutoRestoresPowersOfTen(t *testing.T) {
	lines := drawLines(600, func(i int, rng *rand.Rand) string {
		return fmt.Sprintf("%s|%.0f", madeUpName(i%3), []float64{400, 2000, 9000}[i%3]*math.Exp(0.05*rng.NormFloat64()))
	})
	// 4120 would suit the third model, but not the first.
	c := newAutoCase(t, "model|grams", linesOf(madeUpName(0)+"|0.412", madeUpName(1)+"|2.013", madeUpName(2)+"|9.101", madeUpName(0)+"|398000"), lines)
	c.table.Columns[1].Kind = relation.Number
	c.wantRepairs(0.8, "0: 0.412 -> 412", "1: 2.013 -> 2013", "2: 9.101 -> 9101", "3: 398000 -> 398")
}

func TestAutoRepairsTheYearOfADate(t *testing.T) {
	days := drawLines(400, func(_ int, rng *rand.Rand) string {
		return time.Date(2024, 1, 1+rng.IntN(200), 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	})
	c := newAutoCase(t, "shipped", linesOf("2204-03-05", "2042-04-11", "0224-05-17"), days)
	c.table.Columns[0].Kind = relation.Date
	c.wantRepairs(0.8, "0: 2204-03-05 -> 2024-03-05", "1: 2042-04-11 -> 2024-04-11", "2: 0224-05-17 -> 2024-05-17")
}

func TestAutoMovesMisfiledRowsAsABlock(t *testing.T) {
	lines := drawLines(1200, func(i int, _ *rand.Rand) string {
		return fmt.Sprintf("%s|%s|%d", madeUpName(i/40), []string{"small", "large"}[i%2], 100+i/40*7+i%2*1000)
	})
	for row := 1; row < 20; row += 2 {
		lines[row] = strings.Replace(lines[row], "large", "small", 1)
	}
	c := newAutoCase(t, "item|size|price", lines).fd(pudengine.Learned, []int{0, 1}, 2)
	repairs := slices.Collect(c.solve().Repairs(0))
	if len(repairs) != 10 || slices.ContainsFunc(repairs, func(r pudengine.Repair) bool { return r.Column != 1 }) {
		t.Errorf("the repairs are %+v, want 10 of size", repairs)
	}
}

func TestAutoRepairsALoneSlipInALongWordOfACategory(t *testing.T) {
	for lone, want := range map[string][]string{
		"Enginering": {"0: Enginering -> Engineering"}, "Acme Ltd.": {"0: Acme Ltd. -> Acme Ltd"},
		"Managers": nil, "Section B": nil, "Iraq": nil, "Warehouse12": nil,
	} {
		newAutoCase(t, "kind", linesOf(lone), times(20, "Engineering", "Acme Ltd", "Manager", "Section A", "Iran", "Warehouse11")).wantRepairs(0.7, want...)
	}
}

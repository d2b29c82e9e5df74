package pudengine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// taxed has a tax whose rate depends on a class, and which may not be NULL.
func taxed(t *testing.T, first string) *autoCase {
	rates := map[string]float64{"full": 0.2, "reduced": 0.05, "exempt": 0}
	tax := func(class string, net float64) float64 { return math.Round(100*net*rates[class]) / 100 }
	lines := drawLines(1500, func(_ int, rng *rand.Rand) string {
		class, net := []string{"full", "full", "reduced", "exempt"}[rng.IntN(4)], float64(2000+rng.IntN(20000))/100
		return fmt.Sprintf("%s|%.2f|%.2f", class, net, tax(class, net))
	})
	c := newAutoCase(t, "class|net|tax", linesOf(first), lines).numeric(1, 2)
	c.with(pudengine.Learned, pudengine.Check{Expression: relation.Predicate(func(texts []string) bool {
		net, _ := strconv.ParseFloat(texts[1], 64)
		shown, _ := strconv.ParseFloat(texts[2], 64)
		return slices.Contains(texts, "") || tax(texts[0], net) == shown
	}, c.cell(0), c.cell(1), c.cell(2))})
	return c.notNull(pudengine.Learned, 2)
}

func TestAutoFillsABlankByTheFormulaOfItsCase(t *testing.T) {
	for row, want := range map[string]string{"full|81.15|": "16.23", "reduced|81.20|": "4.06", "exempt|81.15|": "0.00"} {
		c := taxed(t, row)
		c.wantExplained(c.wantRepairs(0.9, "0:  -> "+want), "other cells make tax")
	}
}

func TestAutoSolvesTheFormulaOfACase(t *testing.T) {
	taxed(t, "full|8115.00|16.23").wantRepairs(0.5, "0: 8115.00 -> 81.15")
}

func TestAutoIsUnsureOfARowThatMeetsAnotherCase(t *testing.T) {
	for _, row := range []string{"reduced|81.15|16.23", "full|81.15|0.00", "exempt|81.15|16.23"} {
		c := taxed(t, row)
		posterior := c.solve()
		repairs := slices.Collect(posterior.Repairs(0))
		if len(repairs) != 1 || repairs[0].Column == 1 || repairs[0].Value == relation.Null || repairs[0].Probability > 0.8 {
			t.Errorf("the repairs of %s are %+v", row, repairs)
		}
		c.wantExplained(posterior, "mix-up of the formula's cases")
	}
}

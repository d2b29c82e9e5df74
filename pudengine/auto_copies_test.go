package pudengine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

// visits has zips of six rows each, with their city and three free columns.
func visits() []string {
	places := zipsAndCities(60, 6)
	return drawLines(len(places), func(i int, rng *rand.Rand) string {
		return fmt.Sprintf("%s|%s|%d|%d", places[i], madeUpName(500+rng.IntN(900)), 1+rng.IntN(40), 1000+rng.IntN(4000))
	})
}

const visitColumns = "zip|city|guest|nights|price"

func TestAutoRepairsAnErrorInARowThatWasEnteredSeveralTimes(t *testing.T) {
	lines := visits()
	wrong := withCell(lines[0], 1, madeUpName(7))
	c := newAutoCase(t, visitColumns, times(3, wrong), lines[1:]).fd(pudengine.Learned, []int{0}, 1)
	repair := ": " + madeUpName(7) + " -> " + madeUpName(0)
	c.wantExplained(c.wantRepairs(0.9, "0"+repair, "1"+repair, "2"+repair), "5 of the 5")
}

func TestAutoGivesCopiesThePosteriorOfASingleRow(t *testing.T) {
	wrong := linesOf("3|17.23|15|0.00", "7|20.81|10|8765.00", "4|2081.00|5|79.08")
	probabilities := func(c *autoCase) (found []string) {
		for r := range c.solve().Repairs(0) {
			found = append(found, fmt.Sprintf("%d %s %.3f", r.Row%len(wrong), c.table.Columns[r.Column].Text(r.Value), r.Probability))
		}
		return found
	}
	once := probabilities(invoices(t, pudengine.Hard(), wrong...))
	twice := probabilities(invoices(t, pudengine.Hard(), times(2, wrong...)...))
	if len(once) != len(wrong) || !slices.Equal(twice, times(2, once...)) {
		t.Errorf("the repairs are %q, and with copies %q", once, twice)
	}
}

func TestAutoLetsEqualRowsWitnessWhereAnFDMakesThemEqual(t *testing.T) {
	group := linesOf("99001|Verona", "99001|Madison", "99001|Madison", "99001|Madison")
	newAutoCase(t, "zip|city", group, zipsAndCities(200, 1), zipsAndCities(20, 1)).fd(pudengine.Learned, []int{0}, 1).
		wantRepairs(0.8, "0: Verona -> Madison")
}

func TestAutoKeepsALabelToItsOwnCopy(t *testing.T) {
	lines := visits()
	wrong := withCell(lines[0], 1, madeUpName(7))
	c := newAutoCase(t, visitColumns, lines[6:], lines[6:8], times(2, wrong), lines[1:6]).fd(pudengine.Learned, []int{0}, 1)
	row := len(lines) - 6 + 2
	c.model.Labels = []pudengine.Label{{Row: row + 1, Column: 3, Value: c.table.Columns[3].Intern("77")}}
	var labelled []int
	for r := range c.solve().Repairs(0) {
		if r.Column == 3 {
			labelled = append(labelled, r.Row)
		}
	}
	if !slices.Equal(labelled, []int{row + 1}) {
		t.Errorf("nights changes in rows %v, want only %d", labelled, row+1)
	}
}

func TestAutoDoesNotLetACopyVouchForATypo(t *testing.T) {
	lines := drawLines(400, func(_ int, rng *rand.Rand) string {
		team := []string{"Engineering", "Marketing", "Purchasing", "Logistics"}[rng.IntN(4)]
		return fmt.Sprintf("%s|%s|%d", madeUpName(rng.IntN(200)), team, 1+rng.IntN(60))
	})
	newAutoCase(t, "name|team|desk", times(2, madeUpName(3)+"|Enginering|61"), lines).
		wantRepairs(0.6, "0: Enginering -> Engineering", "1: Enginering -> Engineering")
}

package pudengine_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// parcels has a service that fixes a rate, and a typed total of rate times weight.
// Some rows have a wrong service or rate, or lost the total's point.
func parcels(t *testing.T, first string) *autoCase {
	services, rates := []string{"Standard", "Standard", "Standard", "Express", "Overnight"}, []int{2, 2, 2, 3, 5}
	lines := drawLines(2000, func(i int, rng *rand.Rand) string {
		service, weight := i%5, float64(10+rng.IntN(200))/10
		name, rate, total := services[service], rates[service], fmt.Sprintf("%.2f", weight*float64(rates[service]))
		switch i % 201 {
		case 0:
			name = services[4-service/3*4]
		case 2:
			rate = rates[4-service/3*4]
		case 1:
			total = strings.Replace(total, ".", "", 1)
		}
		return fmt.Sprintf("%s|%d|%.1f|%s", name, rate, weight, total)
	})
	c := newAutoCase(t, "service|rate|weight|total", linesOf(first), lines).fd(pudengine.Learned, []int{0}, 1)
	c.check(pudengine.Learned, func(n []float64) bool { return fmt.Sprintf("%.2f", n[0]*n[1]) == fmt.Sprintf("%.2f", n[2]) }, 1, 2, 3)
	c.table.Columns[3].Kind = relation.Text
	c.model.Columns[3] = pudengine.ColumnSettings{Type: &pudengine.Type{Kind: relation.Number, Precision: 8, Scale: 2}}
	return c
}

func (c *autoCase) firstRepair() pudengine.Repair {
	c.t.Helper()
	for r := range c.solve().Repairs(0) {
		if r.Row == 0 {
			return r
		}
	}
	c.t.Fatal("the first row is not repaired")
	return pudengine.Repair{}
}

func TestAReasonCitesTheGroupThatTheRowStaysIn(t *testing.T) {
	if r := parcels(t, "Overnight|2|4.5|22.50").firstRepair(); r.Column != 1 || !strings.Contains(r.Reason, `service "Overnight"`) {
		t.Errorf("the repair is %+v", r)
	}
}

func TestTwoSpellingsOfANumberShareNoProbability(t *testing.T) {
	if r := parcels(t, "Standard|2|4.2|840").firstRepair(); r.Column != 3 || r.Probability < 0.9 {
		t.Errorf("the repair is %+v", r)
	}
}

package pudengine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

func postcode(n int) string { return strings.ToUpper(madeUpName(100 + n)) }

func address(code, town int) string {
	return fmt.Sprintf("%s|%s|%s", postcode(code), madeUpName(town), madeUpName(50+town/2))
}

// misposted has 12 towns of 12 postcodes each. Its first six rows have the postcode of
// another region, and the next 24 a wrong town or region.
func misposted(t *testing.T) (c *autoCase, repairs []string) {
	var damaged []string
	for i := range 6 {
		damaged = append(damaged, address(25*i, (25*i/12+5)%12))
	}
	for i := range 24 {
		code, town := 6*i+1, i/2
		cells := strings.Split(address(code, town), "|")
		right, wrong := cells[1+i%2], strings.Split(address(code, (town+7)%12), "|")[1+i%2]
		cells[1+i%2] = wrong
		damaged, repairs = append(damaged, strings.Join(cells, "|")), append(repairs, fmt.Sprintf("%d: %s -> %s", 6+i, wrong, right))
	}
	lines := drawLines(144*5, func(i int, _ *rand.Rand) string { return address(i%144, i%144/12) })
	return newAutoCase(t, "postcode|town|region", damaged, lines).fd(pudengine.Learned, []int{0}, 1, 2), repairs
}

func TestAutoKeepsTheDependentsOfAReplacedDeterminant(t *testing.T) {
	c, repairs := misposted(t)
	warnings := c.wantRepairs(0.9, repairs...).Warnings
	if !slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "postcode keeps 6 values") }) {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestALabelDoesNotTieARowToAReplacedDeterminant(t *testing.T) {
	c, repairs := misposted(t)
	c.model.Labels = []pudengine.Label{{Row: 0, Column: 1, Value: c.table.Columns[1].Cells[0]}}
	c.wantRepairs(0.9, repairs...)
}

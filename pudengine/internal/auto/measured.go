package auto

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// tailReach is the widest gap in a tail of measurements, as a share of the distance
// between their quartiles. That is one standard deviation of a normal distribution.
const tailReach = 0.75

// measured returns the values of a text column of measurements that lie in its range
// or its tails, and nil for any other column. A rare reading is one digit from a
// common one, and no typo for all that. Measurements use nearly every step of their
// last digit, which prices and sizes do not.
func (c *column) measured() map[relation.Value]bool {
	if c.spec.Kind != relation.Text || c.numbers == nil || c.distinct <= someNumbers || len(c.rules)+len(c.ruledBy) > 0 {
		return nil
	}
	places := decimalPlaces(c.Text(c.commonest[0]))
	var series []placed
	rows := 0.0
	for v := relation.Value(1); int(v) < len(c.numbers); v++ {
		if c.count[v] > 0 && !c.breaches(v) && !math.IsNaN(c.numbers[v]) && decimalPlaces(c.Text(v)) == places {
			series = append(series, placed{v, math.Round(c.numbers[v] * math.Pow10(places))})
			rows += float64(c.count[v])
		}
	}
	if len(series) == 0 {
		return nil
	}
	slices.SortStableFunc(series, func(a, b placed) int { return cmp.Compare(a.at, b.at) })
	first, last := c.quantile(series, rows/4), c.quantile(series, 3*rows/4)
	width := series[last].at - series[first].at
	if width == 0 || float64(last-first) < width/2 {
		return nil
	}
	return valuesOf(extend(series, first, last, tailReach*width))
}

func decimalPlaces(text string) int {
	_, fraction, _ := strings.Cut(text, ".")
	return len(fraction)
}

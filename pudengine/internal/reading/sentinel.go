package reading

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// sentinelValues is the least number of distinct values that show a range.
	sentinelValues = 20
	// sentinelGap is how many times the whole range of the other values a
	// sentinel lies outside of it.
	sentinelGap = 2
	// sentinelProbability allows for a true value so far out, such as a free item.
	sentinelProbability = 0.85
	// Nines up to shopNines are also common prices, so they must occur
	// shopRepeats times.
	shopNines, shopRepeats = 999, 3
)

// isSentinel accepts 0, -1, -9, and two or more nines with either sign.
func isSentinel(d decimal) bool {
	d = d.reduced()
	nines := d.exponent == 0 && strings.Trim(d.digits, "9") == ""
	return d.digits == "" || d == decimal{true, "1", 0} || nines && (d.negative || len(d.digits) > 1)
}

// defaultDates are where programs start counting. 9999-12-31 is not among them:
// it means "for ever", which NULL does not.
var defaultDates = []string{"0001-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01"}

func dayOf(date string) string { return date[:min(len(date), len(time.DateOnly))] }

// locate returns the size of a number, or a date in seconds, and whether it is
// a common placeholder.
func locate(kind relation.Kind, text string) (x float64, sentinel, ok bool) {
	if kind == relation.Date {
		text = dayOf(text)
		day, err := time.Parse(time.DateOnly, text)
		return float64(day.Unix()), slices.Contains(defaultDates, text), err == nil
	}
	if d, ok := parseDecimal(text); ok {
		return d.float(), isSentinel(d), true
	}
	return 0, false, false
}

// sentinelReader reads as NULL a 0, 9999 or 1900-01-01 that is far outside its
// column. as is nil unless the column has a declared type.
func sentinelReader(c *census, as *Type) reader {
	kind := c.Kind
	isDefault := func(v relation.Value) bool { return slices.Contains(defaultDates, dayOf(c.Text(v))) }
	if as != nil {
		kind = as.Kind
	}
	if len(c.values) < sentinelValues || kind == relation.Boolean || kind == relation.Date && !slices.ContainsFunc(c.values, isDefault) {
		return nil
	}
	low, high, numbers := math.Inf(1), math.Inf(-1), 0
	sentinels := map[relation.Value]float64{}
	for i, v := range c.values {
		switch x, sentinel, ok := locate(kind, c.Text(v)); {
		case !ok:
			if i-numbers > sentinelValues+len(c.values)/10 {
				return nil
			}
		case sentinel:
			sentinels[v] = x
		default:
			low, high, numbers = min(low, x), max(high, x), numbers+1
		}
	}
	if numbers < sentinelValues || len(sentinels) == 0 {
		return nil
	}
	gap := sentinelGap * (high - low)
	return func(v relation.Value, text string) *guess {
		x, ok := sentinels[v]
		// A zero in many rows is what the column says when nothing happened.
		if !ok || x >= low-gap && x <= high+gap || x == 0 && float64(c.count(v)) > (1-customShare)*float64(c.filled) {
			return nil
		}
		if x > 0 && x <= shopNines && c.count(v) < shopRepeats {
			return nil
		}
		if as != nil {
			if text, ok = as.Canonical(text); !ok {
				return nil
			}
		}
		return either(Placeholder, text, null, sentinelProbability, "The value is a common placeholder, and lies far outside the column's other values.")
	}
}

package auto

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// seriesTail is the share of rows, at either end, that may lie outside a series.
	seriesTail = 0.02
	// A series goes on while its next value is within seriesSteps of its usual steps,
	// or within seriesDays for dates.
	seriesSteps, seriesDays = 3, 45
	// seriesShare is the share of rows that must be dates, or codes of one shape.
	seriesShare = 0.9
	// serialDigits is the most digits that are read as a position.
	serialDigits = 15
)

// placed is a value with its position in a series.
type placed struct {
	value relation.Value
	at    float64
}

// expected returns the values that a column of dates or of numbered codes is bound
// to get in time: any date in its period, and the next codes. The first row of a new
// week is one character from an old week, and no typo for all that.
func (c *column) expected() map[relation.Value]bool {
	if measured := c.measured(); measured != nil {
		return measured
	}
	series, dates := c.placeValues()
	if !dates && len(c.rules)+len(c.ruledBy) > 0 {
		return nil // The rest of a row tells a new code from a mistyped one.
	}
	rows, steps, previous := 0.0, []float64(nil), math.NaN()
	for _, p := range series {
		if rows += float64(c.count[p.value]); c.count[p.value] > rare {
			if step := p.at - previous; step > 0 {
				steps = append(steps, step)
			}
			previous = p.at
		}
	}
	if len(steps) == 0 || rows < seriesShare*float64(len(c.seen)-int(c.count[relation.Null])) {
		return nil
	}
	slices.Sort(steps)
	step := steps[len(steps)/2]
	reach := seriesSteps * step
	if dates {
		reach = max(reach, seriesDays)
	} else if step != 1 {
		return nil // They are sizes or the like, and no numbering.
	}
	first, last := c.quantile(series, seriesTail*rows), c.quantile(series, (1-seriesTail)*rows)
	if !dates {
		return valuesOf(extend(series[last:], 0, 0, reach)[1:])
	}
	return valuesOf(extend(series, first, last, reach))
}

// extend returns a stretch of a series, continued at both ends up to a gap wider than reach.
func extend(series []placed, first, last int, reach float64) []placed {
	for last+1 < len(series) && series[last+1].at-series[last].at <= reach {
		last++
	}
	for first > 0 && series[first].at-series[first-1].at <= reach {
		first--
	}
	return series[first : last+1]
}

func valuesOf(series []placed) map[relation.Value]bool {
	found := map[relation.Value]bool{}
	for _, p := range series {
		found[p.value] = true
	}
	return found
}

// quantile returns the position in a series by which so many rows have come.
func (c *column) quantile(series []placed, rows float64) int {
	for i, p := range series {
		if rows -= float64(c.count[p.value]); rows <= 0 {
			return i
		}
	}
	return len(series) - 1
}

// placeValues sorts the values that look like the commonest: dates by their day, and
// others by their digits.
func (c *column) placeValues() (series []placed, dates bool) {
	if len(c.commonest) == 0 {
		return nil, false
	}
	model := c.Text(c.commonest[0])
	dates = !math.IsNaN(dayNumber(model))
	for v := relation.Value(1); int(v) < len(c.count); v++ {
		if c.count[v] == 0 || c.breaches(v) {
			continue
		}
		var at float64
		if text := c.Text(v); dates && len(text) == len(model) {
			at = dayNumber(text)
		} else {
			at = serial(text, model)
		}
		if !math.IsNaN(at) {
			series = append(series, placed{v, at})
		}
	}
	slices.SortStableFunc(series, func(a, b placed) int { return cmp.Compare(a.at, b.at) })
	return series, dates
}

// serial reads the digits of a text that differs from model only in those, or returns NaN.
func serial(text, model string) float64 {
	if len(text) != len(model) {
		return math.NaN()
	}
	var digits strings.Builder
	isDigit := func(b byte) bool { return '0' <= b && b <= '9' }
	for i := range len(text) {
		if isDigit(text[i]) && isDigit(model[i]) {
			digits.WriteByte(text[i])
		} else if text[i] != model[i] {
			return math.NaN()
		}
	}
	n, err := strconv.ParseFloat(digits.String(), 64)
	if err != nil || digits.Len() > serialDigits {
		return math.NaN()
	}
	return n
}

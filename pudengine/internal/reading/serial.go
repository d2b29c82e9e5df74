package reading

import (
	"math"
	"regexp"
	"strconv"
	"time"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// serialMargin is how far outside a column's dates a serial day may lie, in years.
	serialMargin = 1
	// A column with too few dates to show a range is taken to lie between these, in
	// years from 1970.
	serialFrom, serialTo = -30, 100
	// serialProbability is that of such a number being a day, and no junk.
	serialProbability = 0.95
)

// serialPattern matches the days from 1927 to 2173, with any fraction of a day.
var serialPattern = regexp.MustCompile(`^\d{5}(\.\d+)?$`)

// readSerial reads a number in a column of dates as a spreadsheet's count of days,
// if that puts it among the column's values. Otherwise it returns nil.
func (p *typedParams) readSerial(text string) *guess {
	if text = trim(text); p.Type.Kind != relation.Date || !serialPattern.MatchString(text) {
		return nil
	}
	days, _ := strconv.ParseFloat(text, 64) // The pattern has only numbers.
	const secondsInDay = 24 * 60 * 60
	at := time.Date(1899, time.December, 30, 0, 0, int(math.Round(days*secondsInDay)), 0, time.UTC)
	low, high, ok := p.usualRange(serialMargin)
	if !ok {
		low, high = serialFrom, serialTo
	}
	value, fits := p.Type.Canonical(at.Format(time.DateTime))
	if !fits || inYears(at) < low || inYears(at) > high {
		return nil
	}
	return &guess{
		noise: Typed, options: valueOrNull(value, serialProbability),
		reason: "The number was read as a spreadsheet's count of days since 1899-12-30.",
	}
}

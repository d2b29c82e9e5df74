package damage

import (
	"math"
	"strconv"
	"strings"

	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

var placeholders = []string{"N/A", "?", "-", "unknown", "0", "none", "TBD"}

func blank(cell) string { return sheet.Null }

// placeholder draws one of the two that are customary in the column.
func placeholder(c cell) string {
	first := int(c.habit >> 32 % uint64(len(placeholders)))
	return placeholders[(first+c.rng.IntN(2))%len(placeholders)]
}

// replace takes another row's value, so frequent values are the likelier.
func replace(c cell) string {
	const draws = 8
	for range draws {
		if other := c.other(); other != c.value && other != sheet.Null {
			return other
		}
	}
	return c.value
}

// scale multiplies or divides a number by 10, 100 or 1000.
func scale(c cell) string {
	if !decimalPattern.MatchString(c.value) || number(c.value) == 0 {
		return c.value
	}
	power := pick(c.rng, []int{-3, -2, -1, 1, 2, 3})
	// Parsing the exponent rounds once, where multiplying would leave 0.30000000000000004.
	scaled := number(c.value + "e" + strconv.Itoa(power))
	text := strconv.FormatFloat(scaled, 'f', -1, 64)
	if strings.Contains(c.value, ".") && scaled == math.Trunc(scaled) {
		text += ".0"
	}
	return text
}

// number returns NaN for text that is not one.
func number(text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return value
}

func swap(left, right string) (string, string) { return right, left }

func move(left, right string) (string, string) { return left + " " + right, sheet.Null }

package reading

import (
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// pointMargin is how far outside the column's range a number may lie, in orders of magnitude.
	pointMargin = 0.05
	// pointProbability is that of such digits having lost their point, and being no junk.
	pointProbability = 0.9
)

// restorePoint reads digits that are too many for numeric(p, s), if just one place
// for a decimal point puts them among the column's values. Otherwise it returns nil.
// Digits that the type can hold are left to the model, which has more evidence.
func (p *typedParams) restorePoint(text string) *guess {
	d, ok := parseDecimal(trim(text))
	low, high, ranged := p.usualRange(pointMargin)
	if !ok || !ranged || p.Type.Kind != relation.Number || strings.ContainsAny(text, ".eE") || isSentinel(d) {
		return nil
	}
	var found []string
	for places := 1; places <= min(p.Type.Scale, len(d.digits)); places++ {
		n := d.shifted(-places)
		if value, fits := p.Type.fit(n); fits && magnitude(n) >= low && magnitude(n) <= high {
			found = append(found, value)
		}
	}
	if len(found) != 1 {
		return nil
	}
	return &guess{
		noise:   Mistyped,
		options: valueOrNull(found[0], pointProbability),
		reason:  "The number is too large for the declared type, and with a decimal point it lies among the column's values.",
	}
}

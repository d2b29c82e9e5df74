package reading

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// A spelling is common if it has commonShare of the filled rows, and commonRows.
	commonShare = 0.05
	commonRows  = 3
	// slipLength is the least length of a text or its spelling at which one slip
	// leaves enough to know it by.
	slipLength = 3
	// slipProbability is that of a text near one common spelling standing for it.
	slipProbability = 0.95
)

// slipReader reads typed text. A text with no reading may have lost its decimal point,
// or be a count of days. Or it is taken for a common spelling of the column, if it is
// one slip from that and from no other value's.
func (p *columnParams) slipReader(c *census) reader {
	var common []relation.Value
	for _, v := range c.values {
		if n := c.count(v); n >= commonRows && float64(n) >= commonShare*float64(c.filled) && hasLetter(c.Text(v)) {
			common = append(common, v)
		}
	}
	t := &p.Typed.Type
	return func(v relation.Value, text string) *guess {
		if g := p.Typed.readLookalike(text); g != nil {
			return g
		}
		g := p.Typed.read(v, text)
		if g.noise != Unreadable || len(g.options) > 1 || IsPlaceholder(text) {
			return g
		}
		if restored := cmp.Or(p.Typed.restorePoint(text), p.Typed.readSerial(text)); restored != nil {
			return restored
		}
		for _, near := range common {
			spelling := c.Text(near)
			// A wrong digit could have been any other, so the digits must stand.
			if !oneSlip(text, spelling) || digitsOf(text) != digitsOf(spelling) {
				continue
			}
			if value, ok := t.Canonical(spelling); ok && !t.nearAnother(text, value, c, slices.Concat(common, c.survey)) {
				return &guess{
					noise:   Mistyped,
					options: valueOrNull(value, slipProbability),
					reason:  fmt.Sprintf("The text has no reading as %s, and is one slip from %q, which %d rows say.", t.noun(), spelling, c.count(near)),
				}
			}
		}
		return g
	}
}

func valueOrNull(value string, probability float64) []option {
	return []option{{cell: cell{text: value}, probability: probability}, {cell: null, probability: 1 - probability}}
}

// nearAnother says whether text is one slip from a spelling of something other
// than value: one of a column's values, or a word that the type knows.
func (t *Type) nearAnother(text, value string, c *census, values []relation.Value) bool {
	rival := func(spelling string) bool {
		return oneSlip(text, spelling) && slices.ContainsFunc(t.parse(spelling, ""), func(x parse) bool { return x.text != value })
	}
	for _, w := range truthWords {
		if t.Kind == relation.Boolean && slices.ContainsFunc(w.cast, rival) {
			return true
		}
	}
	return slices.ContainsFunc(values, func(v relation.Value) bool { return rival(c.Text(v)) })
}

// oneSlip says whether two texts, apart from case and the space around them,
// differ by one character, or by the order of two neighbours.
func oneSlip(x, y string) bool {
	a, b := []rune(strings.ToLower(trim(x))), []rune(strings.ToLower(trim(y)))
	if max(len(a), len(b)) < slipLength {
		return false
	}
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return max(len(a), len(b)) == 1 || len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
}

package reading

import (
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// A type is suggested for a column of typedRows filled rows, if typedShare of them fit it.
	typedRows  = 10
	typedShare = 0.9
	// paddedShare is the share of leading zeros past which numbers are codes.
	paddedShare = 0.01
)

// SuggestedType is the type that a text column seems meant to have.
type SuggestedType struct {
	Type
	// Filled counts the rows that are not blank, and Unreadable those that the type would lose.
	Filled, Unreadable int
}

// SuggestType recognises a text column of dates, or of numbers with decimals.
// Whole numbers are as often codes, and get no type.
func SuggestType(column *relation.Column) (SuggestedType, bool) {
	if column.Kind != relation.Text {
		return SuggestedType{}, false
	}
	c := newCensus(column)
	t, ok := c.apparentType()
	if !ok {
		return SuggestedType{}, false
	}
	s := SuggestedType{Type: t}
	for _, v := range c.values {
		if text := c.Text(v); !IsBlank(text) {
			s.Filled += c.count(v)
			if len(t.parse(text, "")) == 0 {
				s.Unreadable += c.count(v)
			}
		}
	}
	return s, s.Filled >= typedRows
}

func (c *census) apparentType() (Type, bool) {
	share := func(test func(string) bool) float64 {
		return c.shareAmong(func(text string) bool { return !IsBlank(text) }, test)
	}
	if share(func(text string) bool { return !allDigits(text) && len(moments(text)) > 0 }) >= typedShare {
		timed := share(func(text string) bool { return strings.Contains(text, ":") }) > 1-typedShare
		// A timestamp without a zone would drop those that the texts give.
		zoned := share(func(text string) bool { m := moments(text); return len(m) > 0 && m[0].zoned }) > 0
		return Type{Kind: relation.Date, HasTime: timed}, !zoned
	}
	bare := func(text string) bool { n := numerals(text); return len(n) > 0 && n[0].unit == "" }
	fractional := func(text string) bool { return bare(text) && numerals(text)[0].value.exponent < 0 }
	padded := func(text string) bool { return strings.HasPrefix(text, "0") && leadingDigits(text) > 1 }
	return Type{Kind: relation.Number}, share(bare) >= typedShare && share(fractional) > 0.5 && share(padded) <= paddedShare
}

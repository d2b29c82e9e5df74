package reading

import (
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Spacing and case are damage only where they break a custom of the column.
const (
	// customShare is the share of rows that makes a custom plain.
	customShare = 0.85
	// customRows is the least number of rows that can show a custom.
	customRows = 20
	// twinProbability is that of a reading that other rows hold more often.
	twinProbability = 0.97
	// loneProbability is that of a reading that only the custom speaks for.
	loneProbability = 0.85
	// codeDigits is the length of a code. Shorter runs of digits are more likely quantities.
	codeDigits = 7
)

func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

func trim(text string) string { return strings.TrimFunc(text, isPadding) }

func collapse(text string) string { return strings.Join(strings.FieldsFunc(text, isPadding), " ") }

func isPadded(text string) bool { return len(trim(text)) != len(text) }

func hasOddSpace(text string) bool {
	return strings.Contains(text, "  ") || strings.IndexByte(text, '\t') >= 0 || strings.Contains(text, "\u00a0")
}

// spacingReader takes away white space around a value. Within a value it takes
// some away only if other rows agree, since good text has double spaces too.
func spacingReader(c *census) reader {
	trims, collapses := 1-c.share(isPadded) >= customShare, 1-c.share(hasOddSpace) >= customShare
	if c.filled < customRows || !trims {
		return nil
	}
	return func(v relation.Value, text string) *guess {
		padded := isPadded(text)
		if !padded && (!collapses || !hasOddSpace(text)) {
			return nil
		}
		for _, read := range []string{trim(text), collapse(text)} {
			if read != "" && c.occurrences(read) > c.count(v) {
				return either(Spacing, text, cell{text: read}, twinProbability, "More rows hold this value without the extra white space.")
			}
		}
		// Padding that a value has in all of several rows came with the value.
		if read := trim(text); padded && read != "" && (c.count(v) == 1 || c.occurrences(read) > 0) {
			return either(Spacing, text, cell{text: read}, loneProbability, "The column's values seldom have white space around them.")
		}
		return nil
	}
}

// groupingReader takes the spaces out of a code that then has the shape of nearly all the others.
func groupingReader(c *census) reader {
	spaced := func(text string) bool { return strings.Contains(text, " ") }
	if c.filled < customRows || 1-c.share(spaced) < customShare {
		return nil
	}
	usual := sync.OnceValue(func() (shape string) {
		rows, most := map[string]int{}, 0
		for _, v := range c.survey {
			own := digitShape(c.Text(v))
			if rows[own] += c.count(v); rows[own] > most {
				shape, most = own, rows[own]
			}
		}
		if len(digitsOf(shape)) < codeDigits || c.share(func(text string) bool { return digitShape(text) == shape }) < customShare {
			return ""
		}
		return shape
	})
	return func(v relation.Value, text string) *guess {
		read := strings.ReplaceAll(text, " ", "")
		switch {
		case read == text || read == "" || digitShape(read) != usual():
			return nil
		case c.occurrences(read) > c.count(v):
			return either(Spacing, text, cell{text: read}, twinProbability, "More rows hold this code without the spaces.")
		}
		return either(Spacing, text, cell{text: read}, loneProbability, "Without the spaces, it looks like the column's other codes.")
	}
}

// letterCase is how a text uses capitals.
type letterCase uint8

const (
	caseless letterCase = iota
	lowerCase
	upperCase
	mixedCase
)

func caseOf(text string) letterCase {
	var c letterCase
	for _, r := range text {
		switch {
		case 'a' <= r && r <= 'z', r >= utf8.RuneSelf && r != 'ß' && unicode.IsLower(r):
			c |= lowerCase
		case 'A' <= r && r <= 'Z', r >= utf8.RuneSelf && unicode.IsUpper(r):
			c |= upperCase
		}
		if c == mixedCase {
			break
		}
	}
	return c
}

// usualCase returns the case that is the column's custom, or caseless.
func usualCase(c *census) letterCase {
	cased := func(text string) bool { return caseOf(text) != caseless }
	for _, usual := range []letterCase{lowerCase, upperCase, mixedCase} {
		if c.filled >= customRows && c.shareAmong(cased, func(text string) bool { return caseOf(text) == usual }) >= customShare {
			return usual
		}
	}
	return caseless
}

// caseReader restores the column's usual case where more rows spell the value
// that way, or where a lone value is wholly in the opposite case.
func caseReader(c *census) reader {
	usual := usualCase(c)
	if usual == caseless {
		return nil
	}
	respell := respeller(c, usual)
	looks := sync.OnceValue(func() *forms { return formsOf(c) })
	// A text with digits may be a code of another kind, unless it then looks like all the others.
	fits := func(read string) bool { return !hasDigit(read) || looks()[formOf(read)] >= formShare }
	return func(v relation.Value, text string) *guess {
		own := caseOf(text)
		// After a number, case may tell units apart: 5 mW is not 5 MW.
		if own == usual || own == caseless || isQuantity(text) {
			return nil
		}
		read := respell(text)
		switch twins := c.occurrences(read); {
		case read == text || read == "":
		// In short codes, case often carries meaning.
		case twins > c.count(v) && (len(text) > 3 || twins >= 10*c.count(v)):
			return either(Case, text, cell{text: read}, twinProbability, "More rows hold this value in the column's usual case.")
		case own|usual == mixedCase && own&usual == 0 && c.count(v) == 1 && len(text) > 4 && !IsPlaceholder(text) && fits(read):
			return either(Case, text, cell{text: read}, loneProbability, "Nearly all of the column is in the opposite case.")
		}
		return nil
	}
}

func isQuantity(text string) bool {
	const longestUnit = 4
	before, _, after := splitNumber(text)
	return before == "" && len(after) <= longestUnit
}

// respeller returns a function that gives a text in the usual case, or "".
func respeller(c *census, usual letterCase) func(string) string {
	if usual == lowerCase {
		return strings.ToLower
	}
	if usual == upperCase {
		return strings.ToUpper
	}
	commonest := sync.OnceValue(func() map[string]relation.Value {
		byLower := map[string]relation.Value{}
		for _, v := range c.values {
			if text := c.Text(v); c.count(v) > 1 && caseOf(text) == mixedCase {
				key := strings.ToLower(text)
				if other, ok := byLower[key]; !ok || c.count(v) > c.count(other) {
					byLower[key] = v
				}
			}
		}
		return byLower
	})
	return func(text string) string { return c.Text(commonest()[strings.ToLower(text)]) }
}

package reading

import (
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// placeholderKind says what else a placeholder might be.
type placeholderKind uint8

const (
	// symbol is a sign, and ordinary in a column of signs.
	symbol placeholderKind = iota + 1
	// marker is what a program writes for NULL.
	marker
	// answer is also an ordinary category, as N/A is beside yes and no.
	answer
	// word is also an ordinary word, name or code.
	word
)

var placeholders = func() map[string]placeholderKind {
	all := map[string]placeholderKind{}
	for kind, texts := range map[placeholderKind]string{
		symbol: "?|??|???|????|-|--|---|----|—|–|.|...",
		marker: `null|(null)|<null>|[null]|\n|#n/a|<na>|#value!|#ref!|#div/0!|(blank)|(empty)`,
		answer: "n/a|n.a.|n.a|n\\a",
		word:   "na|nan|nil|none|unknown|missing|undefined|not available|no data",
	} {
		for text := range strings.SplitSeq(texts, "|") {
			all[text] = kind
		}
	}
	return all
}()

func placeholderKindOf(text string) placeholderKind {
	const longest = 16
	if len(text) > longest || text == "" || isDigit(rune(text[0])) {
		return 0
	}
	switch text = strings.TrimSpace(text); text {
	case "Null": // a surname
		return word
	case "NaN":
		return marker
	}
	var lower [longest]byte
	for i := range len(text) {
		if lower[i] = text[i]; 'A' <= text[i] && text[i] <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return placeholders[string(lower[:len(text)])]
}

// IsPlaceholder says whether text is a well-known way to write that there is no value.
func IsPlaceholder(text string) bool { return placeholderKindOf(text) != 0 }

// IsBlank says whether text is a placeholder, or empty but for white space.
func IsBlank(text string) bool { return IsPlaceholder(text) || trim(text) == "" }

const (
	// placeholderProbability is that of a placeholder that does not fit its
	// column standing for no value.
	placeholderProbability = 0.95
	// formShare is the share of a column's values that must have one form for a
	// word of another form not to fit.
	formShare = 0.95
	// A column with up to categoryCount values is one of categories, and an
	// answer with categoryShare of its rows is one of them.
	categoryCount = 12
	categoryShare = 0.05
)

// placeholderReader reads as NULL the well-known placeholders that are unlike
// the column's other values.
func placeholderReader(c *census) reader {
	other := func(text string) bool { return !IsPlaceholder(text) && text != "0" }
	if c.share(other) == 0 {
		return nil
	}
	digits := c.shareAmong(other, hasDigit)
	signs := c.shareAmong(other, func(s string) bool { return s != "" && !strings.ContainsFunc(s, isAlphanumeric) })
	short := c.shareAmong(other, func(s string) bool { return len(s) <= 3 })
	usual, categories := usualCase(c), len(c.values) <= categoryCount
	misfit := func(v relation.Value, text string) bool {
		category := categories && float64(c.count(v)) >= categoryShare*float64(c.filled)
		switch placeholderKindOf(text) {
		case symbol:
			return signs < 1-formShare
		case marker:
			return true
		case answer:
			return !category || digits >= formShare
		case word:
			oddCase := usual != caseless && caseOf(text) != usual && (len(text) > 3 || short == 0)
			return !categories && (digits >= formShare || oddCase)
		}
		return text == "0" && !categories && digits < 1-formShare && short < 1-formShare
	}
	return func(v relation.Value, text string) *guess {
		if !misfit(v, text) {
			return nil
		}
		return either(Placeholder, text, null, placeholderProbability, "The text is a placeholder for a missing value, and unlike the column's other values.")
	}
}

// readOutsideDomain reads as NULL the placeholders that a domain does not list.
func (p *columnParams) readOutsideDomain(_ relation.Value, text string) *guess {
	listed := func(value string) bool { return strings.EqualFold(value, trim(text)) }
	if p.NotNull || !IsBlank(text) || slices.ContainsFunc(p.Domain, listed) {
		return nil
	}
	return &guess{
		noise: Unreadable, options: []option{{cell: null, probability: 1}},
		reason: "The text is a placeholder for a missing value, and not in the column's domain.",
	}
}

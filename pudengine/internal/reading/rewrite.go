package reading

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// rewrite is a small program from observed to true text, taught by labels.
type rewrite struct {
	Op   string `json:"op"`
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// Votes picks among the readings of a number or date.
	Votes votes `json:"votes,omitzero"`
	// Scale is a number of decimals, asTyped or shortest.
	Scale int `json:"scale,omitempty"`

	Confidence float64 `json:"confidence"`
	// Labels is the number of labelled cells that the rewrite puts right.
	Labels int `json:"labels"`
}

const (
	asTyped  = -1
	shortest = -2
)

// The operations of a rewrite.
const (
	opNull        = "null"
	opValue       = "value"
	opNumber      = "number"
	opAnyNumber   = "any number"
	opDate        = "date"
	opTrim        = "trim"
	opCollapse    = "collapse"
	opCase        = "case"
	opStripPrefix = "strip prefix"
	opStripSuffix = "strip suffix"
	opAddPrefix   = "add prefix"
	opAddSuffix   = "add suffix"
	opReplace     = "replace"
	opReplaceWord = "replace word"
	opLayout      = "layout"
	opReverse     = "reverse"
)

// operation is what one Op does, and how a reason puts it. apply returns text
// itself where the rewrite does not apply.
type operation struct {
	does  string
	apply func(r *rewrite, text string) string
}

var operations = map[string]operation{
	opNull: {does: "this text stands for no value"},
	opValue: {"this text stands for another value", func(r *rewrite, s string) string {
		return when(s == r.From, r.To, s)
	}},
	opNumber: {"only the number is meant", func(r *rewrite, s string) string {
		if _, plain := parseDecimal(s); plain {
			return s
		}
		return r.number(s)
	}},
	opAnyNumber: {"numbers are written in another way", (*rewrite).number},
	opDate:      {"dates are written in another way", (*rewrite).date},
	opTrim:      {"white space around a value is stray", func(_ *rewrite, s string) string { return trim(s) }},
	opCollapse:  {"extra white space is stray", func(_ *rewrite, s string) string { return collapse(s) }},
	opCase:      {"values are written in another case", (*rewrite).recase},
	opStripPrefix: {"this prefix does not belong", func(r *rewrite, s string) string {
		return strings.TrimPrefix(s, r.From)
	}},
	opStripSuffix: {"this suffix does not belong", func(r *rewrite, s string) string {
		return strings.TrimSuffix(s, r.From)
	}},
	opAddPrefix: {"such values lack a prefix", func(r *rewrite, s string) string {
		return when(r.covers(s, strings.HasPrefix), r.To+s, s)
	}},
	opAddSuffix: {"such values lack a suffix", func(r *rewrite, s string) string {
		return when(r.covers(s, strings.HasSuffix), s+r.To, s)
	}},
	opReplace: {"this part of the text is written in another way", func(r *rewrite, s string) string {
		return strings.ReplaceAll(s, r.From, r.To)
	}},
	opReplaceWord: {"this word is written in another way", (*rewrite).replaceWord},
	opLayout:      {"such digits are punctuated in another way", (*rewrite).layout},
	opReverse: {"the parts around the comma are in reverse order", func(_ *rewrite, s string) string {
		last, first, _ := strings.Cut(s, ", ")
		return when(strings.Count(s, ", ") == 1, first+" "+last, s)
	}},
}

func when(condition bool, then, otherwise string) string {
	if condition {
		return then
	}
	return otherwise
}

// apply returns false if the rewrite leaves text alone.
func (r *rewrite) apply(text string) (cell, bool) {
	if r.Op == opNull {
		return null, text == r.From
	}
	op, ok := operations[r.Op]
	if !ok || r.Op != opValue && IsPlaceholder(text) {
		return cell{}, false
	}
	read := op.apply(r, text)
	return cell{text: read}, read != text && (read != "" || r.Op == opValue)
}

func (r *rewrite) reason() string {
	if r.Labels == 1 {
		return "A labelled cell shows that " + operations[r.Op].does + "."
	}
	return fmt.Sprintf("%d labelled cells show that %s.", r.Labels, operations[r.Op].does)
}

// covers says whether text lacks the affix To: by having the shape From, if
// there is one.
func (r *rewrite) covers(text string, has func(text, affix string) bool) bool {
	if r.From != "" {
		return digitShape(text) == r.From
	}
	return text != "" && !has(text, r.To)
}

// allows says whether a reading's votes agree with the rewrite's.
func (r *rewrite) allows(v votes) bool {
	for c, answer := range v {
		if answer != 0 && r.Votes[c] != 0 && answer != r.Votes[c] {
			return false
		}
	}
	return true
}

func (r *rewrite) number(text string) string {
	readings := numerals(text)
	// Leading zeros make a code, and a code is no number.
	_, body, _ := splitNumber(text)
	if len(readings) == 0 || leadingDigits(body) > 1 && body[0] == '0' {
		return text
	}
	i := slices.IndexFunc(readings, func(n numeral) bool { return r.allows(n.votes) })
	n := readings[max(0, i)]
	if _, plain := parseDecimal(text); plain && i < 0 || strings.Contains(n.unit, prefixMark) {
		return text
	}
	switch r.Scale {
	case asTyped:
		return n.value.String()
	case shortest:
		return n.value.reduced().String()
	}
	return n.value.rounded(r.Scale).String()
}

func (r *rewrite) date(text string) string {
	if at, err := time.Parse(r.To, text); err == nil && at.Format(r.To) == text {
		return text
	}
	readings := moments(text)
	if len(readings) == 0 {
		return text
	}
	return readings[max(0, slices.IndexFunc(readings, func(m moment) bool { return r.allows(m.votes) }))].time.Format(r.To)
}

var caseNames = [...]string{caseless: "none", lowerCase: "lower", upperCase: "upper", mixedCase: "title"}

// recase writes a text of case From in case To. An empty From takes any text.
func (r *rewrite) recase(text string) string {
	switch {
	case r.From != "" && caseNames[caseOf(text)] != r.From:
		return text
	case r.To == caseNames[lowerCase]:
		return strings.ToLower(text)
	case r.To == caseNames[upperCase]:
		return strings.ToUpper(text)
	}
	inWord := false
	return strings.Map(func(c rune) rune {
		first := !inWord
		if inWord = isAlphanumeric(c) || c == '\'' && inWord; first {
			return unicode.ToUpper(c)
		}
		return unicode.ToLower(c)
	}, text)
}

func (r *rewrite) replaceWord(text string) string {
	if !strings.Contains(text, r.From) {
		return text
	}
	return strings.TrimSuffix(strings.TrimPrefix(strings.ReplaceAll(" "+text+" ", " "+r.From+" ", " "+r.To+" "), " "), " ")
}

// layout pours the digits of a text without letters into the shape To.
func (r *rewrite) layout(text string) string {
	digits := digitsOf(text)
	if hasLetter(text) || len(digits) != strings.Count(r.To, "9") || !utf8.ValidString(text) {
		return text
	}
	out := []byte(r.To)
	for i, b := range out {
		if b == '9' {
			out[i], digits = digits[0], digits[1:]
		}
	}
	return string(out)
}

// rewriteReader reads a value by the first rewrite that changes it.
func rewriteReader(rewrites []rewrite) reader {
	if len(rewrites) == 0 {
		return nil
	}
	reasons := make([]string, len(rewrites))
	for i := range rewrites {
		reasons[i] = rewrites[i].reason()
	}
	return func(_ relation.Value, text string) *guess {
		for i := range rewrites {
			if read, ok := rewrites[i].apply(text); ok {
				return either(Rewritten, text, read, rewrites[i].Confidence, reasons[i])
			}
		}
		return nil
	}
}

// spellingReader is rewriteReader for a typed column, where unreadable text
// cannot stay, so that the other reading is NULL.
func spellingReader(rewrites []rewrite) reader {
	read := rewriteReader(rewrites)
	if read == nil {
		return nil
	}
	return func(v relation.Value, text string) *guess {
		g := read(v, text)
		if g != nil {
			g.options[1].cell, g.options[1].same = null, false
		}
		return g
	}
}

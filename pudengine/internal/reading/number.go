package reading

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
)

// numeral is one way to read a number as it was typed.
type numeral struct {
	value decimal
	votes votes
	// unit is the text around the digits that the reading leaves out, in lower
	// case. It is empty if all of that is understood, as a currency sign is.
	unit string
}

var numberSpellings = strings.NewReplacer(
	"\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'", "％", "%",
	"½", " 1/2", "¼", " 1/4", "¾", " 3/4", "m2", "m²", "m3", "m³", "ft2", "ft²")

// multipliers gives the power of ten that a word after a number may stand for.
// The single letters might as well be units.
var multipliers = map[string]int{
	"k": 3, "thousand": 3, "m": 6, "mn": 6, "mio": 6, "million": 6, "b": 9, "bn": 9, "billion": 9, "trillion": 12,
}

// hedges are the words before a number that leave its value alone.
var hedges = []string{"~", "≈", "#", "=", "'", `"`, "approx", "about", "around", "ca", "c", "no", "rs", "kr"}

// numerals lists the readings of text that holds exactly one number, the most
// usual first.
func numerals(text string) []numeral {
	text = strings.TrimSpace(numberSpellings.Replace(text))
	before, body, after := splitNumber(text)
	if body == "" || hasDigit(after) {
		return nil
	}
	negative, before, after := cutSign(before, after)
	before, after = affix(before), affix(after)
	if isCurrency(before) || slices.Contains(hedges, before) {
		before = ""
	}
	var out []numeral
	for _, n := range readDigits(body) {
		n.value.negative = negative
		for _, n := range n.withSuffix(after) {
			if before != "" {
				n.unit = before + prefixMark + n.unit
			}
			out = append(out, n)
		}
	}
	return out
}

// prefixMark ends the part of a unit that stood before the digits.
const prefixMark = "\x00"

func (n numeral) withSuffix(suffix string) []numeral {
	scaled := n
	if suffix == "%" || suffix == "percent" || suffix == "pct" || suffix == "per cent" {
		n.votes[percentIsFraction], scaled.votes[percentIsFraction] = no, yes
		scaled.value = n.value.shifted(-2)
		return []numeral{n, scaled}
	}
	if !isCurrency(suffix) {
		n.unit = suffix
	}
	word, _, _ := strings.Cut(suffix, " ")
	places, ok := multipliers[word]
	if !ok {
		return []numeral{n}
	}
	scaled.value = n.value.shifted(places)
	switch {
	case len(word) > 1:
		return []numeral{scaled}
	case word == "k":
		n.votes[kIsThousand], scaled.votes[kIsThousand] = no, yes
		return []numeral{scaled, n}
	}
	n.votes[letterIsMultiplier], scaled.votes[letterIsMultiplier] = no, yes
	return []numeral{n, scaled}
}

// splitNumber cuts out the first run of digits with the marks between them.
func splitNumber(s string) (before, body, after string) {
	from := strings.IndexFunc(s, isDigit)
	if from < 0 {
		return s, "", ""
	}
	to := from
	for to < len(s) {
		to += leadingDigits(s[to:])
		mark := 0
		switch rest := s[to:]; {
		case len(rest) > 2 && (rest[0] == 'e' || rest[0] == 'E') && (rest[1] == '-' || rest[1] == '+'):
			mark = 2
		case rest != "" && strings.IndexByte(".,' _/eE", rest[0]) >= 0:
			mark = 1
		}
		if mark == 0 || leadingDigits(s[to+mark:]) == 0 {
			break
		}
		to += mark
	}
	// In ".5" the point is part of the number, and in "Rs.5" it is not.
	if from > 0 && (s[from-1] == '.' || s[from-1] == ',') && (from == 1 || !hasLetter(s[from-2:from-1])) {
		from--
	}
	return s[:from], s[from:to], s[to:]
}

// cutSign understands -5, -$5, $-5, 5- and the accountant's (5).
func cutSign(before, after string) (negative bool, _, _ string) {
	before, after = strings.TrimSpace(before), strings.TrimSpace(after)
	switch {
	case strings.Contains(before, "(") && strings.Contains(after, ")"):
		return true, strings.NewReplacer("(", "", "-", "").Replace(before), strings.Replace(after, ")", "", 1)
	case strings.HasPrefix(before, "-"):
		return true, before[1:], after
	case strings.HasSuffix(before, "-") && isCurrency(affix(before[:len(before)-1])):
		return true, before[:len(before)-1], after
	case after == "-":
		return true, before, ""
	case after == ",-" || after == ".-":
		after = ""
	}
	return false, strings.Trim(before, "+"), after
}

func affix(s string) string { return strings.ToLower(strings.Trim(s, " .\t")) }

// isCurrency accepts a sign such as $ or US$, and an ISO 4217 code.
func isCurrency(s string) bool {
	const longestSign = len("us€")
	if len(s) <= longestSign && strings.ContainsFunc(s, func(r rune) bool { return unicode.Is(unicode.Sc, r) }) {
		return true
	}
	if len(s) != 3 {
		return false
	}
	_, err := currency.ParseISO(s)
	return err == nil
}

// readDigits reads a body with a decimal point and with a decimal comma.
func readDigits(body string) []numeral {
	if strings.Contains(body, "/") {
		return readFraction(body)
	}
	point, isPoint := ungroup(body, ".")
	comma, isComma := ungroup(body, ",")
	if isPoint && isComma && point == comma {
		return []numeral{{value: point}}
	}
	var out []numeral
	if isPoint {
		out = append(out, numeral{value: point, votes: votes{decimalComma: no}})
	}
	if isComma {
		out = append(out, numeral{value: comma, votes: votes{decimalComma: yes}})
	}
	return out
}

// ungroup reads body with the given decimal mark. Any other mark has to group
// the digits in threes, or in the Indian way (12,34,567).
func ungroup(body, mark string) (decimal, bool) {
	whole, fraction, _ := strings.Cut(body, mark)
	if i := strings.IndexAny(whole, ".,' _"); i >= 0 {
		groups := strings.Split(whole, whole[i:i+1])
		if i == 0 || i > 3 || whole[0] == '0' || len(groups[len(groups)-1]) != 3 {
			return decimal{}, false
		}
		for _, g := range groups[1 : len(groups)-1] {
			if len(g) != 3 && (len(g) != 2 || whole[i] != ',' || i > 2) {
				return decimal{}, false
			}
		}
		whole = strings.Join(groups, "")
	}
	if fraction != "" {
		whole += "." + fraction
	}
	d, ok := parseDecimal(whole)
	return d.withoutFloatError(), ok
}

// readFraction reads "3/4" and "1 1/2". Other denominators than these are more
// likely a date or a score.
func readFraction(body string) []numeral {
	whole, part, mixed := strings.Cut(body, " ")
	if !mixed {
		whole, part = "0", body
	}
	top, bottom, _ := strings.Cut(part, "/")
	if !allDigits(whole) || !allDigits(top) || !slices.Contains([]string{"2", "3", "4", "8", "16", "32"}, bottom) {
		return nil
	}
	w, _ := strconv.ParseFloat(whole, 64)
	a, _ := strconv.ParseFloat(top, 64)
	b, _ := strconv.ParseFloat(bottom, 64)
	if d, ok := fromFloat(w + a/b); ok && a < b {
		return []numeral{{value: d}}
	}
	return nil
}

// castNumber returns what Postgres casts text to.
func (t *Type) castNumber(text string) (decimal, string, bool) {
	text = strings.Trim(text, castSpace)
	d, ok := parseDecimal(text)
	if !ok || t.IntegerBits > 0 && strings.ContainsAny(text, ".eE") {
		return d, "", false
	}
	canonical, ok := t.fit(d)
	return d, canonical, ok
}

// parseNumber lists the readings of text that fit t. main is the column's main
// unit, if it has one.
func (t *Type) parseNumber(text, main string) []parse {
	cast, canonical, casts := t.castNumber(text)
	// Only a point before exactly three digits might group thousands.
	if i := strings.IndexByte(text, '.'); casts && (i < 0 || leadingDigits(text[i+1:]) != 3) {
		p := parse{text: canonical, position: magnitude(cast), weight: 1, same: true}
		if i >= 0 {
			p.votes[decimalComma] = no
		}
		return []parse{p}
	}
	var out []parse
	for _, n := range inUnit(numerals(text), main) {
		if s, ok := t.fit(n.value); ok {
			out = append(out, parse{
				text: s, position: magnitude(n.value), weight: 1, votes: n.votes, unit: n.unit, same: casts && s == canonical,
			})
		}
	}
	return out
}

// magnitude places a number on the scale on which a column's values are compared.
func magnitude(d decimal) float64 {
	return math.Log10(max(math.Abs(d.float()), 1e-12))
}

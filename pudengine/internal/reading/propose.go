package reading

import (
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// The odds that a rewrite holds throughout a column, given the one label that
// suggested it. They follow from how easily random damage mimics the rewrite.
const (
	// No typo or replaced value looks like this.
	oddsTelling = 6
	// Random damage seldom looks like this.
	oddsLikely = 1.5
	// A stray character, or a value from another row, often looks like this.
	oddsDoubtful = 0.15
	// Any typo looks like this.
	oddsAccidental = 0.01
)

// proposal is a rewrite that one label suggests.
type proposal struct {
	rewrite
	odds float64
}

var dateLayouts = []string{
	time.DateOnly, time.DateTime, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z07:00", "2006-01-02 15:04", "2006/01/02", "20060102",
	"01/02/2006", "02/01/2006", "1/2/2006", "2/1/2006", "01/02/06", "02/01/06", "1/2/06", "2/1/06", "02.01.2006", "2.1.2006",
	"01-02-2006", "02-01-2006", "Jan 2, 2006", "January 2, 2006", "2 Jan 2006", "2 January 2006", "02-Jan-2006", "02-Jan-06",
}

// propose lists rewrites that may turn the example's text into its truth. Of
// two that the labels cannot tell apart, the earlier is preferred.
func propose(c *census, e example) []proposal {
	out := []proposal{proposeValue(c, e)}
	if e.truth.null || c.Kind != relation.Text {
		return out
	}
	from, to := e.observed, e.truth.text
	out = append(out, proposeNumbers(from, to)...)
	out = append(out, proposeDates(c, from, to)...)
	out = append(out,
		proposal{rewrite{Op: opTrim}, oddsTelling},
		proposal{rewrite{Op: opCollapse}, oddsLikely},
		proposal{rewrite{Op: opReverse}, oddsLikely},
		proposal{rewrite{Op: opCase, From: caseNames[caseOf(from)], To: caseNames[caseOf(to)]}, oddsLikely},
		proposal{rewrite{Op: opCase, To: caseNames[caseOf(to)]}, oddsDoubtful})
	if len(digitsOf(to)) >= codeDigits && !hasLetter(to) {
		out = append(out, proposal{rewrite{Op: opLayout, To: digitShape(to)}, oddsLikely})
	}
	out = append(out, proposeAffixes(from, to)...)
	return append(out, proposeReplacements(from, to)...)
}

func proposeValue(c *census, e example) proposal {
	from, to := e.observed, e.truth.text
	if e.truth.null {
		p := proposal{rewrite{Op: opNull, From: from}, oddsDoubtful}
		other := func(s string) bool { return s != from }
		d, number := parseDecimal(from)
		if IsPlaceholder(from) || trim(from) == "" || !hasDigit(from) && c.shareAmong(other, hasDigit) >= formShare {
			p.odds = oddsTelling * oddsTelling
		} else if number && isSentinel(d) {
			p.odds = oddsLikely
		}
		return p
	}
	p := proposal{rewrite{Op: opValue, From: from, To: to}, oddsDoubtful}
	switch {
	case IsPlaceholder(from) || !hasLetter(from):
		p.odds = oddsAccidental
	case len(to) > 3 && len(from) > 3 && abbreviates(from, to) && c.occurrences(to) > c.occurrences(from):
		p.odds = oddsLikely
	}
	return p
}

// abbreviates says whether the shorter text has the first letter of the longer,
// and some of its other letters in order.
func abbreviates(a, b string) bool {
	a, b = strings.ToLower(strings.TrimRight(a, ".")), strings.ToLower(strings.TrimRight(b, "."))
	if len(a) > len(b) {
		a, b = b, a
	}
	if a == "" || a[0] != b[0] {
		return false
	}
	for _, r := range a {
		var found bool
		if _, b, found = strings.Cut(b, string(r)); !found {
			return false
		}
	}
	return true
}

func proposeNumbers(from, to string) []proposal {
	truth, ok := parseDecimal(to)
	if !ok {
		return nil
	}
	var out []proposal
	for _, n := range numerals(from) {
		odds := float64(oddsTelling)
		if utf8.RuneCountInString(n.unit) == 1 {
			odds = oddsDoubtful
		}
		for _, scale := range []int{asTyped, shortest, max(0, -truth.exponent)} {
			out = append(out,
				proposal{rewrite{Op: opNumber, Votes: n.votes, Scale: scale}, odds},
				proposal{rewrite{Op: opAnyNumber, Votes: n.votes, Scale: scale}, oddsDoubtful})
		}
	}
	return out
}

// proposeDates takes the order of day and month from the label if that shows
// it, and otherwise from the column.
func proposeDates(c *census, from, to string) []proposal {
	readings := moments(from)
	if len(readings) == 0 {
		return nil
	}
	var usual votes
	shares := learnTyped(c, Type{Kind: relation.Date}, nil).Shares
	for _, k := range []convention{dayFirst, dottedDayFirst, yearFirst} {
		if usual[k] = no; shares[k] > 0.5 {
			usual[k] = yes
		}
	}
	var out []proposal
	for _, layout := range dateLayouts {
		for _, m := range readings {
			if m.time.Format(layout) != to {
				continue
			}
			shown := usual
			for k, answer := range m.votes {
				if answer != 0 {
					shown[k] = answer
				}
			}
			out = append(out,
				proposal{rewrite{Op: opDate, To: layout, Votes: usual}, oddsTelling},
				proposal{rewrite{Op: opDate, To: layout, Votes: shown}, oddsTelling})
		}
	}
	return out
}

func proposeAffixes(from, to string) []proposal {
	var out []proposal
	if a, ok := strings.CutSuffix(from, to); ok {
		out = append(out, proposal{rewrite{Op: opStripPrefix, From: a}, editOdds(a)})
	}
	if a, ok := strings.CutPrefix(from, to); ok {
		out = append(out, proposal{rewrite{Op: opStripSuffix, From: a}, editOdds(a)})
	}
	add := func(op, a string) {
		shaped := min(editOdds(a), oddsLikely)
		if op == opAddPrefix && strings.Trim(a, "0") == "" {
			shaped = oddsLikely
		}
		out = append(out,
			proposal{rewrite{Op: op, To: a}, min(editOdds(a), oddsDoubtful)},
			proposal{rewrite{Op: op, From: digitShape(from), To: a}, shaped})
	}
	if a, ok := strings.CutSuffix(to, from); ok && from != "" {
		add(opAddPrefix, a)
	}
	if a, ok := strings.CutPrefix(to, from); ok && from != "" {
		add(opAddSuffix, a)
	}
	return out
}

// editOdds judges a piece of text that is taken out or put in.
func editOdds(piece string) float64 {
	plain := !strings.ContainsFunc(piece, func(r rune) bool { return !isAlphanumeric(r) })
	switch n := utf8.RuneCountInString(piece); {
	case plain && (n <= 2 || hasDigit(piece)):
		return oddsAccidental
	case plain || n == 1:
		return oddsDoubtful
	}
	return oddsLikely
}

func proposeReplacements(from, to string) []proposal {
	var out []proposal
	if a, b := difference(strings.Split(from, " "), strings.Split(to, " ")); len(a) > 0 && len(b) > 0 {
		p := proposal{rewrite{Op: opReplaceWord, From: strings.Join(a, " "), To: strings.Join(b, " ")}, oddsAccidental}
		if hasLetter(p.From) && abbreviates(p.From, p.To) || p.From == "&" || p.To == "&" {
			p.odds = oddsDoubtful
		}
		if p.From != "" && p.From != from {
			out = append(out, p)
		}
	}
	a, b := difference([]rune(from), []rune(to))
	if len(a) == 0 {
		return out
	}
	// Besides the whole difference, its first character may be changed throughout.
	for _, pair := range [][2][]rune{{a, b}, {a[:1], b[:min(1, len(b))]}, {a[:1], nil}} {
		r := rewrite{Op: opReplace, From: string(pair[0]), To: string(pair[1])}
		odds := oddsAccidental
		if !strings.ContainsFunc(r.From, isAlphanumeric) {
			odds = editOdds(r.From)
		}
		out = append(out, proposal{r, odds})
	}
	return out
}

// difference returns a and b without what they share at either end.
func difference[T comparable](a, b []T) ([]T, []T) {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return a, b
}

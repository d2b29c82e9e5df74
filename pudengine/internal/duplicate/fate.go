package duplicate

import (
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Fate is what happens to a cell when its row is copied.
type Fate int

// The fates of a cell.
const (
	Kept Fate = iota
	Blanked
	Respelled
	Mistyped
	Shortened
	Extended
	Replaced
	Fates
)

func (f Fate) String() string {
	return [Fates]string{"kept", "blanked", "respelled", "mistyped", "shortened", "extended", "replaced"}[f]
}

// Rates holds the probability of each fate.
type Rates [Fates]float64

// likelihood holds, for each fate, the probability that it turns one value into
// another, divided by exp(logScale).
type likelihood struct {
	byFate   [Fates]float64
	logScale float64
}

func (l *likelihood) mix(r *Rates) float64 {
	sum := 0.0
	for f, p := range l.byFate {
		sum += r[f] * p
	}
	return sum
}

const (
	// keys is the effective number of characters that a slip may produce.
	keys = 20
	// maxSlips is the most slips that make one typo, and nextSlip the probability
	// of each after the first.
	maxSlips = 3
	nextSlip = 0.2
	// respellings and placeholders are how many ways there are to do either.
	respellings  = 4
	placeholders = 10
	// filledIn is how much rarer it is for a copy to gain a value than to change one.
	filledIn = 0.1
)

// copying returns the likelihood that a copy of from holds to, whose own
// log-probability in the column is logPrior.
func copying(c *relation.Column, from, to relation.Value, logPrior float64) likelihood {
	var l likelihood
	switch a, b := c.Text(from), c.Text(to); {
	case from == to:
		l.byFate[Kept] = 1
		return l
	case to == relation.Null:
		l.byFate[Blanked] = 1
		return l
	case Blank(c, to):
		l.byFate[Blanked] = 1.0 / placeholders
	case Blank(c, from):
		logPrior += math.Log(filledIn)
	case c.Kind != relation.Opaque && c.Kind != relation.Boolean:
		l.byFate = textFates(a, b)
	}
	if l.byFate == [Fates]float64{} {
		l.byFate[Replaced], l.logScale = 1, logPrior
	} else {
		l.byFate[Replaced] = math.Exp(logPrior)
	}
	return l
}

// textFates gives the likelihood of the fates that edit the text.
func textFates(from, to string) (p [Fates]float64) {
	a, b := []rune(from), []rune(to)
	length := float64(len(a))
	if sameLetters(from, to) {
		p[Respelled] = respelling(from, to)
	}
	p[Mistyped] = slips(a, b)
	switch {
	case len(b) < len(a) && strings.HasPrefix(from, strings.TrimSuffix(to, ".")):
		p[Shortened] = 1 / length
	case len(b) < len(a) && isSubsequence(strings.ReplaceAll(to, ".", ""), from):
		p[Shortened] = 1 / (length * length * length)
	case strings.HasPrefix(to, from) || strings.HasSuffix(to, from):
		p[Extended] = math.Pow(keys, -float64(min(len(b)-len(a), 2*maxSlips)))
	}
	return p
}

// respelling is likelier towards plainer text: capitals and accents are lost
// more easily than they are made up, and stray spaces are gained.
func respelling(from, to string) float64 {
	p := 1.0 / respellings
	oneCase := to == strings.ToLower(to) || to == strings.ToUpper(to)
	if !oneCase && strings.EqualFold(from, to) {
		p /= respellings
	}
	if len(to)-utf8.RuneCountInString(to) > len(from)-utf8.RuneCountInString(from) {
		p /= keys
	}
	if tidy := func(s string) bool { return s == strings.Join(strings.Fields(s), " ") }; tidy(to) && !tidy(from) {
		p /= keys
	}
	return p
}

// sameLetters says whether two texts fold to the same. Most pairs differ at a
// plain letter or digit, which settles it.
func sameLetters(a, b string) bool {
	plain := func(c byte) bool { return 'a' <= c && c <= 'z' || '0' <= c && c <= '9' }
	i := 0
	for i < len(a) && i < len(b) && a[i] == b[i] {
		i++
	}
	if i < len(a) && i < len(b) && plain(a[i]) && plain(b[i]) {
		return false
	}
	return fold(a) == fold(b)
}

// fold keeps the letters and digits, in lower case and without accents.
func fold(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFD.String(text))
}

func isSubsequence(short, long string) bool {
	for _, r := range short {
		i := strings.IndexRune(long, r)
		if i < 0 {
			return false
		}
		_, size := utf8.DecodeRuneInString(long[i:])
		long = long[i+size:]
	}
	return true
}

// slips returns the probability of the likeliest way to mistype a as b.
func slips(a, b []rune) float64 {
	const kinds = 4 // drop, add, change, transpose
	each := nextSlip / (kinds * float64(len(a)+1))
	return (1 - nextSlip) / nextSlip * bestSlips(a, b, min(maxSlips, 1+len(a)/4), each)
}

func bestSlips(a, b []rune, budget int, each float64) float64 {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	switch {
	case len(a)+len(b) == 0:
		return 1
	case budget == 0 || len(a)-len(b) > budget || len(b)-len(a) > budget:
		return 0
	}
	best := 0.0
	try := func(skipA, skipB int, p float64) {
		if skipA <= len(a) && skipB <= len(b) {
			best = max(best, p*bestSlips(a[skipA:], b[skipB:], budget-1, each))
		}
	}
	try(1, 0, each)
	try(0, 1, each/keys)
	try(1, 1, each/keys)
	if len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0] {
		try(2, 2, each)
	}
	return best
}

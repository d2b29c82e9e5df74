package auto

import (
	"slices"
	"strings"
	"unicode"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// The shares of the ways to shorten a value: to its letters without their
	// punctuation, to the start of each word, or to its start and some consonants.
	respelledShare, clippedShare, contractedShare = 0.25, 0.5, 0.25
	// writtenOut is the chance of one long form, among the few that a code has.
	writtenOut = 0.1
	// abbreviationBudget bounds the pairs of a forbidden and an allowed value
	// that are compared. The commonest allowed values get the budget.
	abbreviationBudget = 200_000
	// abbreviatedBytes is the length past which a text is not compared.
	abbreviatedBytes = 60
)

// abbreviationKind is a value in a shorter or a longer form than the one that
// is allowed: "disc." for "discontinued", or "Female" for "F". Short forms
// match too much by chance to be sought where no check asks for it.
func abbreviationKind() kind {
	return kind{
		name: "abbreviation", needsBreach: true, witnesses: 1,
		density: (*column).abbreviating,
		variant: func(c *column, x, y relation.Value) float64 { return restyledVariant * c.abbreviating(x, y) },
		origins: func(c *column, p *proposals) {
			forbidden := slices.DeleteFunc(slices.Clone(p.suspects), func(y relation.Value) bool { return !c.breaches(y) })
			if c.spec.Kind != relation.Text || len(forbidden) == 0 {
				return
			}
			values, _ := c.repeated()
			values = slices.DeleteFunc(values, c.breaches)
			for _, x := range values[:min(len(values), abbreviationBudget/len(forbidden))] {
				for _, y := range forbidden {
					if initial(c.Text(x)) == initial(c.Text(y)) && c.abbreviating(x, y) > 0 {
						p.add(y, x)
					}
				}
			}
		},
		describe: func(c *column, x, y relation.Value) string {
			switch meant, written := len(slices.Concat(wordsOf(c.Text(x))...)), len(slices.Concat(wordsOf(c.Text(y))...)); {
			case written < meant:
				return quote(c, y) + " is short for it"
			case written > meant:
				return "it is short for " + quote(c, y)
			}
			return "only case or punctuation differ"
		},
	}
}

// abbreviating returns the probability that x is written in the form y.
func (c *column) abbreviating(x, y relation.Value) float64 {
	if c.spec.Kind != relation.Text || max(len(c.Text(x)), len(c.Text(y))) > abbreviatedBytes {
		return 0
	}
	meant, written := wordsOf(c.Text(x)), wordsOf(c.Text(y))
	if p := shortening(meant, written); p > 0 {
		return p
	}
	// A long form must have no word to spare: "Not sure" is not N.
	if short := slices.Concat(meant...); shortening(written, meant) > 0 && clips(written, short) && !clips(written[:len(written)-1], short) {
		return writtenOut
	}
	return 0
}

func initial(text string) rune {
	r, _ := plain(text)
	return r
}

// wordsOf returns the words of a text, in lower case. Signs that do more than
// part words are kept, as in "AB-" and "C++".
func wordsOf(text string) (words [][]rune) {
	text = strings.ToLower(strings.TrimSpace(text))
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`.,'"-_/()`, r) }) {
		words = append(words, []rune(word))
	}
	if last := len(words) - 1; last >= 0 && strings.HasSuffix(text, "-") {
		words[last] = append(words[last], '-')
	}
	return words
}

// shortening returns the probability that some words are shortened to others.
// Only letters are dropped: 10 is not short for 100.
func shortening(long, short [][]rune) float64 {
	whole, part := slices.Concat(long...), slices.Concat(short...)
	switch {
	case len(part) == 0 || len(whole) == 0 || part[0] != whole[0] || !slices.ContainsFunc(part, unicode.IsLetter):
		return 0
	case slices.Equal(whole, part):
		return respelledShare
	case !contracts(whole, part):
		return 0
	case clips(long, part):
		return clippedShare / float64(len(whole))
	}
	// A contraction keeps no vowel past its first gap: dept and mgr, but "done"
	// is not short for "discontinued".
	head := 0
	for head < len(part) && part[head] == whole[head] {
		head++
	}
	if strings.ContainsAny(string(part[head:]), "aeiou") {
		return 0
	}
	return contractedShare / float64(len(whole)*len(whole))
}

// contracts reports whether part is whole without some of its letters.
func contracts(whole, part []rune) bool {
	for _, r := range whole {
		if len(part) > 0 && part[0] == r {
			part = part[1:]
		} else if !unicode.IsLetter(r) {
			return false
		}
	}
	return len(part) == 0
}

// clips reports whether part is the starts of the first of some words, joined.
func clips(words [][]rune, part []rune) bool {
	// ends marks the lengths of part that the words so far can account for.
	ends := make([]bool, len(part)+1)
	ends[0] = true
	for _, word := range words {
		next := make([]bool, len(ends))
		for from, reached := range ends {
			for n := 0; reached && n < len(word) && from+n < len(part) && word[n] == part[from+n]; n++ {
				next[from+n+1] = true
			}
		}
		if ends = next; ends[len(part)] {
			return true
		}
	}
	return false
}

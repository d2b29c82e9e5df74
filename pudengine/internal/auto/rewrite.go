package auto

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// rewriteLimit bounds the rewrites of a table, the commonest first.
	rewriteLimit = 32
	// recurring is how many groups or values must show a rewrite.
	recurring = 3
	// affixLength bounds, in bytes, an affix that is sought with no rule to go by.
	affixLength = 12
	// wellFounded is the share of the values with an affix whose stem must be a
	// far commoner value, for the affix to be suspected with no rule to go by.
	wellFounded = 0.6
)

// Place says where a Rewrite applies.
type Place string

// The places.
const (
	Prefix Place = "prefix"
	Suffix Place = "suffix"
	Inside Place = "inside"
)

// Rewrite is noise that turns From into To. With an empty From, it adds an affix.
type Rewrite struct {
	Place Place  `json:"place"`
	From  string `json:"from"`
	To    string `json:"to"`
}

func (r Rewrite) applies(x string) bool {
	switch r.Place {
	case Prefix:
		return strings.HasPrefix(x, r.From)
	case Suffix:
		return strings.HasSuffix(x, r.From)
	default:
		return strings.Contains(x, r.From)
	}
}

// undo returns the text that r turns into y.
func (r Rewrite) undo(y string) (string, bool) {
	switch {
	case len(y) <= len(r.To) || !(Rewrite{r.Place, r.To, ""}).applies(y):
		return "", false
	case r.Place == Suffix:
		return y[:len(y)-len(r.To)] + r.From, true
	}
	return strings.Replace(y, r.To, r.From, 1), true
}

// rewriteBetween returns the one local change that turns x into y, if that is
// not a mere typo. A change within words is widened to the whole words.
func rewriteBetween(x, y string) (Rewrite, bool) {
	if affix, ok := strings.CutPrefix(y, x); ok {
		return Rewrite{Suffix, "", affix}, len(affix) > 1 || !wordAt(affix, 0)
	}
	if affix, ok := strings.CutSuffix(y, x); ok {
		return Rewrite{Prefix, "", affix}, len(affix) > 1 || !wordAt(affix, 0)
	}
	head, tail, shorter := 0, 0, min(len(x), len(y))
	for head < shorter && x[head] == y[head] {
		head++
	}
	for head > 0 && wordAt(x, head-1) {
		head--
	}
	for tail < shorter-head && x[len(x)-1-tail] == y[len(y)-1-tail] {
		tail++
	}
	for tail > 0 && wordAt(x, len(x)-tail) {
		tail--
	}
	r := Rewrite{Inside, x[head : len(x)-tail], y[head : len(y)-tail]}
	if tail == 0 {
		r.Place = Suffix
	} else if head == 0 {
		r.Place = Prefix
	}
	gap := len(r.From) - len(r.To)
	return r, head+tail > 0 && r.To != "" && max(gap, -gap) > 1
}

// wordAt reports whether byte i of s is part of a word. Every byte of a
// character beyond ASCII is, so that no character is cut in two.
func wordAt(s string, i int) bool {
	return s[i] >= utf8.RuneSelf || unicode.IsLetter(rune(s[i])) || unicode.IsDigit(rune(s[i]))
}

// findRewrites lists the changes that recur between a group's value and its
// dissenters, and the affixes that sit almost only on commoner values.
func (m *Model) findRewrites() []Rewrite {
	counts := map[Rewrite]int{}
	for _, r := range rules(m.links) {
		if r.child.spec.Kind != relation.Text {
			continue
		}
		for main, other := range r.dissent() {
			if rewrite, ok := rewriteBetween(r.child.Text(main), r.child.Text(other)); ok {
				counts[rewrite]++
			}
		}
	}
	for _, c := range m.columns {
		if c.spec.Kind == relation.Text && !c.spec.Frozen && c.distinct <= smallVocabulary {
			c.countAffixes(counts)
		}
	}
	maps.DeleteFunc(counts, func(_ Rewrite, n int) bool { return n < recurring })
	found := slices.SortedFunc(maps.Keys(counts), func(a, b Rewrite) int {
		return cmp.Or(counts[b]-counts[a], cmp.Compare(a.Place, b.Place), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	return found[:min(len(found), rewriteLimit)]
}

func (c *column) countAffixes(counts map[Rewrite]int) {
	founded := map[Rewrite]int{}
	c.eachAffix(func(r Rewrite, y relation.Value, stem string) {
		if x, ok := c.Lookup(stem); ok && c.count[x] >= recurring*c.count[y] {
			founded[r]++
		}
	})
	all := map[Rewrite]int{}
	c.eachAffix(func(r Rewrite, _ relation.Value, _ string) {
		if founded[r] > 0 {
			all[r]++
		}
	})
	for r, n := range founded {
		if float64(n) >= wellFounded*float64(all[r]) {
			counts[r] += n
		}
	}
}

// eachAffix visits every way to cut a short affix off a value, outside a word.
func (c *column) eachAffix(visit func(r Rewrite, y relation.Value, stem string)) {
	for y := relation.Value(1); int(y) < len(c.count); y++ {
		text := c.Text(y)
		for n := 1; c.count[y] > 0 && n < min(len(text), affixLength); n++ {
			if at := len(text) - n; !wordAt(text, at) {
				visit(Rewrite{Suffix, "", text[at:]}, y, text[:at])
			}
			if !wordAt(text, n-1) {
				visit(Rewrite{Prefix, "", text[:n]}, y, text[n:])
			}
		}
	}
}

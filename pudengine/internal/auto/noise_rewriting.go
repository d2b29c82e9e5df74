package auto

import (
	"cmp"
	"fmt"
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
	// rewrittenVariant is the share of true variants that one rewrite accounts for.
	rewrittenVariant = 0.05
	// affixLength bounds, in bytes, an affix that is sought with no rule to go by.
	affixLength = 12
	// wellFounded is the share of the values with an affix whose stem must be a
	// far commoner value, for the affix to be suspected with no rule to go by.
	wellFounded = 0.6
	// mostAffixed is the most that such an affix is presumed to hit. A commoner
	// one may well mean something.
	mostAffixed = 0.01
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

// rewritingKind is an affix or a change of words that recurs in the table, as
// "Street" to "St." does. Its rate is that of all rewrites together.
func rewritingKind() kind {
	return kind{
		name: "rewrite", witnesses: 1,
		density: func(c *column, x, y relation.Value) float64 {
			if i := c.rewrite(x, y); i >= 0 {
				return c.noise.Rewrites[i] / max(c.rate[rewriting], anything)
			}
			return 0
		},
		variant: func(c *column, x, y relation.Value) float64 {
			if c.rewrite(x, y) >= 0 {
				return rewrittenVariant
			}
			return 0
		},
		origins: func(c *column, p *proposals) { proposeUndone(c, p, false) },
		guesses: func(c *column, p *proposals) { proposeUndone(c, p, true) },
		observe: func(c *column, t *tally, x relation.Value, y shown, weight float64) {
			t.rewrites[c.rewrite(x, y.value)] += weight
		},
		describe: func(c *column, x, y relation.Value) string {
			r := c.shared.Rewrites[c.rewrite(x, y)]
			if r.From == "" {
				return fmt.Sprintf("%q is a stray %s, as in other rows", r.To, r.Place)
			}
			return fmt.Sprintf("%q is written as %q, as in other rows", r.From, r.To)
		},
	}
}

// proposeUndone offers each suspect with a rewrite undone, if a row shows that.
// With unseen, it offers the others, for the rewrites that the column has.
func proposeUndone(c *column, p *proposals, unseen bool) {
	for i, r := range c.shared.Rewrites {
		if unseen && c.noise.Rewrites[i]*float64(len(c.seen)) < recurring {
			continue
		}
		for _, y := range p.suspects {
			if text, ok := r.undo(c.Text(y)); ok {
				if _, known := c.Lookup(text); known || unseen {
					p.addText(y, text)
				}
			}
		}
	}
}

// rewrite returns which of the table's rewrites turns x into y, or -1.
func (c *column) rewrite(x, y relation.Value) int {
	from, to := c.Text(x), c.Text(y)
	for i, r := range c.shared.Rewrites {
		if len(to)-len(from) == len(r.To)-len(r.From) {
			if undone, ok := r.undo(to); ok && undone == from {
				return i
			}
		}
	}
	return -1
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

// presumeAffixes starts each affix at the rate that the column's counts suggest.
// EM cannot climb to it, because a value repeated far more often than noise is
// thought to repeat it passes for true.
func (c *column) presumeAffixes() {
	for i, r := range c.shared.Rewrites {
		if r.From != "" || c.distinct > smallVocabulary {
			continue
		}
		hits := 0.0
		for y := relation.Value(1); int(y) < len(c.count); y++ {
			if stem, ok := r.undo(c.Text(y)); ok {
				if x, ok := c.Lookup(stem); ok && c.count[x] >= recurring*c.count[y] {
					hits += float64(c.count[y])
				}
			}
		}
		c.noise.Rewrites[i] = max(c.noise.Rewrites[i], min(hits/float64(len(c.seen)), mostAffixed))
	}
}

// learnRewrites estimates how often each rewrite hits a value that it applies
// to. With no tally, each gets an equal share of the starting rate.
func (c *column) learnRewrites(t *tally) {
	c.noise.Rewrites = make([]float64, len(c.shared.Rewrites))
	for i, r := range c.shared.Rewrites {
		c.noise.Rewrites[i] = c.noise.Rates[kinds[rewriting].name] / rewriteLimit
		if t == nil || t.rewrites[i] < 1 || !t.earned[rewriting] {
			continue
		}
		open := t.rewrites[i] + 1
		for v, n := range c.count {
			if r.applies(c.Text(relation.Value(v))) {
				open += float64(n)
			}
		}
		c.noise.Rewrites[i] = min(t.rewrites[i]/open, mostNoise)
	}
}

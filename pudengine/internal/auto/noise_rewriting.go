package auto

import (
	"fmt"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// rewrittenVariant is the share of true variants that one rewrite accounts for.
	rewrittenVariant = 0.05
	// mostAffixed is the most that such an affix is presumed to hit. A commoner
	// one may well mean something.
	mostAffixed = 0.01
)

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

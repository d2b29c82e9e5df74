package auto

import (
	"math"
	"sync/atomic"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/auto/internal/spell"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// ngramSample is how many values teach a column's spelling.
	ngramSample = 6000
	// leastJunk is how many rejected values it takes to learn how junk is spelled.
	leastJunk = 10
	// In a column of codes of up to codeLength letters, a share unseenCode of the
	// new ones is any such code: a few of them say little of the others.
	codeLength, letters, unseenCode = 3, 26, 0.3
)

// speller is an n-gram model of some of a column's values.
type speller struct {
	*spell.NGram
	// These are indexed by value. cost caches −log P, and is 0 until computed.
	learned []bool
	cost    []atomic.Uint32
}

// exemplars returns a sample of the values that are wanted, and marks them.
func (c *column) exemplars(wanted func(v int) bool) (texts []string, taken []bool) {
	taken = make([]bool, len(c.count))
	stride := uint64(c.distinct/ngramSample + 1)
	for v := 1; v < len(c.count); v++ {
		if c.count[v] > 0 && factor.Mix(uint64(v))%stride == 0 && wanted(v) {
			text := c.Text(relation.Value(v))
			taken[v], texts = true, append(texts, text[:min(len(text), longText)])
		}
	}
	return texts, taken
}

func newSpeller(texts []string, learned []bool) *speller {
	return &speller{spell.NewNGram(texts), learned, make([]atomic.Uint32, len(learned))}
}

func (s *speller) prob(c *column, v relation.Value) float64 {
	if int(v) >= len(s.cost) {
		return s.Prob(c.Text(v), false)
	}
	cost := math.Float32frombits(s.cost[v].Load())
	if cost == 0 {
		cost = float32(-math.Log(s.Prob(c.Text(v), s.learned[v])))
		s.cost[v].Store(math.Float32bits(cost))
	}
	return math.Exp(-float64(cost))
}

// plainSpelling returns the probability of v by the spelling of true values.
func (c *column) plainSpelling(v relation.Value) float64 {
	if c.spec.Domain != nil && c.allowed[v] > 0 {
		return 1 / float64(len(c.spec.Domain)+1)
	}
	if !c.spelled() {
		return 1 / float64(c.distinct+2)
	}
	p := c.truths.prob(c, v)
	if n := len(c.Text(v)); n <= codeLength && len(c.commonest) > 0 && n == len(c.Text(c.commonest[0])) {
		return max(p, unseenCode/math.Pow(letters, float64(n)))
	}
	return p
}

func (c *column) learnAlphabet() {
	texts, _ := c.exemplars(func(int) bool { return true })
	c.alphabet = spell.NewAlphabet(texts)
}

// learnSpelling learns from the values believed to be true, and from those that
// a rule has rejected wherever they stand.
func (c *column) learnSpelling(p phase) {
	rejected := func(int) bool { return false }
	if len(c.ruledBy) == 1 && c.ruledBy[0].covers == nil && !p.first {
		mass := c.ruledBy[0].base.mass
		rejected = func(v int) bool { return v < len(mass) && mass[v] < atHome }
	}
	texts, taken := c.exemplars(func(v int) bool { return c.genuine[v] > 0.5 && c.allowed[v] > 0 && !rejected(v) })
	c.truths, c.junks, c.alphabet = newSpeller(texts, taken), nil, spell.NewAlphabet(texts)
	// Typos are spelled like true values, and say nothing of junk.
	if texts, taken = c.exemplars(func(v int) bool { return rejected(v) && c.genuine[v] > 0.5 }); len(texts) >= leastJunk {
		c.junks = newSpeller(texts, taken)
	}
}

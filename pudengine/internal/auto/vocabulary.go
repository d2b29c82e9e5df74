package auto

import (
	"math"
	"math/bits"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/auto/internal/spell"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// nullSpelling is the chance that a new value is NULL.
	nullSpelling = 0.01
	// leastVariants is the least share of true values taken to resemble another.
	// Without it, any long text near a commoner one would pass for a typo.
	leastVariants = 0.02
	// burstiness is the shape of the negative binomial that says how often one
	// typo occurs. It is low, because people repeat their slips.
	burstiness = 2.0
	// dominance is how many times commoner a neighbour must be for a value to
	// start out as suspect.
	dominance = 5
	// leastTrueNulls keeps the share of true NULLs from being driven to zero
	// by a rate of blanking that overshoots.
	leastTrueNulls = 0.02
	// strayChild is the chance allowed that a cell which contradicts an origin is itself wrong.
	strayChild = 0.01
	// negligible is the probability below which an alternative is not listed.
	negligible = 1e-3
)

// vocabulary says which of a column's values are true ones, and how likely each
// is when nothing else is known. All occurrences of a value are judged at once,
// so that repeated typos do not vouch for each other.
type vocabulary struct {
	// origins lists, for an observed value, those that it may be a damaged copy of.
	origins  map[relation.Value][]origin
	suspects []relation.Value // the keys of origins, in a fixed order

	// truths is how true values are spelled, and junks how the others are, if
	// there are enough of them to tell.
	truths, junks *speller
	alphabet      spell.Alphabet
	root          urn

	// These are indexed by value.
	genuine []float32 // P(it is a true value)
	vouched []float32 // the same, on the word of all its rows but one
	inflow  []float32 // the number of damaged cells expected to show it
	doubt   []float32 // the odds that a cell that shows it is damaged
}

func (w *vocabulary) grow(size int) {
	for len(w.genuine) < size {
		w.genuine, w.vouched = append(w.genuine, 1), append(w.vouched, 1)
	}
	more := size - len(w.inflow)
	w.inflow = append(w.inflow, make([]float32, more)...)
	w.doubt = append(w.doubt, make([]float32, more)...)
}

// variantSpelling returns the probability of v as a true value that was
// derived from another, as Chan is from Chen.
func (c *column) variantSpelling(v relation.Value, excluded func(relation.Value) bool) float64 {
	p := 0.0
	for _, o := range c.origins[v] {
		if excluded != nil && excluded(o.value) {
			continue
		}
		if c.count[o.value] > 0 {
			p += float64(o.variant*c.genuine[o.value]) / float64(c.distinct)
		} else {
			p += float64(o.variant) * c.plainSpelling(o.value)
		}
	}
	return p
}

// spelling returns the probability that a new true value is v.
func (c *column) spelling(v relation.Value) float64 { return c.spellingApart(v, nil) }

func (c *column) spellingApart(v relation.Value, excluded func(relation.Value) bool) float64 {
	switch {
	case v == relation.Null:
		return nullSpelling
	case c.curve != nil:
		return c.curve.stray
	}
	return (1-c.noise.Variants)*c.plainSpelling(v) + c.noise.Variants*c.variantSpelling(v, excluded)
}

// learnVariants estimates how often true values resemble each other. It looks
// only at repeated values, which are seldom typos: if lone values are no more
// often near another than these are, the column has no typos.
func (c *column) learnVariants() {
	var plain, variant []float64
	repeated := 0.0
	for v := 1; v < len(c.count); v++ {
		if c.count[v] > 1 && c.genuine[v] > 0.5 {
			repeated++
			if p := c.variantSpelling(relation.Value(v), nil); p > 0 {
				plain, variant = append(plain, c.plainSpelling(relation.Value(v))), append(variant, p)
			}
		}
	}
	share := 0.5
	for range 20 {
		sum := 0.0
		for i, p := range variant {
			sum += share * p / (share*p + (1-share)*plain[i])
		}
		share = max(sum/(repeated+2), leastVariants)
	}
	c.noise.Variants = share
}

// weighValues fills the urn from the values' counts.
func (c *column) weighValues() {
	if nulls := float64(c.count[relation.Null]); nulls > 0 {
		g := float32(max(1-c.rate[blank]*float64(len(c.seen))/nulls, leastTrueNulls))
		c.genuine[relation.Null], c.vouched[relation.Null] = g, g
	}
	c.root.reset(c)
	for v, n := range c.count {
		c.root.mass[v] = float32(n) * c.genuine[v] * c.allowed[v]
	}
	c.root.settle()
}

// alone returns K's probability of v, in a row that shows y, with no regard to
// the other columns.
func (c *column) alone(v, y relation.Value) float64 {
	n, g := float64(c.count[v]), c.genuine[v]
	if v == y {
		n, g = n-1, c.vouched[v]
	}
	return c.root.weigh(v, float64(g)*max(n-c.root.discount, 0))
}

// judgeValues weighs, for each suspect value, "it is a true value that happens
// to occur n times" against "all n are damaged copies of its origins". fit says
// how much better than its own value an origin suits a row that shows it.
// Nothing changes before commit, so that columns can be judged side by side.
func (c *column) judgeValues(fit func(y, x relation.Value) float64) (commit func()) {
	var octaves [33]float64 // true values, by the octave of their count
	for v := 1; v < len(c.count); v++ {
		if n := c.count[v]; n > 0 {
			octaves[bits.Len32(uint32(n-1))] += float64(c.genuine[v])
		}
	}
	truth := func(n int32, spelling, inflow float64) float32 {
		if n == 0 || inflow == 0 {
			return 1
		}
		octave := bits.Len32(uint32(n - 1))
		expected := (octaves[octave] + 0.5) / float64(int(1)<<max(octave-1, 0)) * spelling
		return float32(1 / (1 + math.Exp(logNegBinomial(float64(n), inflow)-math.Log(expected))))
	}
	type judgement struct{ genuine, vouched, inflow, doubt float32 }
	found := make([]judgement, len(c.suspects))
	for i, y := range c.suspects {
		n, spelling := c.count[y], c.spelling(y)*max(float64(c.allowed[y]), forbidden)
		others := max(float64(n-1)-c.root.discount, 0)
		own := c.root.weigh(y, others) * c.root.total
		inflow, suited := 0.0, 0.0
		for _, o := range c.origins[y] {
			flow := c.flow(o, y)
			if inflow += flow; flow > own*negligible*negligible {
				flow *= math.Pow(fit(y, o.value), 1/float64(n))
			}
			suited += flow
		}
		vouched := truth(n-1, spelling, suited)
		own = c.root.weigh(y, float64(vouched)*others) * c.root.total
		found[i] = judgement{truth(n, spelling, suited), vouched, float32(inflow), float32(min(max(suited, inflow)/own, 1))}
	}
	return func() {
		for i, y := range c.suspects {
			j := found[i]
			c.genuine[y], c.vouched[y], c.inflow[y], c.doubt[y] = j.genuine, j.vouched, j.inflow, j.doubt
		}
		c.weighValues()
	}
}

// suitability returns the function by which judgeValues asks how much better
// than a group of its own an origin suits the rest of a row.
func (c *column) suitability(width int) func(y, x relation.Value) float64 {
	if len(c.out) == 0 || len(c.suspects) == 0 {
		return indifferent
	}
	example, values := make([]int32, c.Size()), make([]relation.Value, width)
	for row, y := range c.seen {
		example[y] = int32(row)
	}
	return func(y, x relation.Value) float64 {
		row, ratio := example[y], 1.0
		values[c.index] = x
		for _, l := range c.out {
			e := l.span()
			if v := e.child.now[row]; len(e.parents) == 1 && v > relation.Null && e.Kind != Regression {
				p, base, ok := l.predict(row, values, v)
				own := base
				if r, isRule := l.(*rule); isRule {
					own = r.nearby.blend(r.Nearby, int32(y), r.member[row], v, base)
				}
				if ok {
					ratio *= (p + strayChild*base) / own
				}
			}
		}
		return ratio
	}
}

func indifferent(_, _ relation.Value) float64 { return 1 }

// flow returns how many cells are expected to turn from an origin into y.
func (c *column) flow(o origin, y relation.Value) float64 {
	x := o.value
	if c.count[x] > 0 && c.count[x] < c.count[y] {
		return 0
	}
	return c.alone(x, y) * c.root.total * float64(c.allowed[x]) * c.distortion(c.ratesAt(y), x, y)
}

func logNegBinomial(n, mean float64) float64 {
	return lgamma(n+burstiness) - lgamma(n+1) - lgamma(burstiness) +
		n*math.Log(mean/(mean+burstiness)) + burstiness*math.Log(burstiness/(mean+burstiness))
}

func lgamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

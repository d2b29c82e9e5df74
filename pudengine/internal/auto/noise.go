package auto

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// The kinds of noise. Those from typo on distort the true value; the others
// lose it.
const (
	blank = iota
	replacement
	junk
	typo
	restyling
	truncation
	rewriting
	scaling
	sign
	century
	abbreviation
	kindCount
)

// rates holds, by kind, the share of cells that it damages.
type rates [kindCount]float64

// shown is an observed value, with the number of rows that show it in the cell's
// own group. Those rows cannot be where the value was taken from.
type shown struct {
	value  relation.Value
	copies int32
}

// shows returns what a cell shows.
func (c *column) shows(row int32) shown {
	y := shown{c.seen[row], 1}
	for _, r := range c.ruledBy {
		moved := slices.ContainsFunc(r.parents, func(p *column) bool { return p.now[row] != p.seen[row] })
		if g := r.member[row]; g >= 0 && !moved {
			y.copies = max(y.copies, r.all[r.locate(g, y.value)].n)
		}
	}
	return y
}

// kind is one component of κ. Each is defined in a file of its own.
type kind struct {
	name string
	// A kind has one of loss and density. Each returns P(y | x), given that this
	// kind of noise struck.
	loss    func(c *column, y shown) float64
	density func(c *column, x, y relation.Value) float64
	// variant returns the chance that a true variant of x is y, for a kind of
	// noise that true values can look like.
	variant func(c *column, x, y relation.Value) float64
	// origins proposes true values for the suspects, among those that rows show.
	// guesses proposes others, once the column is known to have the noise.
	origins, guesses func(c *column, p *proposals)
	// observe counts one case of the noise, for what it learns besides a rate.
	observe func(c *column, t *tally, x relation.Value, y shown, weight float64)
	// needsRule marks noise that leaves a plausible value, and so can be told
	// from variation only against a rule or a constraint.
	needsRule bool
	// needsBreach marks noise that is sought only in cells that break a check.
	needsBreach bool
	// witnesses is how many different values must be clear cases of the noise
	// before a column is believed to have it.
	witnesses int
	// describe says how y differs from x, as a clause of a reason.
	describe func(c *column, x, y relation.Value) string
}

var kinds [kindCount]kind

// The table is filled here because its functions refer to it.
func init() {
	kinds = [kindCount]kind{
		blank: blankKind(), replacement: replacementKind(), junk: junkKind(), typo: typoKind(),
		restyling: restylingKind(), truncation: truncationKind(), rewriting: rewritingKind(), scaling: scalingKind(),
		sign: signKind(), century: centuryKind(), abbreviation: abbreviationKind(),
	}
}

const (
	// inventing is how much rarer it is for noise to fill a true NULL than to
	// replace a value.
	inventing = 0.01
	// forbidden stands for probability 0 while searching, so that a row with
	// several impossible cells can still be improved one cell at a time.
	forbidden = 1e-120
	// anything is the least rate of junk. It lets a constraint force any change.
	anything = 1e-9
)

// channel is κ for one column.
type channel struct {
	noise  *Noise
	shared *Params
	// rate repeats noise.Rates by index, and kept is the rest.
	rate rates
	kept float64
	// breach stands in for rate in a cell that breaks a check.
	breach rates
	// defaults repeats noise.Defaults by code, and defaulted is their total.
	defaults  map[relation.Value]float64
	defaulted float64
}

// tune derives the channel's working values from its parameters.
func (c *column) tune() {
	c.kept = 1
	for k, kind := range kinds {
		c.rate[k] = c.noise.Rates[kind.name]
		if c.spec.Frozen {
			c.rate[k] = 0
		}
		c.kept -= c.rate[k]
	}
	c.kept = max(c.kept, 1-mostNoise)
	c.tuneDefaults()
	c.tuneBreaches()
}

// kappa returns the probability that a cell whose true value is x shows y.
func (c *column) kappa(x relation.Value, y shown) float64 { return c.kappaAt(c.ratesAt(y.value), x, y) }

func (c *column) kappaAt(r *rates, x relation.Value, y shown) float64 {
	switch {
	case x == y.value:
		if x == relation.Null {
			return 1
		}
		return c.kept
	case x == relation.Null:
		return inventing * c.loss(r, y)
	case x == unknown || y.value == relation.Null:
		return c.loss(r, y)
	}
	return c.lossShare(x)*c.loss(r, y) + c.distortion(r, x, y.value)
}

// loss returns the part of κ that does not depend on the true value.
func (c *column) loss(r *rates, y shown) float64 {
	if y.value == relation.Null {
		return r[blank] + anything
	}
	return r[blank]*c.blanking(y) + r[replacement]*c.replacing(y) + (r[junk]+anything)*c.junking(y)
}

// lossShare returns the part of a loss that counts for x. A quantity's K is a
// density, of which one value has only a narrow strip.
func (c *column) lossShare(x relation.Value) float64 {
	if c.curve == nil {
		return 1
	}
	return c.curve.rung(x)
}

// distortion returns the part of κ that depends on the true value.
func (c *column) distortion(r *rates, x, y relation.Value) float64 {
	p := 0.0
	for k := typo; k < kindCount; k++ {
		if r[k] > 0 {
			p += r[k] * kinds[k].density(c, x, y)
		}
	}
	return p
}

// resemblance returns the chance that a true variant of x is y.
func (c *column) resemblance(x, y relation.Value) float64 {
	p := 0.0
	for _, kind := range kinds {
		if kind.variant != nil && (!kind.needsBreach || c.breaches(y)) {
			p += kind.variant(c, x, y)
		}
	}
	return p
}

// blame shares out a change from x to y among the kinds of noise.
func (c *column) blame(r *rates, x relation.Value, y shown) (shares [kindCount]float64) {
	total, lossShare := 0.0, 1.0
	if x > relation.Null && y.value != relation.Null {
		for k := typo; k < kindCount; k++ {
			if r[k] > 0 {
				shares[k] = r[k] * kinds[k].density(c, x, y.value)
				total += shares[k]
			}
		}
		lossShare = c.lossShare(x)
	}
	for k, kind := range kinds[:typo] {
		shares[k] = lossShare * (r[k] + anything) * kind.loss(c, y)
		total += shares[k]
	}
	for k := range shares {
		shares[k] /= total
	}
	return shares
}

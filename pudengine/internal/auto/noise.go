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
	kindCount
)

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
	rate [kindCount]float64
	kept float64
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
}

// kappa returns the probability that a cell whose true value is x shows y.
func (c *column) kappa(x relation.Value, seen shown) float64 {
	y := seen.value
	if x == y {
		if x == relation.Null {
			return 1
		}
		return c.kept
	}
	switch {
	case x == relation.Null:
		return inventing * c.loss(seen)
	case x == unknown || y == relation.Null:
		return c.loss(seen)
	}
	return c.loss(seen) + c.distortion(x, y)
}

// loss returns the part of κ that does not depend on the true value.
func (c *column) loss(y shown) float64 {
	if y.value == relation.Null {
		return c.rate[blank] + anything
	}
	return c.rate[replacement]*c.replacing(y) + (c.rate[junk]+anything)*c.junking(y)
}

// distortion returns the part of κ that does.
func (c *column) distortion(x, y relation.Value) float64 {
	p := 0.0
	for k := typo; k < kindCount; k++ {
		if c.rate[k] > 0 {
			p += c.rate[k] * kinds[k].density(c, x, y)
		}
	}
	return p
}

// resemblance returns the chance that a true variant of x is y.
func (c *column) resemblance(x, y relation.Value) float64 {
	p := 0.0
	for _, kind := range kinds {
		if kind.variant != nil {
			p += kind.variant(c, x, y)
		}
	}
	return p
}

// blame shares out a change from x to y among the kinds of noise.
func (c *column) blame(x relation.Value, y shown) (shares [kindCount]float64) {
	total := 0.0
	for k, kind := range kinds {
		if kind.loss != nil {
			shares[k] = (c.rate[k] + anything) * kind.loss(c, y)
		} else if x > relation.Null && y.value != relation.Null && c.rate[k] > 0 {
			shares[k] = c.rate[k] * kind.density(c, x, y.value)
		}
		total += shares[k]
	}
	for k := range shares {
		shares[k] /= total
	}
	return shares
}

// Package walk searches and samples the worlds of a factor graph that is too
// wide for elimination. All its budgets count work, never time, so that its
// results depend on the seed alone.
package walk

import (
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
)

const unset = -1

// Space holds the indexes of a graph that all walks over it share.
type Space struct {
	*factor.Graph
	*factor.Adjacency
	// watches lists the terms that have each alternative among their literals.
	watches tuple.Groups
	// decides lists, for each variable, the Dangling factors to which it may
	// give a target.
	decides [][]int32
	// tangled marks the alternatives that change one factor's tally in several
	// ways, so that their cost is known only by setting them.
	tangled []bool
	// given lists sets of variables that move together in every sweep.
	given [][]int32
	// The state of a walk in which no variable is set.
	terms   []termState
	tallies []tally
	classes []int64
}

type termState struct {
	factor, class, count int32
	// missing counts the literals that do not hold.
	missing int32
	target  bool
}

// tally is the state of a factor.
type tally struct {
	kind         factor.Kind
	hard, listed bool
	// targets counts a Dangling factor's targets, and the unset variables that
	// may yet give it one. So no factor ever loses a violation when one more
	// variable is set, and a partial world bounds all its completions.
	targets    int32
	n, squares int64
	weight     float64
}

func (t *tally) violations() int64 { return t.kind.Violations(t.n, t.squares, t.targets > 0) }

// NewSpace indexes g.
func NewSpace(g *factor.Graph) *Space {
	s := &Space{Graph: g, Adjacency: factor.Adjacent(g), decides: make([][]int32, g.Len())}
	var literals, owners []int32
	for i := range g.Factors {
		f, base := &g.Factors[i], int32(len(s.classes))
		s.tallies = append(s.tallies, tally{kind: f.Kind, hard: f.Hard(), weight: f.Weight})
		s.classes = append(s.classes, make([]int64, f.Classes())...)
		for _, t := range f.Terms {
			state := termState{int32(i), base + t.Class, t.Count, int32(len(t.When)), f.Kind == factor.Dangling && t.Class == factor.Target}
			for _, l := range t.When {
				literals, owners = append(literals, g.Index(l)), append(owners, int32(len(s.terms)))
				if state.target && !slices.Contains(s.decides[l.Var], int32(i)) {
					s.decides[l.Var] = append(s.decides[l.Var], int32(i))
					s.tallies[i].targets++
				}
			}
			if s.terms = append(s.terms, state); len(t.When) == 0 {
				state.apply(&s.tallies[i], s.classes, 1)
			}
		}
	}
	s.watches = tuple.Group(literals, len(g.Log))
	for k, at := range s.watches.Items {
		s.watches.Items[k] = owners[at]
	}
	s.markTangled()
	return s
}

func (sp *Space) markTangled() {
	sp.tangled = make([]bool, len(sp.Log))
	for v := range int32(sp.Len()) {
		for at := sp.Start[v]; at < sp.Start[v+1]; at++ {
			sp.tangled[at] = len(sp.decides[v]) > 0
			// The terms are in the order of their factors.
			for k, watches := 1, sp.watches.Of(int(at)); k < len(watches); k++ {
				sp.tangled[at] = sp.tangled[at] || sp.terms[watches[k]].factor == sp.terms[watches[k-1]].factor
			}
		}
	}
}

// WithBlocks names sets of variables that may be stuck unless they move together,
// such as those of one row. It returns sp.
func (sp *Space) WithBlocks(sets [][]int32) *Space {
	sp.given = sets
	return sp
}

// apply adds the term's rows to a tally (sign 1), or removes them (sign −1).
func (t *termState) apply(to *tally, classes []int64, sign int32) {
	if t.target {
		to.targets += sign
		return
	}
	d := int64(sign * t.count)
	to.n += d
	if to.kind == factor.Disagree {
		to.squares += d * (2*classes[t.class] + d)
		classes[t.class] += d
	}
}

// cost is a change in the hard violations, and in the weighted soft ones.
type cost struct {
	hard int64
	soft float64
}

// state is a partial world, with every factor's tally kept up to date.
type state struct {
	space   *Space
	log     []float64
	rng     *rand.Rand
	world   []int32
	terms   []termState
	tallies []tally
	classes []int64
	// broken has every hard factor with a violation, among others that had one.
	broken []int32
	work   int

	blocks
	gains []float64
}

func (sp *Space) newState(log []float64, rng *rand.Rand) *state {
	return &state{
		space: sp, log: log, rng: rng, world: slices.Repeat([]int32{unset}, sp.Len()),
		terms: slices.Clone(sp.terms), tallies: slices.Clone(sp.tallies), classes: slices.Clone(sp.classes),
		blocks: blocks{marks: make([]int, sp.Len())},
	}
}

// set gives an alternative to a variable that has none.
func (s *state) set(v, a int32) (c cost) {
	s.world[v] = a
	watches := s.space.watches.Of(int(s.space.Start[v] + a))
	s.work += 1 + len(watches)
	for _, i := range watches {
		t := &s.terms[i]
		if t.missing--; t.missing == 0 {
			f := &s.tallies[t.factor]
			before := f.violations()
			t.apply(f, s.classes, 1)
			s.charge(&c, t.factor, f.violations()-before)
		}
	}
	for _, i := range s.space.decides[v] {
		f := &s.tallies[i]
		f.targets--
		s.charge(&c, i, f.violations())
	}
	return c
}

func (s *state) charge(c *cost, i int32, violations int64) {
	f := &s.tallies[i]
	switch {
	case violations == 0:
	case !f.hard:
		c.soft += f.weight * float64(violations)
	default:
		c.hard += violations
		if !f.listed {
			f.listed, s.broken = true, append(s.broken, i)
		}
	}
}

// unset takes back the alternative of v, and returns it.
func (s *state) unset(v int32) int32 {
	a := s.world[v]
	s.world[v] = unset
	for _, i := range s.space.decides[v] {
		s.tallies[i].targets++
	}
	for _, i := range s.space.watches.Of(int(s.space.Start[v] + a)) {
		t := &s.terms[i]
		if t.missing++; t.missing == 1 {
			t.apply(&s.tallies[t.factor], s.classes, -1)
		}
	}
	return a
}

// try returns what it would cost to set v to a, less the alternative's log weight.
func (s *state) try(v, a int32) (c cost) {
	at := s.space.Start[v] + a
	if s.space.tangled[at] {
		c = s.set(v, a)
		s.unset(v)
	} else {
		c = s.foresee(s.space.watches.Of(int(at)))
	}
	c.soft -= s.log[at]
	return c
}

// foresee returns what set would for an alternative that is not tangled, and
// writes nothing. A sampler spends most of its time here.
func (s *state) foresee(watches []int32) (c cost) {
	s.work += 1 + len(watches)
	for _, i := range watches {
		t := &s.terms[i]
		if t.missing != 1 {
			continue
		}
		f, d := &s.tallies[t.factor], int64(t.count)
		squares := f.squares
		if f.kind == factor.Disagree {
			squares += d * (2*s.classes[t.class] + d)
		}
		if more := f.kind.Violations(f.n+d, squares, f.targets > 0) - f.violations(); f.hard {
			c.hard += more
		} else {
			c.soft += f.weight * float64(more)
		}
	}
	return c
}

func (s *state) possible(v, a int32) bool { return s.log[s.space.Start[v]+a] != factor.Impossible }

// options returns what each alternative of an unset variable would add to the
// score, times beta. The slice is valid until the next call.
func (s *state) options(v int32, beta float64) []float64 {
	s.gains = s.gains[:0]
	for a := range s.space.Alternatives(v) {
		gain := factor.Impossible
		if s.possible(v, a) {
			if c := s.try(v, a); c.hard == 0 {
				gain = -beta * c.soft
			}
		}
		s.gains = append(s.gains, gain)
	}
	return s.gains
}

// assign gives alternatives to some variables, set or not.
func (s *state) assign(vars, alts []int32) {
	s.clear(vars)
	for k, v := range vars {
		s.set(v, alts[k])
	}
}

func (s *state) clear(vars []int32) {
	for _, v := range vars {
		if s.world[v] != unset {
			s.unset(v)
		}
	}
}

func (sp *Space) allVars() []int32 {
	vars := make([]int32, sp.Len())
	for v := range vars {
		vars[v] = int32(v)
	}
	return vars
}

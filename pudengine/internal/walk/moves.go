package walk

import (
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// blocks holds the buffers for moves of several variables.
type blocks struct {
	block, saved []int32
	// marks[v] equals stamp if v is in block.
	marks []int
	stamp int
}

// growthTries bounds the look-ups for each variable that a block is to have.
const growthTries = 4

// randomBlock returns up to size connected variables. The choice does not
// depend on the world, as the sampler's balance requires.
func (s *state) randomBlock(size int) []int32 {
	s.stamp++
	s.block = s.block[:0]
	add := func(v int32) {
		if s.marks[v] != s.stamp {
			s.marks[v], s.block = s.stamp, append(s.block, v)
		}
	}
	add(s.rng.Int32N(int32(len(s.world))))
	for try := 0; try < growthTries*size && len(s.block) < size; try++ {
		factors := s.space.Adjacency.Factors[s.block[s.rng.IntN(len(s.block))]]
		if len(factors) == 0 {
			break
		}
		vars := s.space.Vars[factors[s.rng.IntN(len(factors))]]
		from, n := s.rng.IntN(len(vars)), min(len(vars), size)
		for k := 0; k < n && len(s.block) < size; k++ {
			add(vars[(from+k)%len(vars)])
		}
		try += n / growthTries
	}
	s.work += len(s.block)
	return s.block
}

// eachBlock calls move with the variables of each group and each given block,
// shuffled, and then with random blocks of every scale that cover the graph about once.
func (s *state) eachBlock(move func(block []int32)) {
	shuffled := func(vars []int32) {
		s.block = append(s.block[:0], vars...)
		s.shuffle(s.block)
		move(s.block)
	}
	for i, vars := range s.space.Vars {
		if s.tallies[i].kind != factor.Linear && len(vars) > 1 {
			shuffled(vars)
		}
	}
	for _, vars := range s.space.given {
		shuffled(vars)
	}
	for covered := 0; covered < len(s.world); {
		size := 2 + s.rng.IntN(2)
		for size < len(s.world) && s.rng.IntN(2) == 0 {
			size *= 2
		}
		block := s.randomBlock(size)
		covered += len(block)
		move(block)
	}
}

func (s *state) shuffle(vars []int32) {
	s.rng.Shuffle(len(vars), func(i, j int) { vars[i], vars[j] = vars[j], vars[i] })
}

// lift unsets a block, and returns its alternatives.
func (s *state) lift(block []int32) []int32 {
	s.saved = s.saved[:0]
	for _, v := range block {
		s.saved = append(s.saved, s.unset(v))
	}
	return s.saved
}

// sweep is one step of a chain whose stationary distribution is the graph's,
// raised to the power beta. It never breaks a hard constraint. If sums is not
// nil, each variable's conditional distribution is added to it.
func (s *state) sweep(beta float64, sums []float64) {
	s.eachBlock(func(block []int32) { s.regrow(block, beta) })
	for v := range int32(len(s.world)) {
		s.unset(v)
		p := s.options(v, beta)
		factor.Softmax(p, p)
		if sums != nil {
			for a, x := range p {
				sums[int(s.space.Start[v])+a] += x
			}
		}
		s.set(v, factor.Pick(s.rng, p))
	}
}

// regrow is a configurational-bias move (Siepmann and Frenkel): it draws a block
// anew, each variable given those before it, and accepts by the ratio of the
// Rosenbluth weights. In a group of a hard FD the first variable picks a value
// and the others follow it, so the whole group moves at once.
func (s *state) regrow(block []int32, beta float64) {
	old, blind := s.lift(block), s.rng.IntN(2) == 0
	before := s.grow(block, old, beta, blind)
	s.clear(block)
	if after := s.grow(block, nil, beta, blind); after-before < math.Log(1-s.rng.Float64()) {
		s.assign(block, old)
	}
}

// grow sets a block to the given alternatives, or to drawn ones if there are
// none, and returns the log of its weight over its chance of being drawn. If
// blind, the first variable is drawn evenly, which lets a group leave a value
// that each row alone prefers.
func (s *state) grow(block, given []int32, beta float64, blind bool) float64 {
	total := 0.0
	for k, v := range block {
		p, even := s.options(v, beta), blind && k == 0
		if even {
			for a := range p {
				if p[a] != factor.Impossible {
					p[a] = 0
				}
			}
		}
		if total += factor.Softmax(p, p); total == factor.Impossible {
			return total
		}
		var a int32
		if given != nil {
			a = given[k]
		} else {
			a = factor.Pick(s.rng, p)
		}
		if c := s.set(v, a); even {
			total += beta * (s.log[s.space.Start[v]+a] - c.soft)
		}
	}
	return total
}

// settle sets an unset block to the given alternatives, and returns what they
// add to the score.
func (s *state) settle(block, alts []int32) float64 {
	total := 0.0
	for k, v := range block {
		total += s.log[s.space.Start[v]+alts[k]] - s.set(v, alts[k]).soft
	}
	return total
}

// improve replaces a block by the best assignment that branch and bound finds
// within the budget. It says whether that is better, and whether it is proven best.
func (s *state) improve(block []int32, budget int) (better, proven bool) {
	old := slices.Clone(s.lift(block))
	b := &branching{state: s, block: block, best: old, score: s.settle(block, old), limit: s.work + budget}
	s.clear(block)
	before := b.score
	b.branch(0)
	s.assign(block, b.best)
	return b.score > before, s.work <= b.limit
}

// shift tries each alternative of a block's first variable, with the others
// following greedily, and keeps the best. It says whether that is better.
func (s *state) shift(block []int32) bool {
	best := slices.Clone(s.lift(block))
	score, better := s.settle(block, best), false
	for a := range s.space.Alternatives(block[0]) {
		s.clear(block)
		total := 0.0
		for k, v := range block {
			gains, next := s.options(v, 1), a
			if k > 0 {
				next = factor.ArgMax(gains)
			}
			if total += gains[next]; total <= score {
				break
			}
			s.set(v, next)
		}
		if total > score+slack(score) && s.world[block[len(block)-1]] != unset {
			score, better = total, true
			for k, v := range block {
				best[k] = s.world[v]
			}
		}
	}
	s.assign(block, best)
	return better
}

// slack is the difference between scores that rounding may explain.
func slack(score float64) float64 {
	if score == factor.Impossible {
		return 0
	}
	return 1e-13 * (1 + math.Abs(score))
}

package solve

import "github.com/pud-fdw/pud-fdw/pudengine/internal/factor"

// tinyWorlds is the most worlds of a component that is solved by trying them
// all, in place. A dirty table has such conflicts by the hundred thousand, and
// to set up any other method would cost more than this.
const tinyWorlds = 8

// seniority lets the earlier of two equal rows stay, as the closed forms do. It is
// too small to outweigh one more variable that stays.
const seniority = 0.1

// solveTiny solves component i if it is tiny and has a possible world.
func (r *Result) solveTiny(i int) bool {
	vars, worlds := r.components.Vars(i), r.countWorlds(i, tinyWorlds)
	if worlds > tinyWorlds {
		return false
	}
	var all [tinyWorlds]float64
	var buffer [tinyWorlds]int64
	p, best, top := all[:worlds], int32(0), factor.Impossible
	for w := range worlds {
		r.decode(vars, w)
		bonus := 0.0
		for k, v := range vars {
			if p[w] += r.Log[r.Start[v]+r.Best[v]]; r.Best[v] == r.Observed[v] {
				bonus += factor.TieBonus * (1 + seniority/float64(k+1))
			}
		}
		for _, f := range r.components.Factors(i) {
			p[w] -= r.Factors[f].Cost(r.Factors[f].Counts(r.Best, buffer[:]))
		}
		if p[w]+bonus > top {
			best, top = w, p[w]+bonus
		}
	}
	if factor.Softmax(p, p) == factor.Impossible {
		return false
	}
	for w := range worlds {
		r.decode(vars, w)
		for _, v := range vars {
			r.Marginals[r.Start[v]+r.Best[v]] += p[w]
		}
	}
	for _, v := range vars {
		normalize(r.Of(r.Marginals, v))
	}
	r.decode(vars, best)
	return true
}

// countWorlds returns the number of a component's worlds, or any number above limit.
func (r *Result) countWorlds(i int, limit int32) int32 {
	worlds := int32(1)
	for _, v := range r.components.Vars(i) {
		if worlds *= min(r.Alternatives(v), limit+1); worlds > limit {
			break
		}
	}
	return worlds
}

// decode writes a numbered world of some variables into Best.
func (r *Result) decode(vars []int32, world int32) {
	for _, v := range vars {
		r.Best[v], world = world%r.Alternatives(v), world/r.Alternatives(v)
	}
}

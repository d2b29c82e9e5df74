package solve

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// Memory holds the solutions of the last graph's components, by their content.
// Tiny ones are left out, since to look one up costs more than to solve it.
type Memory struct {
	// Reused and Solved count the last graph's components that were found here, and that were not.
	Reused, Solved int

	solutions map[digest]*solution
}

type digest [sha256.Size]byte

// solution is all that a Result holds of one component, whose variables it numbers from 0.
type solution struct {
	best      []int32
	marginals []float64
	joints    [][]exact.Outcome
	// wide is nil for a narrow component.
	wide *wideComponent
}

// recall sets the solution of component i, whose graph is g, if the memory has it.
func (r *Result) recall(i int, g *factor.Graph) bool {
	if r.opts.Memory == nil {
		return false
	}
	d := digestOf(g, r.probes[int32(i)], r.opts.Seed)
	s := r.opts.Memory.solutions[d]
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.digests[int32(i)] = d; s == nil {
		return false
	}
	r.setWorld(i, s.best)
	marginals := s.marginals
	for _, v := range r.components.Vars(i) {
		marginals = marginals[copy(r.Of(r.Marginals, v), marginals):]
	}
	for k, probe := range r.probes[int32(i)] {
		r.joints[key(int32(i), probe)] = s.joints[k]
	}
	if s.wide != nil {
		w := *s.wide
		w.index, w.graph, w.recalled = i, g, true
		r.wide[int32(i)] = &w
	}
	return true
}

// remember replaces what the memory holds with the components of r.
func (r *Result) remember() {
	m := r.opts.Memory
	if m == nil {
		return
	}
	next := Memory{solutions: make(map[digest]*solution, len(r.digests))}
	for _, i := range slices.Sorted(maps.Keys(r.digests)) {
		d := r.digests[i]
		if s := m.solutions[d]; s != nil {
			next.solutions[d] = s
			next.Reused++
		} else {
			next.solutions[d] = r.solutionOf(i)
			next.Solved++
		}
	}
	*m = next
}

func (r *Result) solutionOf(i int32) *solution {
	s := &solution{}
	for _, v := range r.components.Vars(int(i)) {
		s.best, s.marginals = append(s.best, r.Best[v]), append(s.marginals, r.Of(r.Marginals, v)...)
	}
	for _, probe := range r.probes[i] {
		s.joints = append(s.joints, r.joints[key(i, probe)])
	}
	if w := r.wide[i]; w != nil {
		s.wide = &wideComponent{share: w.share, gap: w.gap, err: w.err, stride: w.stride, relaxed: w.relaxed}
	}
	return s
}

// digestOf covers all that decides a component's solution.
func digestOf(g *factor.Graph, probes [][]int32, seed uint64) digest {
	b := binary.AppendUvarint(nil, seed)
	list := func(numbers ...int32) {
		b = binary.AppendUvarint(b, uint64(len(numbers)))
		for _, n := range numbers {
			b = binary.AppendVarint(b, int64(n))
		}
	}
	list(g.Start...)
	list(g.Observed...)
	for _, x := range g.Log {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(x))
	}
	list(int32(len(g.Factors)))
	for _, f := range g.Factors {
		list(int32(f.Kind), int32(len(f.Terms)))
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(f.Weight))
		for _, t := range f.Terms {
			list(t.Class, t.Count, int32(len(t.When)))
			for _, l := range t.When {
				list(l.Var, l.Alt)
			}
		}
	}
	for _, probe := range probes {
		list(probe...)
	}
	return sha256.Sum256(b)
}

// Leaders returns for each variable the first of its component, or itself if it is in none.
func (r *Result) Leaders() []int32 {
	leaders := make([]int32, r.Len())
	for v, c := range r.components.Of {
		if leaders[v] = int32(v); c >= 0 {
			leaders[v] = r.components.Vars(int(c))[0]
		}
	}
	return leaders
}

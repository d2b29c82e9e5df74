package solve

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
)

// Block is the joint distribution of variables that are independent of those of
// other blocks. It lists only outcomes that are possible.
type Block struct {
	Vars     []int32
	Outcomes []exact.Outcome
}

// partition divides sorted variables by component. One in none is alone.
func (r *Result) partition(vars []int32) [][]int32 {
	parts, at := make([][]int32, 0, len(vars)), map[int32]int{}
	for k, v := range vars {
		c := r.components.Of[v]
		if i, ok := at[c]; ok {
			parts[i] = append(parts[i], v)
			continue
		}
		if c >= 0 {
			at[c] = len(parts)
		}
		parts = append(parts, vars[k:k+1:k+1])
	}
	return parts
}

// locate returns the component of some variables, and their numbers in it.
func (r *Result) locate(vars []int32) (component int32, local []int32) {
	for _, v := range vars {
		local = append(local, r.components.Local[v])
	}
	return r.components.Of[vars[0]], local
}

func key(component int32, local []int32) string {
	b := binary.AppendUvarint(nil, uint64(component))
	for _, v := range local {
		b = binary.AppendUvarint(b, uint64(v))
	}
	return string(b)
}

func (r *Result) addProbes(sets iter.Seq[[]int32]) {
	for vars := range sets {
		for _, part := range r.partition(vars) {
			if len(part) < 2 {
				continue
			}
			c, local := r.locate(part)
			if _, known := r.joints[key(c, local)]; !known {
				r.joints[key(c, local)], r.probes[c] = nil, append(r.probes[c], local)
			}
		}
	}
}

// Blocks returns the joint distribution of a single variable, or of one of the
// sets that Solve was given.
func (r *Result) Blocks(vars []int32) []Block {
	blocks := make([]Block, 0, len(vars))
	for _, part := range r.partition(vars) {
		if len(part) > 1 {
			blocks = append(blocks, Block{part, r.joints[key(r.locate(part))]})
		} else {
			blocks = append(blocks, r.single(part))
		}
	}
	return blocks
}

func (r *Result) single(v []int32) Block {
	marginals := r.Of(r.Marginals, v[0])
	b, alts := Block{Vars: v, Outcomes: make([]exact.Outcome, 0, len(marginals))}, make([]int32, len(marginals))
	for a, p := range marginals {
		if alts[a] = int32(a); p > 0 {
			b.Outcomes = append(b.Outcomes, exact.Outcome{Alts: alts[a : a+1], Probability: p})
		}
	}
	return b
}

// histogram estimates the joint distributions of probes from drawn worlds.
type histogram struct {
	probes [][]int32
	seen   []*tuple.Set
	counts [][]int
	worlds int
	alts   []int32
}

func (h *histogram) Restart() {
	h.seen, h.counts, h.worlds = h.seen[:0], make([][]int, len(h.probes)), 0
	for _, probe := range h.probes {
		h.seen = append(h.seen, tuple.NewSet(len(probe)))
	}
}

func (h *histogram) Add(world []int32) {
	h.worlds++
	for k, probe := range h.probes {
		h.alts = h.alts[:0]
		for _, v := range probe {
			h.alts = append(h.alts, world[v])
		}
		id := int(h.seen[k].Add(h.alts))
		if id == len(h.counts[k]) {
			h.counts[k] = append(h.counts[k], 0)
		}
		h.counts[k][id]++
	}
}

func (h *histogram) joints() [][]exact.Outcome {
	joints := make([][]exact.Outcome, len(h.probes))
	for k, counts := range h.counts {
		for id, n := range counts {
			joints[k] = append(joints[k], exact.Outcome{Alts: slices.Clone(h.seen[k].At(id)), Probability: float64(n) / float64(h.worlds)})
		}
		slices.SortFunc(joints[k], func(a, b exact.Outcome) int { return slices.Compare(a.Alts, b.Alts) })
	}
	return joints
}

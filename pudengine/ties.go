package pudengine

import "slices"

// Certain is what Ties has for a row that is the same in every world.
const Certain = -1

// Ties divides the uncertain rows into sets that are independent of each other.
// It has, by relation and row, the number of the row's set. The numbers are
// below count, and need not all be used.
func (p *Posterior) Ties() (sets [][]int32, count int) {
	parent := p.result.Leaders()
	root := func(v int32) int32 {
		for parent[v] != v {
			parent[v] = parent[parent[v]]
			v = parent[v]
		}
		return v
	}
	var vars []int32
	for _, t := range p.tables {
		own := slices.Repeat([]int32{Certain}, t.Len())
		for row := 0; len(t.Choices) > 0 && row < t.Len(); row++ {
			vars = t.Vars(row, vars)
			for _, v := range vars {
				own[row], parent[root(v)] = vars[0], root(vars[0])
			}
		}
		sets = append(sets, own)
	}
	for _, own := range sets {
		for row, v := range own {
			if v != Certain {
				own[row] = root(v)
			}
		}
	}
	return sets, len(parent)
}

package factor

import "slices"

// Causes returns, for each variable that is not at its favourite alternative in
// a world, a constraint that the favourite would violate there. It has -1 for
// the other variables.
func (g *Graph) Causes(world []int32) []int32 {
	causes := slices.Repeat([]int32{-1}, g.Len())
	var counts []int64
	for i := range g.Factors {
		f, all := &g.Factors[i], int64(0)
		counts = f.Counts(world, counts)
		for _, n := range counts {
			all += n
		}
		for _, t := range f.Terms {
			switch {
			case f.Kind == Dangling && t.Class == Target:
				g.markTarget(causes, world, f, t, counts)
			case f.Kind == Pairs && all == 0 && t.Count == 1,
				f.Kind == Disagree && all == counts[t.Class],
				f.Kind == Dangling && counts[Target] > 0:
			default:
				if l, ok := soleMiss(t, world); ok && causes[l.Var] < 0 && l.Alt == g.Favourite(l.Var) {
					causes[l.Var] = f.Constraint
				}
			}
		}
	}
	return causes
}

// markTarget marks the variables that left their favourites to provide a target.
func (g *Graph) markTarget(causes, world []int32, f *Factor, t Term, counts []int64) {
	if counts[Referrer] == 0 || !t.Holds(world) {
		return
	}
	for _, l := range t.When {
		if causes[l.Var] < 0 && l.Alt != g.Favourite(l.Var) {
			causes[l.Var] = f.Constraint
		}
	}
}

// soleMiss returns the literal of a term that fails in a world, if just one does.
func soleMiss(t Term, world []int32) (miss Literal, ok bool) {
	for _, l := range t.When {
		if world[l.Var] != l.Alt {
			if ok {
				return miss, false
			}
			miss, ok = l, true
		}
	}
	return miss, ok
}

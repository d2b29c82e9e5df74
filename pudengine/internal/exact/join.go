package exact

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
)

// column places a slot in the two tables of a join. A position is -1 where the
// table lacks the slot.
type column struct {
	*slot
	left, right int
}

// join multiplies two tables, and sums out each slot that no other table has.
// It returns nil if the budget runs out.
func (c *compiler) join(a, b *table) *table {
	c.fill(a)
	c.fill(b)
	columns, kept := c.align(a, b)
	matches := match(a, b, columns)
	pairs := 0
	for _, partners := range matches {
		pairs += len(partners)
	}
	if !c.spend(pairs * (EdgeWork + len(columns))) {
		return nil
	}
	t, state := c.newTable(kept), make([]int32, len(kept))
	c.open(t)
	numbers := c.numbering(t, pairs)
	edges, targets := make([]edge, 0, pairs), make([]int32, 0, pairs)
	for i, partners := range matches {
		for _, j := range partners {
			if log := combine(columns, a.states.At(i), b.states.At(int(j)), state); log != factor.Impossible {
				edges = append(edges, edge{a.first + int32(i), b.first + j, log})
				targets = append(targets, numbers(state))
			}
		}
	}
	byTarget, offset := tuple.Group(targets, t.states.Len()), int32(len(c.edges))
	c.edges = slices.Grow(c.edges, len(edges))
	for _, e := range byTarget.Items {
		c.edges = append(c.edges, edges[e])
	}
	for _, end := range byTarget.Start[1:] {
		c.first = append(c.first, offset+end)
	}
	a.states, b.states = nil, nil
	return t
}

// denseFrom is the number of pairs from which a join is worth an index of its own.
const denseFrom = 1 << 12

// numbering returns t.states.Add or, where t has only variables and no more
// assignments than the join has pairs, the same without hashing each pair.
func (c *compiler) numbering(t *table, pairs int) func(state []int32) int32 {
	size := 1
	for _, s := range t.slots {
		if pairs < denseFrom || c.slots[s].kind != variable {
			return t.states.Add
		}
		if size *= int(c.graph.Alternatives(s)); size > pairs {
			return t.states.Add
		}
	}
	known := make([]int32, size) // a state's number plus one
	return func(state []int32) int32 {
		at := 0
		for k, s := range t.slots {
			at = at*int(c.graph.Alternatives(s)) + int(state[k])
		}
		if known[at] == 0 {
			known[at] = t.states.Add(state) + 1
		}
		return known[at] - 1
	}
}

// align retires two tables, and returns all their slots and those still needed.
func (c *compiler) align(a, b *table) (columns []column, kept []int32) {
	a.joined, b.joined = true, true
	columns = make([]column, 0, len(a.slots)+len(b.slots))
	for i, j := 0, 0; i < len(a.slots) || j < len(b.slots); {
		inLeft := j == len(b.slots) || i < len(a.slots) && a.slots[i] <= b.slots[j]
		inRight := i == len(a.slots) || j < len(b.slots) && b.slots[j] <= a.slots[i]
		col, s := column{left: -1, right: -1}, int32(0)
		if inLeft {
			s, col.left, i = a.slots[i], i, i+1
			c.slots[s].live--
		}
		if inRight {
			s, col.right, j = b.slots[j], j, j+1
			c.slots[s].live--
		}
		if col.slot = &c.slots[s]; col.live > 0 {
			kept = append(kept, s)
		}
		columns = append(columns, col)
	}
	return columns, kept
}

// match returns, for each state of a, the states of b that agree with it on
// their common variables.
func match(a, b *table, columns []column) [][]int32 {
	shared := slices.DeleteFunc(slices.Clone(columns), func(c column) bool {
		return c.kind != variable || c.left < 0 || c.right < 0
	})
	set, key, keys := tuple.NewSet(len(shared)), make([]int32, len(shared)), make([]int32, b.states.Len())
	for j := range keys {
		for k, c := range shared {
			key[k] = b.states.At(j)[c.right]
		}
		keys[j] = set.Add(key)
	}
	groups, matches := tuple.Group(keys, set.Len()), make([][]int32, a.states.Len())
	for i := range matches {
		for k, c := range shared {
			key[k] = a.states.At(i)[c.left]
		}
		if id := set.Find(key); id >= 0 {
			matches[i] = groups.Of(int(id))
		}
	}
	return matches
}

// combine merges two states into out, and returns the log weight of the slots
// that end here.
func combine(columns []column, left, right, out []int32) float64 {
	log, at := 0.0, 0
	for _, c := range columns {
		var x int32
		switch {
		case c.right < 0:
			x = left[c.left]
		case c.left < 0:
			x = right[c.right]
		default:
			var ok bool
			if x, ok = c.merge(left[c.left], right[c.right]); !ok {
				return factor.Impossible
			}
		}
		if c.live > 0 {
			out[at], at = x, at+1
		} else {
			log -= c.cost(x)
		}
	}
	return log
}

package exact

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
)

// EdgeWork is the work of an edge, in units of the work of one slot of a state.
// It also keeps a circuit's memory below two bytes for each unit of the budget.
const EdgeWork = 16

// table is an intermediate result. It has a node of the circuit for each
// possible state of its slots; the impossible states are simply absent.
type table struct {
	slots []int32
	// leaf is what a table that is no join's result is to be filled from. It is
	// filled when first needed, which for a graph that is too wide is never.
	leaf   *leaf
	states *tuple.Set
	// State i has node first+i.
	first  int32
	joined bool
}

type compiler struct {
	*Circuit
	slots  []slot
	tables []*table
	budget int
}

// Compile eliminates the variables of g, or returns nil if that takes more
// work than the budget. Each probe is a sorted set of two or more variables
// whose joint distribution will be wanted.
func Compile(g *factor.Graph, probes [][]int32, budget int) *Circuit {
	if budget < EdgeWork*g.Size() {
		return nil
	}
	c := &compiler{budget: budget, Circuit: &Circuit{graph: g, first: make([]int32, len(g.Log)+2)}}
	for v := range int32(g.Len()) {
		c.addSlot(variable, 0, int(g.Alternatives(v)))
		for range g.Alternatives(v) {
			c.varOf = append(c.varOf, v)
		}
	}
	if !c.addLeaves(probes) || !c.eliminate() {
		return nil
	}
	return c.Circuit
}

func (c *compiler) spend(work int) bool {
	c.budget -= work
	return c.budget >= 0
}

// newTable registers a table with no states yet.
func (c *compiler) newTable(slots []int32) *table {
	t := &table{slots: slots}
	for _, s := range slots {
		c.slots[s].tables = append(c.slots[s].tables, t)
		c.slots[s].live++
	}
	c.tables = append(c.tables, t)
	return t
}

// open readies a table for its states, whose nodes are the next to be added.
func (c *compiler) open(t *table) {
	t.states, t.first = tuple.NewSet(len(t.slots)), int32(len(c.first)-1)
}

// unit returns a table that changes nothing in a join.
func unit() *table {
	t := &table{states: tuple.NewSet(0), first: one}
	t.states.Add(nil)
	return t
}

// eliminate joins all the tables into one with no slots.
func (c *compiler) eliminate() bool {
	// The slots that a single leaf has would only mislead the ordering.
	for _, t := range slices.Clone(c.tables) {
		if slices.ContainsFunc(t.slots, func(s int32) bool { return c.slots[s].live == 1 }) && c.join(t, unit()) == nil {
			return false
		}
	}
	order, ok := c.order()
	if !ok {
		return false
	}
	for _, s := range order {
		if c.slots[s].kind == variable {
			// A small table costs little before the large ones, and as much as they do after them.
			slices.SortStableFunc(c.slots[s].tables, func(a, b *table) int { return len(a.slots) - len(b.slots) })
		}
		if c.slots[s].live > 0 && c.joinAll(c.slots[s].tables) == nil {
			return false
		}
	}
	last := c.joinAll(c.tables)
	if last == nil {
		return false
	}
	c.fill(last)
	if c.root = last.first; last.states.Len() == 0 {
		c.root = -1
	}
	return true
}

// joinAll joins those of the tables that are not yet joined.
func (c *compiler) joinAll(tables []*table) *table {
	var result *table
	for _, t := range tables {
		if t.joined {
			continue
		}
		if result == nil {
			result = t
		} else if result = c.join(result, t); result == nil {
			return nil
		}
	}
	if result == nil {
		return unit()
	}
	return result
}

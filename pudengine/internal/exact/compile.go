package exact

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
)

// edgeWork is the work of an edge, in units of the work of one slot of a state.
// It also keeps a circuit's memory below two bytes for each unit of the budget.
const edgeWork = 16

// table is an intermediate result. It has a node of the circuit for each
// possible state of its slots; the impossible states are simply absent.
type table struct {
	slots  []int32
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
	if budget < edgeWork*g.Size() {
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

// addLeaves makes a table for each variable, and for each other set of
// variables on which a term or a probe depends.
func (c *compiler) addLeaves(probes [][]int32) bool {
	n := c.graph.Len()
	scopes, effects := make([][]int32, 0, n), make([][]effect, 0, n)
	for v := range int32(n) {
		scopes, effects = append(scopes, []int32{v}), append(effects, nil)
	}
	byScope, key := map[string]int{}, []byte{}
	leafOf := func(scope []int32) int {
		if len(scope) == 1 {
			return int(scope[0])
		}
		key = key[:0]
		for _, v := range scope {
			key = append(key, byte(v), byte(v>>8), byte(v>>16), byte(v>>24))
		}
		leaf, ok := byScope[string(key)]
		if !ok {
			leaf, byScope[string(key)] = len(scopes), len(scopes)
			scopes, effects = append(scopes, slices.Clone(scope)), append(effects, nil)
		}
		return leaf
	}
	var scope []int32
	for i := range c.graph.Factors {
		c.effects(&c.graph.Factors[i], func(e effect) {
			scope = scope[:0]
			for _, l := range e.when {
				scope = append(scope, l.Var)
			}
			leaf := leafOf(scope)
			effects[leaf] = append(effects[leaf], e)
		})
	}
	probed := make([]int, len(probes))
	for i, p := range probes {
		probed[i] = leafOf(p)
	}
	for i := range scopes {
		if !c.addLeaf(scopes[i], effects[i]) {
			return false
		}
	}
	for i, leaf := range probed {
		t := c.tables[leaf]
		nodes := make([]probeNode, t.states.Len())
		for s := range nodes {
			nodes[s] = probeNode{t.first + int32(s), t.states.At(s)[:len(probes[i])]}
		}
		c.probes = append(c.probes, nodes)
	}
	return true
}

// addLeaf tabulates some effects over all assignments to their variables. The
// leaf of a single variable also brings in that variable's weights.
func (c *compiler) addLeaf(scope []int32, effects []effect) bool {
	g, slots := c.graph, slices.Clone(scope)
	for _, e := range effects {
		if e.slot >= 0 {
			slots = append(slots, e.slot)
		}
	}
	slices.Sort(slots)
	slots = slices.Compact(slots)
	size := 1
	for _, v := range scope {
		if size *= int(g.Alternatives(v)); size > c.budget {
			return false
		}
	}
	if !c.spend(size * (edgeWork + len(slots))) {
		return false
	}
	keys := make([]int32, len(effects))
	for i, e := range effects {
		for _, l := range e.when {
			keys[i] = keys[i]*g.Alternatives(l.Var) + l.Alt
		}
	}
	byAssignment := tuple.Group(keys, size)
	t, state := c.newTable(slots), make([]int32, len(slots))
	for assignment := range size {
		clear(state)
		e, ok := edge{}, c.decode(scope, int32(assignment), state)
		for _, i := range byAssignment.Of(assignment) {
			ok = ok && c.apply(effects[i], slots, state)
			e.log -= effects[i].cost
		}
		if len(scope) == 1 {
			e.left = 1 + g.Start[scope[0]] + state[0]
		}
		if ok && e.log != factor.Impossible {
			t.states.Add(state)
			c.edges = append(c.edges, e)
			c.first = append(c.first, int32(len(c.edges)))
		}
	}
	return true
}

// decode writes a numbered assignment into state, and says whether it is possible.
func (c *compiler) decode(scope []int32, assignment int32, state []int32) bool {
	g := c.graph
	for k, v := range slices.Backward(scope) {
		state[k], assignment = assignment%g.Alternatives(v), assignment/g.Alternatives(v)
		if g.Log[g.Start[v]+state[k]] == factor.Impossible {
			return false
		}
	}
	return true
}

func (c *compiler) apply(e effect, slots, state []int32) (ok bool) {
	if e.slot < 0 {
		return true
	}
	at, _ := slices.BinarySearch(slots, e.slot)
	state[at], ok = c.slots[e.slot].merge(state[at], e.tally)
	return ok
}

// newTable registers a table whose nodes are the next to be added.
func (c *compiler) newTable(slots []int32) *table {
	t := &table{slots: slots, states: tuple.NewSet(len(slots)), first: int32(len(c.first) - 1)}
	for _, s := range slots {
		c.slots[s].tables = append(c.slots[s].tables, t)
		c.slots[s].live++
	}
	c.tables = append(c.tables, t)
	return t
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
		if c.slots[s].live > 0 && c.joinAll(c.slots[s].tables) == nil {
			return false
		}
	}
	last := c.joinAll(c.tables)
	if last == nil {
		return false
	}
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

package exact

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
)

// leaf is some effects, with the variables on which they depend.
type leaf struct {
	scope   []int32
	effects []effect
	// size is the number of assignments to scope.
	size int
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
		at, ok := byScope[string(key)]
		if !ok {
			at, byScope[string(key)] = len(scopes), len(scopes)
			scopes, effects = append(scopes, slices.Clone(scope)), append(effects, nil)
		}
		return at
	}
	var scope []int32
	for i := range c.graph.Factors {
		c.effects(&c.graph.Factors[i], func(e effect) {
			scope = scope[:0]
			for _, l := range e.when {
				scope = append(scope, l.Var)
			}
			at := leafOf(scope)
			effects[at] = append(effects[at], e)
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
	for i, at := range probed {
		t := c.tables[at]
		c.fill(t)
		nodes := make([]probeNode, t.states.Len())
		for s := range nodes {
			nodes[s] = probeNode{t.first + int32(s), t.states.At(s)[:len(probes[i])]}
		}
		c.probes = append(c.probes, nodes)
	}
	return true
}

// addLeaf registers the table of some effects, and pays for it.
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
	if !c.spend(size * (EdgeWork + len(slots))) {
		return false
	}
	c.newTable(slots).leaf = &leaf{scope, effects, size}
	return true
}

// fill tabulates a leaf over all assignments to its variables, and leaves any
// other table alone. The leaf of a single variable also brings in its weights.
func (c *compiler) fill(t *table) {
	if t.leaf == nil {
		return
	}
	g, slots, scope, effects, size := c.graph, t.slots, t.leaf.scope, t.leaf.effects, t.leaf.size
	t.leaf = nil
	c.open(t)
	keys := make([]int32, len(effects))
	for i, e := range effects {
		for _, l := range e.when {
			keys[i] = keys[i]*g.Alternatives(l.Var) + l.Alt
		}
	}
	byAssignment := tuple.Group(keys, size)
	state := make([]int32, len(slots))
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

package exact

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// Circuit is the trace of an elimination: a sum of products that can be
// evaluated for any weights. Node 0 is the constant 1, the next nodes are the
// alternatives, and each later node is a sum over its edges, which lead to
// earlier nodes.
type Circuit struct {
	graph *factor.Graph
	// first[n] is where the edges of node n begin.
	first []int32
	edges []edge
	// root is -1 if no world is possible.
	root int32
	// varOf is the variable of each alternative.
	varOf []int32
	// probes has, for each probe, a node for each of its outcomes.
	probes [][]probeNode
}

// edge is the product of two nodes and exp(log).
type edge struct {
	left, right int32
	log         float64
}

type probeNode struct {
	node int32
	alts []int32
}

// Outcome is one assignment to some variables, with its probability.
type Outcome struct {
	Alts        []int32
	Probability float64
}

const one = 0

func (c *Circuit) edgesOf(node int32) []edge { return c.edges[c.first[node]:c.first[node+1]] }

func (e edge) value(values []float64) float64 { return values[e.left] + values[e.right] + e.log }

// evaluate returns the log value of each node, with sums or else with maxima,
// or nil if no world is possible.
func (c *Circuit) evaluate(log []float64, sum bool) []float64 {
	values := make([]float64, len(c.first)-1)
	copy(values[1:], log)
	for node := int32(len(log) + 1); int(node) < len(values); node++ {
		edges, top := c.edgesOf(node), factor.Impossible
		for _, e := range edges {
			top = max(top, e.value(values))
		}
		if sum && len(edges) > 1 && top != factor.Impossible {
			total := 0.0
			for _, e := range edges {
				total += exp(e.value(values) - top)
			}
			top += math.Log(total)
		}
		values[node] = top
	}
	if c.root < 0 || values[c.root] == factor.Impossible {
		return nil
	}
	return values
}

// trace fills world by following one edge down from each node.
func (c *Circuit) trace(world []int32, choose func(node int32) edge) {
	for stack := []int32{c.root}; len(stack) > 0; {
		node := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !c.assign(node, world) {
			e := choose(node)
			stack = append(stack, e.left, e.right)
		}
	}
}

// assign records an alternative's node in world. It returns false for a sum.
func (c *Circuit) assign(node int32, world []int32) bool {
	if node != one && int(node) <= len(c.varOf) {
		v := c.varOf[node-1]
		world[v] = node - 1 - c.graph.Start[v]
	}
	return int(node) <= len(c.varOf)
}

// Size measures the work of one evaluation.
func (c *Circuit) Size() int { return len(c.edges) + len(c.first) }

// Best implements Solver.
func (c *Circuit) Best(log []float64) ([]int32, float64) {
	values := c.evaluate(log, false)
	if values == nil {
		return nil, factor.Impossible
	}
	world := make([]int32, c.graph.Len())
	c.trace(world, func(node int32) edge {
		edges := c.edgesOf(node)
		return edges[slices.IndexFunc(edges, func(e edge) bool { return e.value(values) == values[node] })]
	})
	return world, values[c.root]
}

// EachBest calls yield with each world that has the best score, until it
// returns false. The scores must be whole numbers, so that ties are exact.
func (c *Circuit) EachBest(log []float64, yield func(world []int32) bool) {
	values := c.evaluate(log, false)
	if values == nil {
		return
	}
	type pending struct {
		node int32
		next *pending
	}
	world := make([]int32, c.graph.Len())
	var visit func(todo *pending) bool
	visit = func(todo *pending) bool {
		for todo != nil && c.assign(todo.node, world) {
			todo = todo.next
		}
		if todo == nil {
			return yield(world)
		}
		for _, e := range c.edgesOf(todo.node) {
			if e.value(values) == values[todo.node] && !visit(&pending{e.right, &pending{e.left, todo.next}}) {
				return false
			}
		}
		return true
	}
	visit(&pending{node: c.root})
}

// Infer implements Solver.
func (c *Circuit) Infer(log []float64) Distribution {
	if values := c.evaluate(log, true); values != nil {
		return &circuitValues{c, values}
	}
	return nil
}

// Probe returns the marginals, and the joint distribution of each of the sets
// of variables that Compile was given. Some world must be possible.
func (c *Circuit) Probe(log []float64) (marginals []float64, joints [][]Outcome) {
	flow := (&circuitValues{c, c.evaluate(log, true)}).flow()
	joints = make([][]Outcome, len(c.probes))
	for i, nodes := range c.probes {
		for _, n := range nodes {
			if flow[n.node] > 0 {
				joints[i] = append(joints[i], Outcome{n.alts, flow[n.node]})
			}
		}
	}
	return flow[1 : 1+len(log)], joints
}

type circuitValues struct {
	*Circuit
	values []float64
}

func (d *circuitValues) LogZ() float64 { return d.values[d.root] }

func (d *circuitValues) Marginals() []float64 { return d.flow()[1 : 1+len(d.varOf)] }

// flow returns the probability that a drawn world's trace passes each node.
func (d *circuitValues) flow() []float64 {
	flow := make([]float64, len(d.values))
	flow[d.root] = 1
	var shares []float64
	for node := d.root; int(node) > len(d.varOf); node-- {
		if flow[node] == 0 {
			continue
		}
		shares = d.shares(node, shares)
		for i, e := range d.edgesOf(node) {
			flow[e.left] += flow[node] * shares[i]
			flow[e.right] += flow[node] * shares[i]
		}
	}
	return flow
}

// shares returns the probability of each of a node's edges. It reuses buffer.
func (d *circuitValues) shares(node int32, buffer []float64) []float64 {
	shares := buffer[:0]
	for _, e := range d.edgesOf(node) {
		shares = append(shares, e.value(d.values))
	}
	factor.Softmax(shares, shares)
	return shares
}

func (d *circuitValues) Draw(rng *rand.Rand, world []int32) {
	var shares []float64
	d.trace(world, func(node int32) edge {
		edges := d.edgesOf(node)
		if len(edges) == 1 {
			return edges[0]
		}
		shares = d.shares(node, shares)
		return edges[factor.Pick(rng, shares)]
	})
}

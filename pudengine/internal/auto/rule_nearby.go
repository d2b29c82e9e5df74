package auto

import (
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// reaches lists the sizes of the neighbourhoods, in groups on each side.
var reaches = [...]int32{2, 16, 128}

const (
	// leastNearby is the weight below which nearness is not worth tracking.
	leastNearby = 0.03
	// nearbyPrior is the weight, in groups, of "nearness does not matter".
	nearbyPrior = 20.0
)

// nearby lets a rule's base distribution depend on the determinant. Zip codes
// that sort together share a city, so a rare zip with its neighbour's city is
// no sign of a typo.
type nearby struct {
	// rank holds, by group, how many believable groups sort before it, and
	// counted the value with which it is itself among them, or NULL.
	rank    []int32
	counted []relation.Value
	// ranks lists those of the groups with value v, at ranks[first[v]:first[v+1]].
	first, ranks []int32
}

// blend mixes the base probability of v with its shares of g's neighbourhoods,
// which leave out g and, unless it is outside, the group home.
func (n *nearby) blend(weights []float64, g, home int32, v relation.Value, base float64) float64 {
	if n == nil || len(weights) != len(reaches) || v == unknown || int(g) >= len(n.rank) {
		return base
	}
	p := base
	for i, share := range n.shares(g, home, v) {
		p += weights[i] * (share - base)
	}
	return p
}

func (n *nearby) shares(g, home int32, v relation.Value) (shares [len(reaches)]float64) {
	if v == relation.Null || int(v)+1 >= len(n.first) {
		return shares
	}
	ranks, own := n.ranks[n.first[v]:n.first[v+1]], 0
	if n.counted[g] == v {
		own = 1
	}
	for i := len(reaches) - 1; i >= 0 && len(ranks) > own; i-- {
		from, _ := slices.BinarySearch(ranks, n.rank[g]-reaches[i])
		to, _ := slices.BinarySearch(ranks, n.rank[g]+reaches[i]+1)
		ranks = ranks[from:to]
		others := len(ranks) - own
		if home >= 0 && home != g && n.counted[home] == v && max(n.rank[home]-n.rank[g], n.rank[g]-n.rank[home]) <= reaches[i] {
			others--
		}
		shares[i] = float64(others) / float64(min(2*reaches[i], int32(len(n.ranks))))
	}
	return shares
}

// placeNeighbours ranks the groups by their determinant.
func (r *rule) placeNeighbours(learning bool) {
	parent := r.parents[0]
	if r.nearby = nil; len(r.parents) > 1 || !parent.spelled() || !learning && r.Nearby == nil {
		return
	}
	n := &nearby{rank: make([]int32, r.size()), counted: make([]relation.Value, r.size()), first: make([]int32, r.child.Size()+2)}
	rank := int32(0)
	for _, g := range parent.sorted() {
		n.rank[g] = rank
		if v := r.lead(int32(g)); v > relation.Null && parent.genuine[g] > 0.5 && (r.rowsIn(int32(g)) > 1 || parent.root.fresh > leastNearby) {
			n.counted[g], rank = v, rank+1
			n.first[v+2]++
		}
	}
	for v := 2; v < len(n.first); v++ {
		n.first[v] += n.first[v-1]
	}
	n.ranks = make([]int32, rank)
	for _, g := range parent.sorted() {
		if v := n.counted[g]; v != relation.Null {
			n.ranks[n.first[v+1]] = n.rank[g]
			n.first[v+1]++
		}
	}
	if r.nearby = n; learning {
		r.learnNearby()
	}
}

// learnNearby fits the neighbourhoods' weights by EM, on the groups of several
// rows, which are seldom typos.
func (r *rule) learnNearby() {
	r.fillBase()
	type example struct {
		shares [len(reaches)]float64
		base   float64
	}
	var examples []example
	groups, order := nearbyPrior, r.parents[0].sorted()
	for i := 0; i < len(order); i += len(order)/concentrationSample + 1 {
		g := int32(order[i])
		if v := r.nearby.counted[g]; v != relation.Null && r.rowsIn(g) > 1 {
			groups++
			if shares := r.nearby.shares(g, outside, v); shares[len(reaches)-1] > 0 {
				examples = append(examples, example{shares, r.base.prob(v, 1)})
			}
		}
	}
	weights, total := slices.Repeat([]float64{0.2}, len(reaches)), 0.0
	for range 12 {
		next := make([]float64, len(reaches))
		total = 0
		for _, e := range examples {
			p := e.base
			for i, share := range e.shares {
				p += weights[i] * (share - e.base)
			}
			for i, share := range e.shares {
				next[i] += weights[i] * share / p / groups
				total += weights[i] * share / p / groups
			}
		}
		weights = next
	}
	if r.Nearby = weights; total < leastNearby {
		r.Nearby = nil
	}
}

// sorted lists the values that rows show, in the order of their text; for
// numbers, shorter ones come first.
func (c *column) sorted() []relation.Value {
	c.sortOnce.Do(func() {
		for v := 1; v < len(c.count); v++ {
			if c.count[v] > 0 {
				c.order = append(c.order, relation.Value(v))
			}
		}
		slices.SortFunc(c.order, func(a, b relation.Value) int {
			if x, y := c.Text(a), c.Text(b); len(x) != len(y) && c.numbers != nil {
				return len(x) - len(y)
			}
			return strings.Compare(c.Text(a), c.Text(b))
		})
	})
	return c.order
}

package auto

import (
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// reach is how many groups on each side count as near.
	reach = 2
	// leastNearby is the share below which nearness is not worth tracking.
	leastNearby = 0.03
	// mostNearby leaves room for a group that differs from all its neighbours.
	mostNearby = 0.98
)

// nearby lets a rule's base distribution depend on the determinant. Zip codes
// that sort together share a city, so a rare zip with its neighbour's city is
// no sign of a typo.
type nearby struct {
	// order lists the determinant's values as they sort.
	order []relation.Value
	// around holds, by group, the values of the nearest other groups.
	around [][2 * reach]relation.Value
}

// blend mixes the base probability of v with its share among g's neighbours.
func (n *nearby) blend(weight float64, g int32, v relation.Value, base float64) float64 {
	if n == nil || weight == 0 || v == unknown || int(g) >= len(n.around) {
		return base
	}
	return (1-weight)*base + weight*n.share(g, v)
}

func (n *nearby) share(g int32, v relation.Value) (share float64) {
	for _, w := range n.around[g] {
		if w == v {
			share += 1.0 / (2 * reach)
		}
	}
	return share
}

// placeNeighbours finds each group's neighbours. When learning, it estimates
// their pull from the groups of several rows, which are seldom typos.
func (r *rule) placeNeighbours(learning bool) {
	parent := r.parents[0]
	if len(r.parents) > 1 || !parent.spelled() || !learning && r.Nearby == 0 {
		return
	}
	if r.nearby == nil {
		r.nearby = &nearby{order: parent.sorted()}
	}
	n := r.nearby
	n.around = make([][2 * reach]relation.Value, r.size())
	for side := range 2 {
		last := [reach]relation.Value{unknown, unknown}
		for i := range n.order {
			if side == 1 {
				i = len(n.order) - 1 - i
			}
			g := int32(n.order[i])
			copy(n.around[g][side*reach:], last[:])
			if r.lead(g) > relation.Null && parent.genuine[g] > 0.5 && (r.rowsIn(g) > 1 || parent.root.fresh > leastNearby) {
				last = [reach]relation.Value{r.lead(g), last[0]}
			}
		}
	}
	if learning {
		r.learnNearby()
	}
}

func (r *rule) learnNearby() {
	r.fillBase()
	var shares, bases []float64
	groups := 0.0
	stride := len(r.nearby.order)/concentrationSample + 1
	for i := 0; i < len(r.nearby.order); i += stride {
		g := int32(r.nearby.order[i])
		if v := r.lead(g); v > relation.Null && r.rowsIn(g) > 1 && r.parents[0].genuine[g] > 0.5 {
			groups++
			if share := r.nearby.share(g, v); share > 0 {
				shares, bases = append(shares, share), append(bases, r.base.prob(v, 1))
			}
		}
	}
	weight := 0.5
	for range 20 {
		sum := 0.0
		for i, share := range shares {
			sum += weight * share / (weight*share + (1-weight)*bases[i])
		}
		weight = min(sum/(groups+rulePrior), mostNearby)
	}
	if r.Nearby = weight; weight < leastNearby {
		r.Nearby = 0
	}
}

// sorted lists the values that rows show, by length and then by text, which is
// also the order of whole numbers.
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

package exact

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// inside is the one class of a key's block.
const inside = 0

// tail is the share of its peak below which the distribution of a count is cut
// off. It is far below what a float64 sum can show.
const tail = 1e-30

// softKey is the closed form for a block of a soft key, where k rows cost
// weight·k(k−1) whichever they are.
type softKey struct {
	group
	weight float64
}

func newSoftKey(g *factor.Graph) *softKey {
	s := &softKey{newGroup(g), g.Factors[0].Weight}
	for _, t := range g.Factors[0].Terms {
		s.class[g.Index(t.When[0])] = inside
	}
	return s
}

// sides returns each variable's log weight inside and outside the block, and
// false if some variable can be on neither side.
func (s *softKey) sides(log []float64, combine func(a, b float64) float64) (in, out []float64, ok bool) {
	n := s.Len()
	floats := make([]float64, 2*n)
	in, out = floats[:n], floats[n:]
	for v := range int32(n) {
		in[v], out[v] = s.fold(log, v, inside, combine), s.fold(log, v, outside, combine)
		if max(in[v], out[v]) == factor.Impossible {
			return nil, nil, false
		}
	}
	return in, out, true
}

// Best is the algorithm of the paper's theorem on keys: the best k rows are
// those with the highest odds, and the next one costs 2·weight·k.
func (s *softKey) Best(log []float64) ([]int32, float64) {
	in, out, ok := s.sides(log, larger)
	if !ok {
		return nil, factor.Impossible
	}
	order, world := make([]int32, s.Len()), make([]int32, s.Len())
	for v := range order {
		order[v] = int32(v)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(in[b]-out[b], in[a]-out[a]), int(a-b)) })
	score := 0.0
	for k, v := range order {
		if joined := in[v] - 2*s.weight*float64(k); joined > out[v] {
			world[v], score = s.best(log, v, inside), score+joined
		} else {
			world[v], score = s.best(log, v, outside), score+out[v]
		}
	}
	return world, score
}

// softKeyCounts is the distribution of a soft key's block. With the odds of
// each row divided by e^λ, the rows are independent but for a factor
// exp(λk − weight·k(k−1)). For the right λ both parts peak at the same k, so
// that plain products do not underflow, and the tails can be cut.
type softKeyCounts struct {
	*softKey
	log, in, out []float64
	// nodes is a binary tree over the variables, children first.
	nodes []countNode
	// bonus is the factor for each count in the root's range, divided by Z.
	bonus []float64
	logZ  float64
}

// countNode is the distribution of the number of rows inside, among some
// independent ones: p[i] is the probability of low+i.
type countNode struct {
	low int
	p   []float64
	// A leaf has left = -1, and its variable in right.
	left, right int32
}

func (s *softKey) Infer(log []float64) Distribution {
	in, out, ok := s.sides(log, factor.LogAdd)
	if !ok {
		return nil
	}
	d := &softKeyCounts{softKey: s, log: log, in: in, out: out, nodes: make([]countNode, 0, 2*len(in)-1)}
	tilt := d.tilt()
	root := d.nodes[d.build(0, int32(len(in)), tilt)]
	d.bonus = make([]float64, len(root.p))
	for i, p := range root.p {
		k := float64(root.low + i)
		d.bonus[i] = math.Log(p) + k*(tilt-s.weight*(k-1))
	}
	d.logZ += factor.Softmax(d.bonus, d.bonus)
	for i, p := range root.p {
		d.bonus[i] /= p
	}
	return d
}

// tilt solves λ = weight·(2·E[k] − 1) by bisection, to within a fraction of the
// change in λ that would move k by its standard deviation.
func (d *softKeyCounts) tilt() float64 {
	n := float64(len(d.in))
	low, high := -d.weight, d.weight*(2*n-1)
	for {
		mid, mean := (low+high)/2, 0.0
		if high-low < 2/math.Sqrt(n) || mid == low || mid == high {
			return mid
		}
		for v := range d.in {
			mean += sigmoid(d.in[v] - d.out[v] - mid)
		}
		if mid < d.weight*(2*mean-1) {
			low = mid
		} else {
			high = mid
		}
	}
}

func (d *softKeyCounts) build(from, to int32, tilt float64) int32 {
	node := countNode{left: -1, right: from}
	if to-from == 1 {
		node.p = []float64{d.out[from], d.in[from] - tilt}
		d.logZ += factor.Softmax(node.p, node.p)
	} else {
		node.left, node.right = d.build(from, (from+to)/2, tilt), d.build((from+to)/2, to, tilt)
		left, right := d.nodes[node.left], d.nodes[node.right]
		node.low, node.p = left.low+right.low, make([]float64, len(left.p)+len(right.p)-1)
		for i, x := range left.p {
			for j, y := range right.p {
				node.p[i+j] += x * y
			}
		}
	}
	floor := tail * slices.Max(node.p)
	for node.p[0] < floor {
		node.low, node.p = node.low+1, node.p[1:]
	}
	for node.p[len(node.p)-1] < floor {
		node.p = node.p[:len(node.p)-1]
	}
	d.nodes = append(d.nodes, node)
	return int32(len(d.nodes) - 1)
}

func (d *softKeyCounts) LogZ() float64 { return d.logZ }

func (d *softKeyCounts) Marginals() []float64 {
	p := make([]float64, len(d.log))
	d.descend(d.nodes[len(d.nodes)-1], d.bonus, p)
	return p
}

// descend passes down the weight that all other rows give to each of a node's counts.
func (d *softKeyCounts) descend(node countNode, others, marginals []float64) {
	if node.left < 0 {
		var side [2]float64
		for i, p := range node.p {
			side[node.low+i] = p * others[i]
		}
		v := node.right
		d.share(marginals, d.log, v, outside, d.out[v], side[0])
		d.share(marginals, d.log, v, inside, d.in[v], side[1])
		return
	}
	left, right := d.nodes[node.left], d.nodes[node.right]
	both := make([]float64, len(left.p)+len(right.p))
	toLeft, toRight := both[:len(left.p)], both[len(left.p):]
	for i, x := range left.p {
		shift := left.low + i + right.low - node.low
		for j := max(0, -shift); j < min(len(right.p), len(others)-shift); j++ {
			toLeft[i] += right.p[j] * others[shift+j]
			toRight[j] += x * others[shift+j]
		}
	}
	d.descend(left, toLeft, marginals)
	d.descend(right, toRight, marginals)
}

func (d *softKeyCounts) Outside() []int32 { return d.soleOutside(d.log) }

func (d *softKeyCounts) Draw(rng *rand.Rand, world []int32) { d.drawWorld(d, rng, d.log, d.out, world) }

func (d *softKeyCounts) DrawInside(rng *rand.Rand, enter func(v, alt int32)) {
	root := &d.nodes[len(d.nodes)-1]
	u, k := rng.Float64(), 0
	for i := 0; i < len(root.p) && u >= 0; i++ {
		if p := root.p[i] * d.bonus[i]; p > 0 {
			u, k = u-p, i
		}
	}
	d.divide(rng, root, root.low+k, enter)
}

// divide draws which k of a node's rows are inside.
func (d *softKeyCounts) divide(rng *rand.Rand, node *countNode, k int, enter func(v, alt int32)) {
	if k == 0 {
		return
	}
	if v := node.right; node.left < 0 {
		enter(v, d.draw(rng, d.log, v, inside, d.in[v]))
		return
	}
	left, right := &d.nodes[node.left], &d.nodes[node.right]
	u, sum, chosen := rng.Float64()*node.p[k-node.low], k-left.low-right.low, 0
	for i := max(0, sum-len(right.p)+1); i <= min(sum, len(left.p)-1) && u >= 0; i++ {
		u, chosen = u-left.p[i]*right.p[sum-i], left.low+i
	}
	d.divide(rng, left, chosen, enter)
	d.divide(rng, right, k-chosen, enter)
}

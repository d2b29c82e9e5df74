package exact

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// hardGroup is the closed form for a group of a hard FD. Given the one class
// that the group has, the variables are independent, so
//
//	Z = Π out_v + Σ_c (Π (out_v + in_vc) − Π out_v).
//
// A block of a hard key is the case in which each variable has its own class.
type hardGroup struct {
	group
	// classes lists, for each class, the variables that can be in it.
	classes [][]member
}

type member struct{ class, v int32 }

func newHardGroup(g *factor.Graph) *hardGroup {
	f := &g.Factors[0]
	h, members := &hardGroup{group: newGroup(g)}, make([]member, 0, len(f.Terms))
	for _, t := range f.Terms {
		m, i := member{t.Class, t.When[0].Var}, g.Index(t.When[0])
		if f.Kind == factor.Pairs {
			m.class = m.v
		}
		if h.class[i] != outside || f.Kind == factor.Pairs && t.Count > 1 {
			h.class[i] = forbidden
		} else {
			h.class[i], members = m.class, append(members, m)
		}
	}
	slices.SortFunc(members, func(a, b member) int { return cmp.Or(int(a.class-b.class), int(a.v-b.v)) })
	members = slices.Compact(members)
	h.classes = make([][]member, 0, len(members))
	for from, to := 0, 0; from < len(members); from = to {
		for to < len(members) && members[to].class == members[from].class {
			to++
		}
		h.classes = append(h.classes, members[from:to])
	}
	return h
}

// hardWeights holds the sums, or the maxima, that describe a hard group.
type hardWeights struct {
	*hardGroup
	log []float64
	// out is each variable's log weight outside the group, and base their sum
	// over the variables that can be outside. The others are forced.
	out    []float64
	base   float64
	forced int
	// gain is log Π (out + in) − base for each class.
	gain []float64

	logZ float64
	// chance is the probability of each class, and lastly of an empty group, each
	// added to those before it.
	chance []float64
}

func (h *hardGroup) weigh(log []float64, combine func(a, b float64) float64) *hardWeights {
	n, k := h.Len(), len(h.classes)
	floats := make([]float64, n+2*k+1)
	w := &hardWeights{hardGroup: h, log: log, out: floats[:n], gain: floats[n : n+k], chance: floats[n+k:]}
	for v := range int32(n) {
		if w.out[v] = h.fold(log, v, outside, combine); w.out[v] == factor.Impossible {
			w.forced++
		} else {
			w.base += w.out[v]
		}
	}
	for c, members := range h.classes {
		missing := w.forced
		for _, m := range members {
			if in := h.fold(log, m.v, m.class, combine); w.out[m.v] == factor.Impossible {
				w.gain[c] += in
				missing--
			} else {
				w.gain[c] += combine(0, in-w.out[m.v])
			}
		}
		if missing > 0 {
			w.gain[c] = factor.Impossible
		}
	}
	return w
}

func (h *hardGroup) Best(log []float64) ([]int32, float64) {
	w, world := h.weigh(log, larger), make([]int32, h.Len())
	for v := range world {
		world[v] = h.best(log, int32(v), outside)
	}
	if len(h.classes) == 0 && w.forced == 0 {
		return world, w.base
	}
	if len(h.classes) == 0 || slices.Max(w.gain) == factor.Impossible {
		return nil, factor.Impossible
	}
	c := factor.ArgMax(w.gain)
	for _, m := range h.classes[c] {
		if h.fold(log, m.v, m.class, larger) > w.out[m.v] {
			world[m.v] = h.best(log, m.v, m.class)
		}
	}
	return world, w.base + w.gain[c]
}

func (h *hardGroup) Infer(log []float64) Distribution {
	w := h.weigh(log, factor.LogAdd)
	copy(w.chance, w.gain)
	if w.forced > 0 {
		w.chance[len(w.gain)] = factor.Impossible
	} else {
		for c, gain := range w.gain {
			w.chance[c] += math.Log(-math.Expm1(-gain))
		}
	}
	if w.logZ = factor.Softmax(w.chance, w.chance); w.logZ == factor.Impossible {
		return nil
	}
	for c := 1; c < len(w.chance); c++ {
		w.chance[c] += w.chance[c-1]
	}
	return w
}

func (w *hardWeights) LogZ() float64 { return w.base + w.logZ }

func (w *hardWeights) Marginals() []float64 {
	p := make([]float64, len(w.log))
	for c, members := range w.classes {
		scale := math.Exp(w.gain[c] - w.logZ)
		for _, m := range members {
			either := factor.LogAdd(w.out[m.v], w.fold(w.log, m.v, m.class, factor.LogAdd))
			w.share(p, w.log, m.v, m.class, either, scale)
		}
	}
	for v := range int32(w.Len()) {
		rest := 1.0
		for _, x := range w.Of(p, v) {
			rest -= x
		}
		w.share(p, w.log, v, outside, w.out[v], max(rest, 0))
	}
	return p
}

func (w *hardWeights) Outside() []int32 { return w.soleOutside(w.log) }

func (w *hardWeights) Draw(rng *rand.Rand, world []int32) { w.drawWorld(w, rng, w.log, w.out, world) }

func (w *hardWeights) DrawInside(rng *rand.Rand, enter func(v, alt int32)) {
	u := rng.Float64() * w.chance[len(w.classes)]
	c := sort.Search(len(w.classes), func(c int) bool { return w.chance[c] > u })
	if c == len(w.classes) {
		return
	}
	if m := w.classes[c][0]; len(w.classes[c]) == 1 {
		enter(m.v, w.draw(rng, w.log, m.v, m.class, w.fold(w.log, m.v, m.class, factor.LogAdd)))
		return
	}
	// Until one member is in, each is drawn given that it or a later one is.
	members, empty := w.classes[c], w.forced == 0
	in, rest := make([]float64, len(members)), make([]float64, len(members)+1)
	for i, m := range slices.Backward(members) {
		in[i] = w.fold(w.log, m.v, m.class, factor.LogAdd)
		rest[i] = rest[i+1] + factor.LogAdd(0, in[i]-w.out[m.v])
	}
	for i, m := range members {
		p := sigmoid(in[i] - w.out[m.v])
		if empty {
			p /= -math.Expm1(-rest[i])
		}
		if rng.Float64() < p {
			enter(m.v, w.draw(rng, w.log, m.v, m.class, in[i]))
			empty = false
		}
	}
}

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

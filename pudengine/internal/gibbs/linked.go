package gibbs

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
)

// Coupling counts the violations of the links in a world, which gives each
// variable one of its alternatives.
type Coupling interface {
	// Groups splits all the variables so that no violation spans two groups.
	Groups() [][]int32
	// Set changes the world. Each variable starts at alternative 0.
	Set(variable, alternative int32)
	// Count writes, for each alternative of a variable, the violations of one
	// link with the other variables as they are, up to a constant.
	Count(term int, variable int32, out []float64)
}

// Couple grounds the Link terms over some variables.
type Couple func(ctx context.Context, terms []int, variables []choice.Choice) (Coupling, error)

// hardPenalty stands in for a hard weight in the sampler, which may have to
// start from a world that violates it. No likelihood ratio comes near it.
const hardPenalty = 1e3

// linked is a world over the parts that links read. Its variables are those
// parts of each row, and their alternatives are the part's tuples.
type linked struct {
	Coupling
	model    *Model
	evidence []partEvidence
	parts    []int
	links    []int
	// terms has the links and the parts' terms of K, in order.
	terms []int
	world []int32
}

// link returns nil if no link reads a column with a domain.
func (m *Model) link(ctx context.Context, evidence []partEvidence, couple Couple) (*linked, error) {
	w := &linked{model: m, evidence: evidence}
	for t, term := range m.Terms {
		for i, p := range m.parts {
			if slices.ContainsFunc(term.Columns, func(c int) bool { return slices.Contains(p.tuples.columns, c) }) {
				w.parts, w.links = union(w.parts, []int{i}), union(w.links, []int{t})
				w.terms = union(union(w.terms, p.intention.terms), w.links)
			}
		}
	}
	if w.links == nil {
		return nil, nil
	}
	variables, rows := make([]choice.Choice, m.Table.Len()*len(w.parts)), upTo(m.Table.Len())
	for k, i := range w.parts {
		tuples := m.parts[i].tuples
		c := tuples.choice(upTo(tuples.size()), make([]float64, tuples.size()))
		for row := range rows {
			c.Rows = rows[row : row+1 : row+1]
			variables[row*len(w.parts)+k] = c
		}
	}
	w.world = make([]int32, len(variables))
	var err error
	w.Coupling, err = couple(ctx, w.links, variables)
	return w, err
}

func upTo(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}

func (w *linked) row(v int32) int    { return int(v) / len(w.parts) }
func (w *linked) partOf(v int32) int { return w.parts[int(v)%len(w.parts)] }
func (w *linked) size(v int32) int   { return len(w.model.parts[w.partOf(v)].intention.offsets) }

func (w *linked) evidenceOf(v int32) *evidence { return w.evidence[w.partOf(v)].of(w.row(v)) }

func (w *linked) pinned(v int32) bool { return len(w.evidenceOf(v).states) == 1 }

func (w *linked) set(v, tuple int32) {
	if w.world[v] != tuple {
		w.world[v] = tuple
		w.Set(v, tuple)
	}
}

// start gives each variable its most likely tuple, the links aside.
func (w *linked) start(weights []float64) {
	d, best := w.model.distributions(weights), map[*evidence]int32{}
	for v := range int32(len(w.world)) {
		e := w.evidenceOf(v)
		if _, ok := best[e]; !ok {
			best[e] = e.states[floats.MaxIdx(e.logWeights(d, nil))]
		}
		w.set(v, best[e])
	}
}

// sweep draws each of some variables in turn, given the others: from the
// posterior, or else from the intention alone.
func (w *linked) sweep(variables []int32, weights []float64, posterior bool, random *rand.Rand) {
	d := w.model.distributions(weights)
	var logs, counts []float64
	for _, v := range variables {
		e := w.evidenceOf(v)
		if !posterior {
			e = &evidence{views: e.views[:1], states: e.views[0].offsets}
		}
		if len(e.states) == 1 {
			continue
		}
		logs, counts = e.logWeights(d, logs[:0]), slices.Grow(counts[:0], w.size(v))[:w.size(v)]
		for _, t := range w.links {
			w.Count(t, v, counts)
			for i, s := range e.states {
				logs[i] -= math.Min(weights[t], hardPenalty) * counts[s]
			}
		}
		w.set(v, e.states[draw(logs, random)])
	}
}

// draw picks an index by its log-weight, and overwrites logs.
func draw(logs []float64, random *rand.Rand) int {
	total, _ := exponentiate(logs)
	u := random.Float64() * total
	for i, p := range logs {
		if u -= p; u < 0 {
			return i
		}
	}
	return floats.MaxIdx(logs)
}

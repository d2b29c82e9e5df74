package gibbs

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
)

// hardPenalty stands in for a hard weight in the sampler, which may have to
// start from a world that violates it. No likelihood ratio comes near it.
const hardPenalty = 1e3

// linked is a world over the parts that links read. Its variables are those
// parts of each row, and their alternatives are the part's tuples.
type linked struct {
	*counter
	model    *Model
	evidence []partEvidence
	parts    []int
	links    []int
	// terms has the links and the parts' terms of K, in order.
	terms []int
	// position is the inverse of terms.
	position []int
}

// link returns nil if no link reads a column with a domain.
func (m *Model) link(ctx context.Context, evidence []partEvidence, ground Ground) (*linked, error) {
	w := &linked{model: m, evidence: evidence}
	for t, term := range m.Terms {
		for i, p := range m.parts {
			if slices.ContainsFunc(term.Columns, func(c int) bool { return slices.Contains(p.tuples.columns, c) }) {
				w.parts, w.links = union(w.parts, []int{i}), union(w.links, []int{t})
				w.terms = union(union(w.terms, p.intention.terms), w.links)
			}
		}
	}
	if w.links == nil || m.Table.Len() == 0 {
		return nil, nil
	}
	w.position = make([]int, len(m.Terms))
	for k, t := range w.terms {
		w.position[t] = k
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
	graph, err := ground(ctx, w.links, variables)
	if err != nil {
		return nil, err
	}
	w.counter = newCounter(graph, len(w.links))
	return w, nil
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

// addIntention adds the features of K at a variable's tuple to those of the terms.
func (w *linked) addIntention(features []float64, v, tuple int32) {
	intention := w.model.parts[w.partOf(v)].intention
	for k, x := range intention.vector(w.evidenceOf(v).views[0].entry(tuple)) {
		features[w.position[intention.terms[k]]] += x
	}
}

// penalty returns Σ w(φ)·|V(φ)| of the links in the world.
func (w *linked) penalty(weights []float64) float64 {
	sum := 0.0
	for k, t := range w.links {
		sum += math.Min(weights[t], hardPenalty) * float64(w.violations[k])
	}
	return sum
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
	var logs []float64
	for _, v := range variables {
		e := w.evidenceOf(v)
		if !posterior {
			e = &evidence{views: e.views[:1], states: e.views[0].offsets}
		}
		if len(e.states) == 1 {
			continue
		}
		logs = e.logWeights(d, logs[:0])
		for i, s := range e.states {
			w.set(v, s)
			logs[i] -= w.penalty(weights)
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

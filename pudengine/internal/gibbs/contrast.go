package gibbs

import (
	"context"
	"math"
	"slices"
)

// Contrast fits weights w so that p(x) ∝ q(x)·exp(w·f(x)), given only draws from
// q. Each case has size outcomes: the one that was seen, then draws from q.
// values has, for each feature, its value at every outcome of every case. Picking
// the seen outcome out of its case is then a conditional logit, with weights w.
// A standard error is NaN where the weight is not determined.
func Contrast(ctx context.Context, values [][]float64, size int) (weights, stdErrors []float64, err error) {
	terms := make([]int, len(values))
	for t := range terms {
		terms[t] = t
	}
	b, features := newCaseBuilder(newFamily(terms)), make([]float64, len(terms))
	for outcome := range values[0] {
		for t := range terms {
			features[t] = values[t][outcome]
		}
		if b.add(features); (outcome+1)%size == 0 {
			b.finish()
		}
	}
	l := &likelihood{size: float64(max(1, b.family.cases()))}
	l.addFamily(b.family)
	for c := range b.family.cases() {
		l.tallies[0].seen[b.family.start[c]]++
	}
	s := search{likelihood: l, origin: make([]float64, len(terms))}
	s.basis = newBasis(l.information(s.origin), l.size, terms)
	best, err := s.minimise(ctx, nil, tight)
	stdErrors = slices.Repeat([]float64{math.NaN()}, len(terms))
	if err == nil && len(s.axes) > 0 {
		s.fillErrors(stdErrors, terms, invert(s.pullMatrix(l.information(best.weights))))
	}
	return best.weights, stdErrors, err
}

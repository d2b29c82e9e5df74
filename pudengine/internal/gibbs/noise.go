package gibbs

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// noiseGrid lists the rates of damage at which unsupervised learning starts,
// from almost none to where the low-noise condition is long gone.
var noiseGrid = []float64{0.005, 0.02, 0.05, 0.1, 0.2, 0.35}

// tie is the log-likelihood by which more noise must beat less. It is the
// 95% point of a likelihood-ratio test of one parameter.
const tie = 1.92

// hopeless is the loss of log-likelihood at which the grid is past its best
// point, so that the slower problems with still more noise can be skipped.
const hopeless = 100

// weightsForNoise returns weights whose κ is as near as it can be to one that
// changes the values of each factor at the given rate, to any others alike.
// This makes a grid in one dimension, however many noise features there are.
func (m *Model) weightsForNoise(ctx context.Context, rate float64) ([]float64, error) {
	const rows = 1000 // Enough to outweigh the prior.
	l := m.newLikelihood()
	l.size = rows
	for _, f := range m.factors {
		if f.unchanged == nil || f.outcomes == 1 {
			continue
		}
		seen, count := l.tallies[f.id].seen, rows/float64(f.cases())
		other := rate / float64(f.outcomes-1)
		floats.ScaleTo(seen, count*other, f.sizes)
		for _, e := range f.unchanged {
			seen[e] += count * (1 - rate - other)
		}
	}
	b := newBasis(l.information(m.flatWeights()), rows, m.unknown(NoiseFeature))
	best, err := search{l, b, m.fixedWeights()}.minimise(ctx, nil, loose)
	return best.weights, err
}

// gridSearch fits the intention at each point of the noise grid, where the
// problem is convex if the noise is low, and returns the best weights. Where the
// data cannot tell, it prefers less noise: that changes fewer correct cells.
func (m *Model) gridSearch(ctx context.Context, l *likelihood, intention basis) ([]float64, error) {
	rates := noiseGrid
	if len(m.unknown(NoiseFeature)) == 0 {
		rates = rates[:1]
	}
	var best, last optimum
	for i, rate := range rates {
		if last.value > best.value+hopeless {
			break
		}
		origin, err := m.weightsForNoise(ctx, rate)
		if err != nil {
			return nil, err
		}
		if last, err = (search{l, intention, origin}).minimise(ctx, last.z, loose); err != nil {
			return nil, err
		}
		if i == 0 || last.value < best.value-tie {
			best = last
		}
	}
	return best.weights, nil
}

// noiseRate returns the probability that κ changes a row, at the weights where
// l was last evaluated. It takes the factors of κ to strike independently.
func (m *Model) noiseRate(l *likelihood) float64 {
	intact := 1.0
	for _, f := range m.factors {
		t, changed := l.tallies[f.id], 0.0
		for c, e := range f.unchanged {
			changed += floats.Sum(t.counts[f.start[c]:f.start[c+1]]) * (1 - t.prob[e])
		}
		if changed > 0 {
			intact *= 1 - changed/floats.Sum(t.counts)
		}
	}
	return 1 - intact
}

func (m *Model) newLikelihood() *likelihood {
	l := &likelihood{}
	for _, f := range m.factors {
		l.addFamily(f.family)
	}
	return l
}

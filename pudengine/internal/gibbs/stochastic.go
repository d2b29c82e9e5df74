package gibbs

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// stochasticWork is the size of a supervised problem, in feature values,
	// from which dozens of full passes take seconds.
	stochasticWork = 4_000_000
	// batches is prime, so that a period in the rows does not end up in one batch.
	batches = 17
	// settled is the squared distance from the optimum, in standard errors,
	// within which a stochastic estimate is kept.
	settled = 0.01
	// corrections is the number of full passes that may follow the batches.
	corrections = 5
)

// batch returns the k-th of the parts that l is the sum of. It shares l's buffers.
func (l *likelihood) batch(k int) *likelihood {
	b := &likelihood{size: l.size / batches}
	for _, t := range l.tallies {
		part := *t
		if t.cases() >= batches*batches {
			part.first, part.stride = k, batches
		} else {
			part.share = 1.0 / batches
		}
		b.tallies = append(b.tallies, &part)
	}
	return b
}

// stream minimises a supervised likelihood by stochastic gradient descent. It
// fits the first batch, and takes a step for each further one, scaled by the
// inverse of the information so far. Full passes then check the result, and if
// they cannot settle it, as when a feature is rare, the exact search takes over.
func (s search) stream(ctx context.Context) (optimum, error) {
	part := search{s.batch(0), s.basis, s.origin}
	first, err := part.minimise(ctx, nil, loose)
	if err != nil {
		return first, err
	}
	z, info := first.z, s.pullMatrix(part.information(first.weights))
	for k := 1; k < batches; k++ {
		part.likelihood = s.batch(k)
		info.AddSym(info, s.pullMatrix(part.information(s.move(s.origin, z))))
		_, gradient := part.at(z)
		floats.Sub(z, newtonStep(info, gradient))
	}
	for range corrections {
		value, gradient := s.at(z)
		step := newtonStep(info, gradient)
		if floats.Dot(step, gradient) < settled {
			return optimum{z: z, weights: s.move(s.origin, z), value: value, converged: true}, ctx.Err()
		}
		floats.Sub(z, step)
	}
	return s.minimise(ctx, nil, tight)
}

// newtonStep returns (info + prior)⁻¹·gradient.
func newtonStep(info *mat.SymDense, gradient []float64) []float64 {
	var step mat.VecDense
	step.MulVec(invert(info), mat.NewVecDense(len(gradient), gradient))
	return step.RawVector().Data
}

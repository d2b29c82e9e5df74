package gibbs

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// rounds is the length of a run of stochastic EM, whose second half is averaged.
	rounds = 30
	// startingNoise is the middle of the range that counts as low noise.
	startingNoise = 0.1
	// firmLink is a weight at which a large group has no exceptions: each pair
	// of rows that clash is e² times less likely.
	firmLink = 1
	// Two noise rates lead to visibly different repairs if the lower is below
	// agreement times the higher, and they are more than leastGap apart.
	agreement, leastGap = 0.8, 0.005
)

// sampleAndMaximise learns where large groups are not known. An exception to a
// rule may be noise or intended, and a run of EM tends to keep the side that it
// starts on. So one run starts with the learned links at 0, and one with them
// firm. The declared rule gets the benefit of the doubt, while the noise is low.
func (p *problem) sampleAndMaximise(ctx context.Context, terms []int) (fit, error) {
	lax, laxRate, err := p.stochasticEM(ctx, terms, 0)
	if err != nil || !slices.ContainsFunc(terms, func(t int) bool { return p.Terms[t].Kind == Link }) {
		return lax, err
	}
	firm, firmRate, err := p.stochasticEM(ctx, terms, firmLink)
	if err != nil || firmRate > highNoise || laxRate > min(agreement*firmRate, firmRate-leastGap) {
		return lax, err
	}
	firm.ambiguous = true
	return firm, nil
}

// stochasticEM draws the intention of the large groups from its posterior, fits
// the weights to the draw, and repeats. It also returns the noise rate.
func (p *problem) stochasticEM(ctx context.Context, terms []int, link float64) (f fit, rate float64, err error) {
	f.method = MethodSampled
	if f.origin, err = p.weightsForNoise(ctx, startingNoise); err != nil {
		return f, 0, err
	}
	weights := slices.Clone(f.origin)
	for _, t := range terms {
		if p.Terms[t].Kind == Link {
			weights[t] = link
		}
	}
	p.world.start(weights)
	var mean []float64
	for round := range rounds {
		p.world.sweep(p.plan.around, weights, true, p.random)
		p.world.spin(p.plan.wheels, weights, true, p.random)
		// A draw that breaks a hard constraint is the sampler's doing. If the
		// constraint cannot be met at all, the solver says so.
		f.likelihood, _ = p.withWorld()
		if round == 0 {
			f.basis = newBasis(f.information(p.flatWeights()), f.size, terms)
			mean = make([]float64, len(f.axes))
		}
		if f.optimum, err = f.minimise(ctx, f.z, loose); err != nil {
			return f, 0, err
		}
		weights = f.weights
		for _, t := range terms {
			if p.Terms[t].IsConstraint() {
				weights[t] = math.Max(weights[t], 0)
			}
		}
		if round >= rounds/2 {
			floats.AddScaled(mean, 2.0/rounds, f.z)
		}
	}
	f.z, f.weights = mean, f.move(f.origin, mean)
	f.at(f.z)
	return f, p.noiseRate(f.likelihood), nil
}

package gibbs

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// unbounded is the information below which the data do not hold a direction
	// in place. One row on the far side of a boundary gives about 1, and the
	// prior alone leaves about 0.001.
	unbounded = 0.02
	// highNoise is the share of damaged rows from which the low-noise condition
	// is in doubt: by then errors are as common as the rarer true values.
	highNoise = 0.25
	// vagueNoise is the standard error of the noise rate from which its 95%
	// interval spans the whole range that counts as low noise.
	vagueNoise = 0.05
	// step is that of the differences of exact gradients, in whitened coordinates.
	step = 1e-4
	// The variance of the pseudo-likelihood's score is taken from as many worlds
	// as simulationWork, in terms of the grounding, allows. The most give standard
	// errors within about 10%, and the least within 20%.
	leastSimulations, mostSimulations, simulationWork = 12, 50, 5_000_000
)

// report adds standard errors and warnings to a fit.
func (p *problem) report(ctx context.Context, f fit, held []int) (*Estimate, error) {
	e := &Estimate{Weights: f.weights, StdErrors: slices.Repeat([]float64{math.NaN()}, len(p.Terms)), NoiseRateError: math.NaN()}
	e.Methods, e.NoiseMethod = p.methods(f), f.method
	f.evaluate(f.weights, make([]float64, len(f.weights)))
	e.NoiseRate = p.noiseRate(f.likelihood)
	var adrift []int
	if len(f.axes) > 0 {
		hessian, rateGradient := p.curvature(f)
		adrift = f.adrift(hessian)
		covariance := p.covariance(ctx, f, hessian)
		e.NoiseRateError = deviation(covariance, rateGradient)
		free := slices.DeleteFunc(p.unknown(Feature, NoiseFeature, Check, Link), func(t int) bool { return slices.Contains(held, t) })
		f.fillErrors(e.StdErrors, free, covariance)
	}
	e.Warnings = p.warnings(f, e, held, adrift)
	if p.plan.sampled { // Errors that take one draw for the truth are only lower bounds.
		e.StdErrors, e.NoiseRateError = slices.Repeat([]float64{math.NaN()}, len(p.Terms)), math.NaN()
	}
	return e, ctx.Err()
}

func (p *problem) methods(f fit) []string {
	methods := make([]string, len(p.Terms))
	for t, term := range p.Terms {
		linked := p.world != nil && slices.Contains(p.world.terms, t)
		switch {
		case term.Fixed:
			methods[t] = MethodFixed
		case slices.Contains(f.constant, t):
			methods[t] = MethodNone
		case !linked || p.plan.sampled:
			methods[t] = f.method
		case len(p.plan.conditional) > 0:
			methods[t] = MethodPseudo
		default:
			methods[t] = f.method + MethodGroups
		}
	}
	return methods
}

// curvature returns the observed information, and the gradient of the noise
// rate, both by the fit's coordinates.
func (p *problem) curvature(f fit) (*mat.SymDense, []float64) {
	n := len(f.axes)
	rateGradient, differences := make([]float64, n), mat.NewDense(n, n, nil)
	_, gradient := f.at(f.z)
	rate := p.noiseRate(f.likelihood)
	for k := range n {
		z := slices.Clone(f.z)
		z[k] += step
		if len(f.latent) > 0 {
			_, moved := f.at(z)
			differences.SetRow(k, floats.SubTo(moved, moved, gradient))
		} else {
			p.renormaliseNoise(f.likelihood, f.move(f.origin, z))
		}
		rateGradient[k] = (p.noiseRate(f.likelihood) - rate) / step
	}
	if len(f.latent) == 0 {
		return f.pullMatrix(f.information(f.weights)), rateGradient
	}
	hessian := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			hessian.SetSym(i, j, (differences.At(i, j)+differences.At(j, i))/(2*step))
		}
	}
	return hessian, rateGradient
}

func (m *Model) renormaliseNoise(l *likelihood, weights []float64) {
	for _, f := range m.factors {
		for c := range f.unchanged {
			f.normalise(c, weights, l.tallies[f.id].distribution)
		}
	}
}

// adrift returns the terms whose weights only the prior holds in place.
func (b basis) adrift(hessian *mat.SymDense) []int {
	var terms []int
	values, vectors := eigen(hessian)
	for k, value := range values {
		if value < unbounded {
			terms = union(terms, b.involved(b.move(make([]float64, len(b.spread)), vectors[k])))
		}
	}
	return terms
}

// covariance returns that of the coordinates: the inverse information H⁻¹, or
// for a pseudo-likelihood the sandwich H⁻¹·J·H⁻¹, where J is the score's variance.
func (p *problem) covariance(ctx context.Context, f fit, hessian *mat.SymDense) *mat.Dense {
	inverse := invert(hessian)
	if len(p.plan.conditional) == 0 || p.plan.sampled {
		return inverse
	}
	var correction mat.Dense
	correction.Product(inverse, p.excessVariance(ctx, f), inverse)
	correction.Add(&correction, inverse)
	return &correction
}

// excessVariance returns J − H of the pseudo-likelihood, whose terms are not
// independent, by drawing worlds from the fitted intention.
func (p *problem) excessVariance(ctx context.Context, f fit) *mat.SymDense {
	excess := mat.NewSymDense(len(f.axes), nil)
	simulations := float64(min(max(simulationWork/p.world.graph.Size(), leastSimulations), mostSimulations))
	for i := 0.0; i < simulations && ctx.Err() == nil; i++ {
		p.world.sweep(p.plan.around, f.weights, false, p.random)
		p.world.spin(p.plan.wheels, f.weights, false, p.random)
		l := &likelihood{}
		_ = p.world.observeWorld(l, p.plan.conditional, false) // The draws keep to the hard constraints.
		p.world.observeWheels(l, p.plan.wheels)
		score := make([]float64, len(f.weights))
		l.evaluate(f.weights, score)
		excess.SymRankOne(excess, 1/simulations, mat.NewVecDense(len(f.axes), f.pull(score)))
		info := f.pullMatrix(l.information(f.weights))
		info.ScaleSym(-1/simulations, info)
		excess.AddSym(excess, info)
	}
	return excess
}

// invert returns (information + prior)⁻¹.
func invert(information *mat.SymDense) *mat.Dense {
	n := information.SymmetricDim()
	inverse := mat.NewDense(n, n, nil)
	values, vectors := eigen(information)
	for k, v := range vectors {
		column := mat.NewVecDense(n, v)
		inverse.RankOne(inverse, 1/(max(values[k], 0)+priorPrecision), column, column)
	}
	return inverse
}

// fillErrors writes the standard errors of those of some terms that the data determine.
func (b basis) fillErrors(stdErrors []float64, terms []int, covariance *mat.Dense) {
	for _, t := range terms {
		if !slices.Contains(b.constant, t) && !slices.Contains(b.redundant, t) {
			unit := make([]float64, len(stdErrors))
			unit[t] = 1
			stdErrors[t] = deviation(covariance, b.pull(unit))
		}
	}
}

// deviation returns the standard deviation of a function with the given gradient.
func deviation(covariance *mat.Dense, gradient []float64) float64 {
	g := mat.NewVecDense(len(gradient), gradient)
	return math.Sqrt(mat.Inner(g, covariance, g))
}

func (p *problem) warnings(f fit, e *Estimate, held, adrift []int) []string {
	var warnings []string
	about := func(terms []int, format string) {
		if len(terms) > 0 {
			warnings = append(warnings, fmt.Sprintf(format, p.termNames(terms)))
		}
	}
	about(f.constant, "constant, so the Fisher information is singular: %s; what no choice of values changes has no effect, and gets the weight 0")
	about(f.redundant, "redundant, so the Fisher information is singular: %s; only a combination of their weights is determined, so drop or fix one")
	about(held, "violated no less often than by chance, so given the weight 0: %s")
	guessing := !p.data.Supervised && len(p.unknown(Feature, NoiseFeature, Check, Link)) > 0
	if f.ambiguous || guessing && e.NoiseRateError > vagueNoise {
		warnings = append(warnings, "the data cannot tell noise from signal: other noise rates explain the table about as well; "+
			"learn with a truth table, label some cells, or fix the noise weights")
		about(adrift, "not determined by the data: %s")
	} else {
		about(adrift, "the data are separable in %s: an infinite weight would fit best, so a weak prior keeps it finite, and its size means little")
	}
	if guessing && e.NoiseRate > highNoise {
		warnings = append(warnings, fmt.Sprintf("the low-noise condition looks false: an estimated %.0f%% of rows are damaged, "+
			"so other weights may fit better; check the features, or learn with a truth table", 100*e.NoiseRate))
	}
	if p.plan.thinned {
		warnings = append(warnings, "constraints over several rows were learned from a random part of the table, to bound the work")
	}
	if !f.converged {
		warnings = append(warnings, fmt.Sprintf("the weights had not settled after %d iterations", maxIterations))
	}
	return warnings
}

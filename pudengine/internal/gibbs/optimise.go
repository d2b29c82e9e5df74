package gibbs

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

const (
	// priorPrecision is that of a Gaussian prior on each coordinate. A standard
	// deviation of 100 keeps the weights of separable data finite, and moves
	// any other estimate by a small fraction of its standard error.
	priorPrecision = 1e-4
	// singular is the eigenvalue of the features' correlation matrix below which
	// a combination of them is constant but for rounding.
	singular = 1e-11
	// tight and loose are the gains in log-likelihood at which a search stops:
	// 1e-7 is 0.0005 standard errors, and 0.01 is enough to rank starting points.
	tight, loose = 1e-7, 1e-2
	// maxIterations is several times what BFGS needs in whitened coordinates.
	maxIterations = 500
	// loading is the share of a direction from which a term is named as part of it.
	loading = 0.05
)

// basis gives coordinates for some of the weights, in which the information of
// one row is the identity at flat weights. So the search and the prior do not
// depend on the features' units, and leave out what no data could determine.
type basis struct {
	// axes has, for each coordinate, the change in all the weights for one unit.
	axes [][]float64
	// spread is the standard deviation of each term's feature.
	spread []float64
	// constant and redundant list the terms that make the information singular.
	constant, redundant []int
}

// newBasis whitens the given terms, by the information of a number of rows.
func newBasis(info *mat.SymDense, rows float64, terms []int) basis {
	b := basis{spread: make([]float64, info.SymmetricDim())}
	var live []int
	for _, t := range terms {
		if b.spread[t] = math.Sqrt(info.At(t, t) / rows); b.spread[t] > 0 {
			live = append(live, t)
		} else {
			b.constant = append(b.constant, t)
		}
	}
	if len(live) == 0 {
		return b
	}
	correlation := mat.NewSymDense(len(live), nil)
	for i, s := range live {
		for j, t := range live[:i+1] {
			correlation.SetSym(i, j, info.At(s, t)/rows/b.spread[s]/b.spread[t])
		}
	}
	values, vectors := eigen(correlation)
	for k, value := range values {
		axis := make([]float64, len(b.spread))
		for i, t := range live {
			axis[t] = vectors[k][i] / b.spread[t]
		}
		if value < singular {
			b.redundant = union(b.redundant, b.involved(axis))
			continue
		}
		floats.Scale(1/math.Sqrt(value), axis)
		b.axes = append(b.axes, axis)
	}
	return b
}

// eigen returns the eigenvalues of a symmetric matrix, each with its vector.
func eigen(a *mat.SymDense) (values []float64, vectors [][]float64) {
	var e mat.EigenSym
	if !e.Factorize(a, true) {
		return nil, nil
	}
	var columns mat.Dense
	e.VectorsTo(&columns)
	values = e.Values(nil)
	for k := range values {
		vectors = append(vectors, mat.Col(nil, k, &columns))
	}
	return values, vectors
}

func union(a, b []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// involved returns the terms that a change of the weights mainly moves.
func (b basis) involved(change []float64) []int {
	scaled := floats.MulTo(make([]float64, len(change)), change, b.spread)
	least := loading * floats.Norm(scaled, 2)
	var terms []int
	for t, x := range scaled {
		if math.Abs(x) > least {
			terms = append(terms, t)
		}
	}
	return terms
}

// move returns the weights at coordinates z from origin.
func (b basis) move(origin, z []float64) []float64 {
	weights := slices.Clone(origin)
	for k, axis := range b.axes {
		floats.AddScaled(weights, z[k], axis)
	}
	return weights
}

// pull turns a gradient by the weights into one by the coordinates.
func (b basis) pull(gradient []float64) []float64 {
	pulled := make([]float64, len(b.axes))
	for k, axis := range b.axes {
		pulled[k] = floats.Dot(axis, gradient)
	}
	return pulled
}

// pullMatrix does the same for second derivatives.
func (b basis) pullMatrix(a *mat.SymDense) *mat.SymDense {
	pulled := mat.NewSymDense(len(b.axes), nil)
	var product mat.VecDense
	for i, axis := range b.axes {
		product.MulVec(a, mat.NewVecDense(len(axis), axis))
		for j, x := range b.pull(product.RawVector().Data) {
			pulled.SetSym(i, j, x)
		}
	}
	return pulled
}

// search minimises a likelihood over a basis, under a weak prior at origin.
type search struct {
	*likelihood
	basis
	origin []float64
}

// optimum is where a search ended.
type optimum struct {
	z, weights []float64
	value      float64
	converged  bool
}

// at returns the penalised l at coordinates z, and its gradient.
func (s search) at(z []float64) (float64, []float64) {
	gradient := make([]float64, len(s.origin))
	value := s.evaluate(s.move(s.origin, z), gradient) + priorPrecision*floats.Dot(z, z)/2
	pulled := s.pull(gradient)
	floats.AddScaled(pulled, priorPrecision, z)
	return value, pulled
}

// minimise runs BFGS from z, or from the origin if z is nil, until a step gains
// less than tolerance.
func (s search) minimise(ctx context.Context, z []float64, tolerance float64) (optimum, error) {
	if z == nil {
		z = make([]float64, len(s.axes))
	}
	last := slices.Clone(z)
	value, gradient := s.at(z)
	best := optimum{z: z, value: value, converged: true}
	visit := func(z []float64) {
		if slices.Equal(z, last) {
			return
		}
		copy(last, z)
		if value, gradient = s.at(z); value < best.value {
			best.z, best.value = slices.Clone(z), value
		}
	}
	if len(z) > 0 {
		problem := optimize.Problem{
			Func:   func(z []float64) float64 { visit(z); return value / s.size },
			Grad:   func(g, z []float64) { visit(z); floats.ScaleTo(g, 1/s.size, gradient) },
			Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
		}
		settings := &optimize.Settings{
			MajorIterations: maxIterations,
			Converger:       &optimize.FunctionConverge{Absolute: tolerance / s.size, Iterations: 3},
		}
		// An error other than the context's is a line search that rounding has
		// stopped, which is how a search ends at the optimum.
		result, err := optimize.Minimize(problem, z, settings, &optimize.BFGS{})
		best.converged = err != nil || result.Status != optimize.IterationLimit
	}
	best.weights = s.move(s.origin, best.z)
	return best, ctx.Err()
}

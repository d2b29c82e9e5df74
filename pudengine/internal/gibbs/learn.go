package gibbs

import (
	"context"
	"math/rand/v2"
	"slices"
)

// Data says what Learn learns from, besides the pins.
type Data struct {
	// Rows lists the rows to learn from. It is nil for all of them.
	Rows []int
	// Supervised says that the rows are pinned by a truth.
	Supervised bool
	// Ground is needed if there are links.
	Ground Ground
	Seed   uint64
}

func (d Data) uses(rows int) []bool {
	use := slices.Repeat([]bool{d.Rows == nil}, rows)
	for _, row := range d.Rows {
		use[row] = true
	}
	return use
}

// Estimate has an entry for each term. An unknown standard error is NaN.
type Estimate struct {
	Weights, StdErrors []float64
	Methods            []string
	// NoiseRate is the probability that κ changes a row.
	NoiseRate, NoiseRateError float64
	NoiseMethod               string
	Warnings                  []string
}

// The ways in which a weight comes about.
const (
	MethodFixed      = "fixed"
	MethodNone       = "not identifiable"
	MethodExact      = "maximum likelihood"
	MethodStochastic = "maximum likelihood, stochastic gradient"
	MethodMarginal   = "marginal likelihood"
	MethodGroups     = ", exact over groups"
	MethodPseudo     = "pseudo-likelihood"
	MethodSampled    = "pseudo-likelihood, sampling (stochastic EM)"
)

// Learn estimates the weights that are not fixed.
func (m *Model) Learn(ctx context.Context, data Data) (*Estimate, error) {
	p, err := m.pose(ctx, data)
	if err != nil {
		return nil, err
	}
	// A constraint's weight cannot be negative. One that wants to be is held at
	// 0, and the others are fitted again.
	var held []int
	for {
		fit, err := p.solve(ctx, held)
		if err != nil {
			return nil, err
		}
		negative := slices.DeleteFunc(m.unknown(Check, Link), func(t int) bool { return fit.weights[t] >= 0 })
		if len(negative) == 0 {
			return p.report(ctx, fit, held)
		}
		held = union(held, negative)
	}
}

// problem is a model with the data to learn it from.
type problem struct {
	*Model
	data   Data
	random *rand.Rand
	// exact is the likelihood of all but the large groups of linked rows.
	exact *likelihood
	world *linked
	plan  plan
}

func (m *Model) pose(ctx context.Context, data Data) (*problem, error) {
	evidence, err := m.gather()
	if err != nil {
		return nil, err
	}
	p := &problem{Model: m, data: data, random: rand.New(rand.NewPCG(data.Seed, 0)), exact: m.newLikelihood()}
	if len(m.unknown(Feature, NoiseFeature, Check, Link)) > 0 {
		if p.world, err = m.link(ctx, evidence, data.Ground); err != nil {
			return nil, err
		}
	}
	use := data.uses(m.Table.Len())
	p.exact.size = float64(m.Table.Len())
	if data.Rows != nil {
		p.exact.size = float64(len(data.Rows))
	}
	for i, part := range evidence {
		if p.world == nil || !slices.Contains(p.world.parts, i) {
			part.observe(p.exact, use)
		}
	}
	if p.world == nil {
		return p, nil
	}
	p.plan = p.world.plan(data, p.random)
	return p, p.world.observeGroups(p.exact, p.plan.exact)
}

// observe adds the rows in use to l, identical ones together.
func (p partEvidence) observe(l *likelihood, use []bool) {
	counts := make([]float64, len(p.distinct))
	for row, id := range p.ofRow {
		if use[row] {
			counts[id]++
		}
	}
	for id, e := range p.distinct {
		l.observe(e, counts[id])
	}
}

// fit is a solved problem.
type fit struct {
	search
	optimum
	method string
	// ambiguous says that another start led to another noise rate.
	ambiguous bool
}

// withWorld returns the likelihood, with the large groups as they are in the present world.
func (p *problem) withWorld() (*likelihood, error) {
	l := &likelihood{latent: slices.Clone(p.exact.latent), size: p.exact.size}
	for _, t := range p.exact.tallies {
		own := *t
		own.seen = slices.Clone(t.seen)
		l.tallies = append(l.tallies, &own)
	}
	p.world.observeWheels(l, p.plan.wheels)
	return l, p.world.observeWorld(l, p.plan.conditional, true)
}

// solve fits the unknown weights but for those held at 0.
func (p *problem) solve(ctx context.Context, held []int) (fit, error) {
	free := func(kinds ...Kind) []int {
		return slices.DeleteFunc(p.unknown(kinds...), func(t int) bool { return slices.Contains(held, t) })
	}
	all := free(Feature, NoiseFeature, Check, Link)
	if p.plan.sampled {
		return p.sampleAndMaximise(ctx, all)
	}
	f := fit{search: search{likelihood: p.exact, origin: p.fixedWeights()}, method: MethodExact}
	var err error
	if len(p.plan.conditional) > 0 {
		p.world.start(f.origin)
		if f.likelihood, err = p.withWorld(); err != nil {
			return f, err
		}
	}
	if len(all) == 0 {
		f.weights, f.converged, f.method = f.origin, true, MethodFixed
		return f, nil
	}
	info := f.information(p.flatWeights())
	f.basis = newBasis(info, f.size, all)
	if len(f.latent) > 0 {
		f.method = MethodMarginal
		if f.origin, err = p.gridSearch(ctx, f.likelihood, newBasis(info, f.size, free(Feature, Check, Link))); err != nil {
			return f, err
		}
	} else if len(f.axes) > 0 && f.work() > stochasticWork {
		f.method = MethodStochastic
		f.optimum, err = f.stream(ctx)
		return f, err
	}
	f.optimum, err = f.minimise(ctx, nil, tight)
	return f, err
}

package auto

import (
	"math"
	"math/bits"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// manyNumbers is how many distinct values make a numeric column a quantity
	// and not a code, if no rule says otherwise.
	manyNumbers = 60
	// someNumbers is enough in a small table, if most of its filled rows differ.
	someNumbers = 10
	// spreadSample is about how many rows a median is taken over.
	spreadSample = 20000
	// clipping is the distance, in standard deviations, at which a residual is
	// cut off, so that one wrong number does not move its group.
	clipping = 4.0
	// farRows is how many rows past that distance can move their group all the same.
	farRows = 5
	// positiveShare is the share of a column that must be above 0 for its
	// effects to be taken as factors.
	positiveShare = 0.99
	// regressorLimit bounds a quantity's parents, and regressorGain is the share
	// of the variance that one more must explain.
	regressorLimit = 3
	regressorGain  = 0.02
	// chanceRows is how many rows' worth of the variance a column may explain by
	// chance, which in a small table is more than that share.
	chanceRows = 8.0
)

// shrinkages lists the weights, in rows, tried for "this group has no effect".
var shrinkages = [...]float64{0.05, 0.2, 1, 4, 16, 64, 256}

// effect is the shift that each combination of some parents gives a quantity.
type effect struct {
	grouping
	sum, rows []float32
	// own holds each row's part in its group's sum, or NaN.
	own []float32
	// shrinkage is the weight of "no effect", and variance that of the effects.
	shrinkage, variance float64
}

// at returns the effect of group g, without the row, and its variance.
func (e *effect) at(row, g int32) (shift, variance float64) {
	if g < 0 {
		return 0, e.variance
	}
	sum, n := float64(e.sum[g]), float64(e.rows[g])
	if own := float64(e.own[row]); e.member[row] == g && !math.IsNaN(own) {
		sum, n = sum-own, n-1
	}
	return sum / (n + e.shrinkage), e.variance * e.shrinkage / (n + e.shrinkage)
}

// fitEffects fits an effect for each combination of the parents, coarse ones
// first, each to what the ones before left over. It updates the residuals.
func fitEffects(parents []*column, residuals []float64) (effects []*effect) {
	for set := 1; set < 1<<len(parents); set++ {
		e := &effect{}
		for rest := uint(set); rest != 0; rest &= rest - 1 {
			e.by = append(e.by, parents[bits.TrailingZeros(rest)])
		}
		e.regroup()
		effects = append(effects, e)
	}
	slices.SortStableFunc(effects, func(a, b *effect) int { return a.size() - b.size() })
	return slices.DeleteFunc(effects, func(e *effect) bool { return !e.fit(residuals) })
}

// fit reports whether the effect predicts held-out rows better than none.
func (e *effect) fit(residuals []float64) bool {
	limit := clipping * robustSigma(sizes(residuals))
	e.sum, e.rows, e.own = make([]float32, e.size()), make([]float32, e.size()), make([]float32, len(residuals))
	centres := e.farCentres(residuals, limit)
	for row, g := range e.member {
		around := 0.0
		if g >= 0 {
			around = centres[g]
		}
		e.own[row] = float32(max(around-limit, min(residuals[row], around+limit)))
		// A filled blank follows from the quantity, and must not predict it.
		if slices.ContainsFunc(e.by, func(c *column) bool { return c.seen[row] == relation.Null }) {
			e.own[row] = float32(math.NaN())
		}
		if g >= 0 && !math.IsNaN(float64(e.own[row])) {
			e.sum[g] += e.own[row]
			e.rows[g]++
		}
	}
	none, rows := e.loss(math.Inf(1))
	best, chosen := none, 0.0
	for _, k := range shrinkages {
		if loss, _ := e.loss(k); loss < best {
			best, chosen = loss, k
		}
	}
	if best >= none*(1-negligible) {
		return false
	}
	e.shrinkage, e.variance = chosen, min(best/chosen, none)/rows
	for row, g := range e.member {
		shift, _ := e.at(int32(row), g)
		residuals[row] -= shift
	}
	return true
}

// farCentres returns the median of each group that mostly lies past a limit, and 0
// for the others. Such a group is a kind of its own, and no set of wrong numbers.
func (e *effect) farCentres(residuals []float64, limit float64) []float64 {
	centres, far := make([]float64, e.size()), make([]int, e.size())
	for row, g := range e.member {
		if g >= 0 && math.Abs(residuals[row]) > limit {
			far[g]++
		}
	}
	for g, n := range far {
		if n < farRows {
			continue
		}
		var own []float64
		for _, row := range e.members(int32(g)) {
			if !math.IsNaN(residuals[row]) {
				own = append(own, residuals[row])
			}
		}
		if 2*n > len(own) {
			centres[g], _ = centre(own)
		}
	}
	return centres
}

// loss returns the leave-one-out squared error at a shrinkage, over a sample of rows.
func (e *effect) loss(shrinkage float64) (sum, rows float64) {
	for row := 0; row < len(e.member); row += len(e.member)/spreadSample + 1 {
		if g, own := e.member[row], float64(e.own[row]); g >= 0 && !math.IsNaN(own) {
			miss := own - (float64(e.sum[g])-own)/(float64(e.rows[g])-1+shrinkage)
			sum, rows = sum+miss*miss, rows+1
		}
	}
	return sum, rows
}

// quantity reports whether a column is best modelled by its size.
func (c *column) quantity() bool {
	return (c.spec.Kind == relation.Number || c.spec.Kind == relation.Date) &&
		(c.distinct > manyNumbers || c.distinct > someNumbers && 2*c.distinct > len(c.seen)-int(c.count[relation.Null]))
}

// multiplicative reports whether a column's numbers are all but always positive.
func (c *column) multiplicative() bool {
	positive, all := 0.0, 0.0
	for v, n := range c.numbers {
		if !math.IsNaN(n) {
			all += float64(c.count[v])
		}
		if n > 0 {
			positive += float64(c.count[v])
		}
	}
	return c.spec.Kind == relation.Number && positive >= positiveShare*all
}

// targets returns the current quantity of each row, or NaN if it has none of its own.
func (c *column) targets(scale func(float64) float64) []float64 {
	targets := make([]float64, len(c.now))
	for row, v := range c.now {
		if targets[row] = math.NaN(); v > relation.Null && c.seen[row] != relation.Null && c.allowed[v] == 1 {
			targets[row] = scale(c.numbers[v])
		}
	}
	return targets
}

// centre returns the median of some numbers, and each one's distance from it.
func centre(targets []float64) (median float64, residuals []float64) {
	if sample := thin(targets, func(x float64) float64 { return x }); len(sample) > 0 {
		slices.Sort(sample)
		median = sample[len(sample)/2]
	}
	residuals = slices.Clone(targets)
	for i := range residuals {
		residuals[i] -= median
	}
	return median, residuals
}

func thin(xs []float64, f func(float64) float64) (sample []float64) {
	for i := 0; i < len(xs); i += len(xs)/spreadSample + 1 {
		if !math.IsNaN(xs[i]) {
			sample = append(sample, f(xs[i]))
		}
	}
	return sample
}

func sizes(residuals []float64) []float64 { return thin(residuals, math.Abs) }

// robustSigma returns a scale from absolute residuals, which it sorts. It is
// never 0: where most residuals are, it goes by the first that is not.
func robustSigma(sizes []float64) float64 {
	slices.Sort(sizes)
	for _, size := range sizes[len(sizes)/2:] {
		if size > 1e-9 {
			return madToSigma * size
		}
	}
	return 1e-9
}

// cuts returns the points that divide xs into equally filled bands.
func cuts(xs []float64, bands int) (points []float64) {
	sorted := slices.Sorted(slices.Values(xs))
	for i := 1; i < bands && len(sorted) > 0; i++ {
		points = append(points, sorted[i*len(sorted)/bands])
	}
	return slices.Compact(points)
}

// chooseRegressors adds, one at a time, the column that best predicts what the
// ones before leave unexplained. It tries each alone and with those before.
func chooseRegressors(c *column, candidates []*column) (parents []*column) {
	r := regression{logarithmic: c.multiplicative()}
	_, start := centre(c.targets(r.scale))
	residuals := start
	for len(parents) < regressorLimit {
		var best *column
		bestLeft := 1 - max(regressorGain, chanceRows/float64(len(start)))
		for _, p := range candidates {
			if left := unexplained(residuals, parents, p); left < bestLeft && !slices.Contains(parents, p) {
				best, bestLeft = p, left
			}
		}
		if best == nil {
			break
		}
		parents, residuals = append(parents, best), slices.Clone(start)
		fitEffects(parents, residuals)
	}
	return parents
}

// unexplained returns the share of the residuals' variance that p leaves, at
// best, by itself or together with one of the parents.
func unexplained(residuals []float64, parents []*column, p *column) float64 {
	left := 1.0
	for i := -1; i < len(parents); i++ {
		e := effect{grouping: grouping{by: []*column{p}}}
		if i >= 0 {
			e.by = append(e.by, parents[i])
		}
		e.regroup()
		if e.fit(slices.Clone(residuals)) {
			with, _ := e.loss(e.shrinkage)
			without, _ := e.loss(math.Inf(1))
			left = min(left, with/without)
		}
	}
	return left
}

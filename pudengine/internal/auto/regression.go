package auto

import (
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// tailWeight is the degrees of freedom of the residuals' Student t. Real
	// quantities have heavier tails than a Gaussian.
	tailWeight = 6.0
	// leastStrays is the least share of values taken to lie anywhere at all.
	leastStrays = 1e-3
	// novelStrays is that share in a group never seen before, which may be a new
	// kind of thing altogether.
	novelStrays = 0.2
	// strayDecades is the number of powers of ten that such values spread over,
	// and strayDays the number of days for dates.
	strayDecades = 8.0
	strayDays    = 36500.0
	// outlying is the distance, in standard deviations, that makes a value suspect.
	outlying = 3.5
	// The spread of the residuals is measured apart in this many bands of the
	// prediction, and of its uncertainty, each with at least bandRows rows.
	levelBands, doubtBands, bandRows = 5, 4, 200
	// Shrinkage misses even an exact relation by about leastSpread of the column's own spread.
	leastSpread = 0.002
	// One row in rareDoubt has more uncertainty than the bands are taken to have measured.
	rareDoubt = 20
	// A lost quantity is guessed within ladderReach standard deviations of its
	// prediction, in steps of ladderStep.
	ladderReach, ladderStep = 2.0, 0.25
	// madToSigma turns a median absolute residual into the scale of that Student t.
	madToSigma = 1.39
)

var logTNorm = lgamma((tailWeight+1)/2) - lgamma(tailWeight/2) - math.Log(tailWeight*math.Pi)/2

// regression is a link under which a quantity is a sum of effects, one for each
// combination of its parents, each shrunk towards none: a hierarchical Gaussian.
//
// Its densities are per unit of the logarithm for numbers, so that a change of
// scale has no Jacobian, and per day for dates.
type regression struct {
	ends
	// logarithmic says that effects multiply.
	logarithmic bool
	// target holds the quantity in each row that is learned from, or NaN.
	target  []float64
	mean    float64
	effects []*effect

	levels, doubts []float64 // the upper ends of the bands
	sigma          [levelBands][doubtBands]float64
	// measuredDoubt is the most doubt that enough rows have for a band to include it.
	measuredDoubt float64
	// strays is the share of values that lie anywhere, and stray their density.
	strays, stray float64
	// odd marks the rows whose value is an outlier.
	odd []bool
	// ladder lists the column's values by size.
	ladder []relation.Value
}

func (r *regression) scale(n float64) float64 {
	if r.logarithmic {
		if n <= 0 {
			return math.NaN()
		}
		return math.Log(n)
	}
	return n
}

func (r *regression) recount() {
	c := r.child
	r.stray = 1 / (strayDecades * math.Ln10)
	if c.spec.Kind == relation.Date {
		r.stray = 1 / strayDays
	}
	r.logarithmic = c.multiplicative()
	r.target = c.targets(r.scale)
	var residuals []float64
	r.mean, residuals = centre(r.target)
	least := leastSpread * robustSigma(sizes(residuals))
	r.effects = fitEffects(r.parents, residuals)
	r.measureSpread(residuals, least)
}

// refresh has nothing to do: a regression reads repaired values, not κ.
func (r *regression) refresh(phase) {}

// expect returns the prediction for a row with the values x, and its variance
// for want of rows. The row's own quantity is left out.
func (r *regression) expect(row int32, x []relation.Value) (mean, doubt float64) {
	mean = r.mean
	for _, e := range r.effects {
		shift, variance := e.at(row, e.find(row, x))
		mean, doubt = mean+shift, doubt+variance
	}
	return mean, doubt
}

func (r *regression) expectNow(row int32) (mean, doubt float64) {
	mean = r.mean
	for _, e := range r.effects {
		shift, variance := e.at(row, e.member[row])
		mean, doubt = mean+shift, doubt+variance
	}
	return mean, doubt
}

func band(ends []float64, x float64) int {
	i := 0
	for i < len(ends) && x > ends[i] {
		i++
	}
	return i
}

func (r *regression) spread(mean, doubt float64) float64 {
	return r.sigma[band(r.levels, mean)][band(r.doubts, doubt)]
}

// measureSpread sets the residuals' scale in each band, and finds the outliers.
func (r *regression) measureSpread(residuals []float64, least float64) {
	var means, doubts, sizes []float64
	stride := len(residuals)/spreadSample + 1
	for row := 0; row < len(residuals); row += stride {
		if !math.IsNaN(residuals[row]) {
			mean, doubt := r.expectNow(int32(row))
			means, doubts, sizes = append(means, mean), append(doubts, doubt), append(sizes, math.Abs(r.target[row]-mean))
		}
	}
	r.levels, r.doubts = cuts(means, levelBands), cuts(doubts, doubtBands)
	if top := cuts(doubts, rareDoubt); len(top) > 0 {
		r.measuredDoubt = top[len(top)-1]
	}
	var banded [levelBands][doubtBands][]float64
	for i, size := range sizes {
		cell := &banded[band(r.levels, means[i])][band(r.doubts, doubts[i])]
		*cell = append(*cell, size)
	}
	overall := max(robustSigma(sizes), least)
	for i := range banded {
		for k, cell := range banded[i] {
			if r.sigma[i][k] = overall; len(cell) >= bandRows {
				r.sigma[i][k] = max(robustSigma(cell), overall/levelBands, least)
			}
		}
	}
	r.findOutliers()
}

func (r *regression) findOutliers() {
	c := r.child
	r.odd = make([]bool, len(c.seen))
	far := 0.0
	for row, y := range c.seen {
		mean, doubt := r.expectNow(int32(row))
		sigma := r.spread(mean, doubt)
		r.odd[row] = math.Abs(r.scale(c.numbers[y])-mean) > outlying*sigma
		if v := c.now[row]; v > relation.Null && len(c.origins[v]) == 0 && !(math.Abs(r.scale(c.numbers[v])-mean) < 2*outlying*sigma) {
			far++
		}
	}
	r.strays = max(far/float64(len(c.seen)+1), leastStrays)
}

// novel reports whether no other row shares one of a row's parents.
func (r *regression) novel(row int32, x []relation.Value) bool {
	return slices.ContainsFunc(r.parents, func(p *column) bool {
		v := x[p.index]
		return v == unknown || v != relation.Null && (p.count[v] == 0 || p.count[v] == 1 && v == p.seen[row])
	})
}

func (r *regression) density(n, mean, sigma, strays float64) float64 {
	z := (r.scale(n) - mean) / sigma
	if math.IsNaN(z) {
		return strays * r.stray
	}
	p := math.Exp(logTNorm-(tailWeight+1)/2*math.Log1p(z*z/tailWeight)) / sigma
	if !r.logarithmic && r.child.spec.Kind != relation.Date && n != 0 {
		p *= math.Abs(n)
	}
	stray := r.stray
	if r.child.spec.Kind == relation.Date { // A true date is seldom centuries away.
		distance := 2 * math.Pi * (n - mean) / strayDays
		stray /= 1 + distance*distance
	}
	return (1-strays)*p + strays*stray
}

func (r *regression) predict(row int32, x []relation.Value, v relation.Value) (p, base float64, ok bool) {
	if v <= relation.Null {
		return 0, 0, false
	}
	mean, doubt := r.expect(row, x)
	strays, sigma := r.strays, r.spread(mean, doubt)
	unmeasured := max(doubt-r.measuredDoubt, 0)
	if r.novel(row, x) {
		strays = max(strays, novelStrays)
		if len(r.target) < doubtBands*bandRows { // No band has measured what a new group's effect adds.
			unmeasured = doubt
		}
	}
	sigma = math.Sqrt(sigma*sigma + unmeasured)
	return r.density(r.child.numbers[v], mean, sigma, strays), 1, true
}

// usualSpread is the residuals' scale in the middle of the column.
func (r *regression) usualSpread() float64 { return r.sigma[len(r.levels)/2][0] }

// rung returns the width of the values that a guess v stands for, in the units
// of density.
func (r *regression) rung(v relation.Value) float64 {
	width := ladderStep * r.usualSpread()
	if n := r.child.numbers[v]; !r.logarithmic && r.child.spec.Kind != relation.Date && math.Abs(n) > 0 {
		width /= math.Abs(n)
	}
	return width
}

// suggest offers the column's values around the prediction, for a cell that must have one.
func (r *regression) suggest(row int32, x []relation.Value, wide bool, to []relation.Value) []relation.Value {
	c := r.child
	if !wide || c.allowed[relation.Null] == 1 && !c.spec.NotNull || len(r.ladder) == 0 || len(c.origins[c.seen[row]]) > 0 {
		return to
	}
	mean, doubt := r.expect(row, x)
	for z := -ladderReach; z <= ladderReach; z += ladderStep {
		at, _ := slices.BinarySearchFunc(r.ladder, mean+z*r.spread(mean, doubt), func(v relation.Value, t float64) int {
			if r.scale(c.numbers[v]) >= t {
				return 1
			}
			return -1
		})
		to = append(to, r.ladder[min(at, len(r.ladder)-1)])
	}
	return to
}

package gibbs

import (
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// family is a conditional exponential family: in each case, an outcome has a
// probability proportional to exp(w·features). K, κ and a group of rows under
// constraints are all of this form.
//
// The outcomes of a case that have the same features share one entry, so a
// thousand tuples under "was it changed?" cost two.
type family struct {
	// terms says which weight goes with each feature.
	terms []int
	// The entries of case c are start[c] up to start[c+1].
	start []int32
	// sizes counts the outcomes of each entry.
	sizes []float64
	// features has len(terms) values for each entry.
	features []float64
}

func newFamily(terms []int) *family { return &family{terms: terms, start: []int32{0}} }

func (f *family) cases() int { return len(f.start) - 1 }

func (f *family) vector(entry int32) []float64 {
	return f.features[int(entry)*len(f.terms) : int(entry+1)*len(f.terms)]
}

// caseBuilder adds cases to a family, an outcome at a time.
type caseBuilder struct {
	family *family
	seen   numbering
	key    []byte
}

func newCaseBuilder(f *family) *caseBuilder { return &caseBuilder{family: f, seen: numbering{}} }

// add adds an outcome to the open case, and returns its entry.
func (b *caseBuilder) add(features []float64) int32 {
	f := b.family
	b.key = appendFloats(b.key[:0], features)
	id, isNew := b.seen.of(b.key)
	if isNew {
		f.features, f.sizes = append(f.features, features...), append(f.sizes, 0)
	}
	entry := f.start[f.cases()] + id
	f.sizes[entry]++
	return entry
}

// finish closes the open case.
func (b *caseBuilder) finish() {
	b.family.start = append(b.family.start, int32(len(b.family.sizes)))
	clear(b.seen)
}

func appendFloats(key []byte, values []float64) []byte {
	for _, x := range values {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x))
	}
	return key
}

// energy is w·features, which is −Inf if a hard constraint is violated.
func (f *family) energy(entry int32, weights []float64) float64 {
	sum := 0.0
	for k, x := range f.vector(entry) {
		if x != 0 { // Inf·0 would be NaN.
			sum += x * weights[f.terms[k]]
		}
	}
	return sum
}

// distribution has the probability of one outcome of each entry of a family.
type distribution struct{ log, prob []float64 }

func (f *family) newDistribution() distribution {
	return distribution{log: make([]float64, len(f.sizes)), prob: make([]float64, len(f.sizes))}
}

// distribution normalises every case.
func (f *family) distribution(weights []float64) distribution {
	d := f.newDistribution()
	for c := range f.cases() {
		f.normalise(c, weights, d)
	}
	return d
}

// normalise fills in the entries of d for case c.
func (f *family) normalise(c int, weights []float64, d distribution) {
	from, to := f.start[c], f.start[c+1]
	for e := from; e < to; e++ {
		d.log[e] = f.energy(e, weights)
	}
	top := floats.Max(d.log[from:to])
	if math.IsInf(top, -1) {
		clear(d.prob[from:to])
		return
	}
	z := 0.0
	for e := from; e < to; e++ {
		d.prob[e] = math.Exp(d.log[e] - top)
		z += f.sizes[e] * d.prob[e]
	}
	floats.Scale(1/z, d.prob[from:to])
	floats.AddConst(-top-math.Log(z), d.log[from:to])
}

// addGradient adds the gradient of −Σ counts·log p over case c: the expected
// features less the counted ones.
func (f *family) addGradient(c int, d distribution, counts, gradient []float64) {
	from, to := f.start[c], f.start[c+1]
	total := floats.Sum(counts[from:to])
	if total == 0 {
		return
	}
	for e := from; e < to; e++ {
		excess := total*f.sizes[e]*d.prob[e] - counts[e]
		for k, x := range f.vector(e) {
			gradient[f.terms[k]] += excess * x
		}
	}
}

// addInformation adds the Fisher information of case c, seen total times, to
// the upper triangle of info. It is total times the covariance of the features.
func (f *family) addInformation(c int, d distribution, total float64, info *mat.SymDense) {
	if total == 0 {
		return
	}
	from, to := f.start[c], f.start[c+1]
	// Measured from one outcome, a constant feature is exactly 0.
	origin := f.vector(from + int32(floats.MaxIdx(d.prob[from:to])))
	mean, deviation := make([]float64, len(f.terms)), make([]float64, len(f.terms))
	for e := from; e < to; e++ {
		floats.AddScaled(mean, f.sizes[e]*d.prob[e], floats.SubTo(deviation, f.vector(e), origin))
	}
	raw := info.RawSymmetric()
	for e := from; e < to; e++ {
		floats.Sub(floats.SubTo(deviation, f.vector(e), origin), mean)
		for a, x := range deviation {
			if x *= total * f.sizes[e] * d.prob[e]; x == 0 {
				continue
			}
			row := raw.Data[f.terms[a]*raw.Stride:]
			for b := a; b < len(deviation); b++ { // terms ascends.
				row[f.terms[b]] += x * deviation[b]
			}
		}
	}
}

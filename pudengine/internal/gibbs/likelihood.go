package gibbs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// underflow is the total probability below which an example is worked out in logarithms.
const underflow = 1e-200

// likelihood is the negative log-likelihood l of some examples, as a function
// of the weights. It is convex if no example is latent.
type likelihood struct {
	tallies []*tally
	latent  []example
	// size is the number of rows, and scales l for the optimiser.
	size float64

	scratch []float64
}

// tally has the sufficient statistics of one family.
type tally struct {
	*family
	// seen counts the entries of the examples whose intention is known.
	seen []float64
	// counts adds the latent examples to seen, by their posteriors at the
	// weights last evaluated.
	counts []float64
	distribution
	// Only every stride-th case counts, starting at first, and it counts share times.
	first, stride int
	share         float64
}

// example is some identical rows, or groups of rows, whose intention is not known.
type example struct {
	*evidence
	count float64
}

func (l *likelihood) addFamily(f *family) {
	n := len(f.sizes)
	l.tallies = append(l.tallies, &tally{
		family: f, seen: make([]float64, n), counts: make([]float64, n), distribution: f.newDistribution(), stride: 1, share: 1,
	})
}

// observe adds count examples with the same evidence.
func (l *likelihood) observe(e *evidence, count float64) {
	switch {
	case count == 0:
	case len(e.states) > 1:
		l.latent = append(l.latent, example{e, count})
	default:
		l.observeState(e.views, e.states[0], count)
	}
}

func (l *likelihood) observeState(views []view, state int32, count float64) {
	for _, v := range views {
		l.tallies[v.family].seen[v.entry(state)] += count
	}
}

// evaluate returns l at weights, and writes its exact gradient. By Fisher's
// identity, that of a latent example is the posterior mean of the supervised one.
func (l *likelihood) evaluate(weights, gradient []float64) float64 {
	value := 0.0
	for _, t := range l.tallies {
		for c := t.first; c < t.cases(); c += t.stride {
			t.normalise(c, weights, t.distribution)
			for e := t.start[c]; e < t.start[c+1]; e++ {
				if t.counts[e] = t.share * t.seen[e]; t.counts[e] != 0 {
					value -= t.counts[e] * t.log[e]
				}
			}
		}
	}
	for _, e := range l.latent {
		value -= e.count * l.expect(e)
	}
	clear(gradient)
	for _, t := range l.tallies {
		for c := t.first; c < t.cases(); c += t.stride {
			t.addGradient(c, t.distribution, t.counts, gradient)
		}
	}
	return value
}

// expect adds an example's posterior to the counts, and returns its log-probability.
func (l *likelihood) expect(e example) float64 {
	joint := slices.Grow(l.scratch[:0], len(e.states))[:len(e.states)]
	for i := range joint {
		joint[i] = 1
	}
	for _, v := range e.views {
		v.multiply(joint, e.states, l.tallies[v.family].prob)
	}
	total, shift := floats.Sum(joint), 0.0
	if total < underflow {
		joint = e.logWeights(l.distributions(), joint[:0])
		total, shift = exponentiate(joint)
	}
	floats.Scale(e.count/total, joint)
	for _, v := range e.views {
		v.spread(joint, e.states, l.tallies[v.family].counts)
	}
	l.scratch = joint
	return math.Log(total) + shift
}

// multiply multiplies the joint of each state by the probability of its entry.
func (v view) multiply(joint []float64, states []int32, prob []float64) {
	entries, offsets := v.entries, v.offsets
	for i, s := range states[:len(joint)] {
		joint[i] *= prob[entries[offsets[s]]]
	}
}

// spread adds the joint of each state to the count of its entry. Neighbouring
// states mostly share one, so their run is summed first.
func (v view) spread(joint []float64, states []int32, counts []float64) {
	entries, offsets := v.entries, v.offsets
	last, run := entries[offsets[states[0]]], 0.0
	for i, s := range states[:len(joint)] {
		if entry := entries[offsets[s]]; entry != last {
			counts[last] += run
			last, run = entry, 0
		}
		run += joint[i]
	}
	counts[last] += run
}

// exponentiate replaces each x by exp(x − shift), and returns their total.
func exponentiate(x []float64) (total, shift float64) {
	shift = floats.Max(x)
	for i := range x {
		x[i] = math.Exp(x[i] - shift)
		total += x[i]
	}
	return total, shift
}

func (l *likelihood) distributions() []distribution {
	d := make([]distribution, len(l.tallies))
	for i, t := range l.tallies {
		d[i] = t.distribution
	}
	return d
}

// information returns the Fisher information at weights, as it would be with
// every intention known. With no latent example, it is the Hessian of l.
func (l *likelihood) information(weights []float64) *mat.SymDense {
	l.evaluate(weights, make([]float64, len(weights)))
	info := mat.NewSymDense(len(weights), nil)
	for _, t := range l.tallies {
		for c := t.first; c < t.cases(); c += t.stride {
			t.addInformation(c, t.distribution, floats.Sum(t.counts[t.start[c]:t.start[c+1]]), info)
		}
	}
	return info
}

// work returns the number of feature values that one evaluation reads.
func (l *likelihood) work() int {
	n := 0
	for _, t := range l.tallies {
		n += len(t.features)
	}
	return n
}

package gibbs

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A turn moves every cell of one column in a group to the next value of the
// domain, the last to the first. Rows that agree still agree, so turns reach
// what single changes cannot under a strong FD: which value a whole group takes.
// The worlds that turns connect form a cycle, and the distribution within the
// cycle is both a Gibbs step and a valid term of a pseudo-likelihood.

// wheel is one column of one group.
type wheel struct {
	column    int
	variables []int32
	// The column is the digit tuple / stride % size.
	stride, size int32
}

func (w *linked) wheels(group []int32) []wheel {
	var wheels []wheel
	for _, i := range w.parts {
		variables := slices.DeleteFunc(slices.Clone(group), func(v int32) bool { return w.partOf(v) != i })
		tuples := w.model.parts[i].tuples
		for k, c := range tuples.columns {
			if len(variables) > 1 {
				wheels = append(wheels, wheel{c, variables, int32(tuples.stride(k)), int32(len(tuples.values[k]))})
			}
		}
	}
	return wheels
}

func (w *linked) turn(wh wheel, steps int32) {
	for _, v := range wh.variables {
		digit := w.world[v] / wh.stride % wh.size
		w.set(v, w.world[v]+((digit+steps)%wh.size-digit)*wh.stride)
	}
}

// spin draws the position of each wheel: from the posterior, or else from the
// intention alone.
func (w *linked) spin(wheels []wheel, weights []float64, posterior bool, random *rand.Rand) {
	d := w.model.distributions(weights)
	for _, wh := range wheels {
		if posterior && slices.ContainsFunc(wh.variables, func(v int32) bool { return w.model.pinOf(w.row(v), wh.column).known }) {
			continue
		}
		logs := make([]float64, wh.size)
		for i := range logs {
			logs[i] = -w.penalty(weights)
			for _, v := range wh.variables {
				views := w.evidenceOf(v).views
				if !posterior {
					views = views[:1]
				}
				for _, view := range views {
					logs[i] += d[view.family].log[view.entry(w.world[v])]
				}
			}
			w.turn(wh, 1)
		}
		w.turn(wh, int32(draw(logs, random)))
	}
}

// observeWheels adds to l, as one more family, the likelihood of each wheel's
// present position among all of its positions.
func (w *linked) observeWheels(l *likelihood, wheels []wheel) {
	b := newCaseBuilder(newFamily(w.terms))
	var present []int32
	for _, wh := range wheels {
		var first []float64
		for i := range wh.size {
			features := w.features(wh.variables)
			if i == 0 {
				first = slices.Clone(features)
			}
			floats.Sub(features, first)
			for k, t := range w.terms {
				if w.model.Terms[t].hard() { // A draw may break one, and a turn mend it.
					features[k] = math.Min(features[k], 0)
				}
			}
			if entry := b.add(features); i == 0 {
				present = append(present, entry)
			}
			w.turn(wh, 1)
		}
		b.finish()
	}
	l.addFamily(b.family)
	for _, entry := range present {
		l.tallies[len(l.tallies)-1].seen[entry]++
	}
}

// features returns the value of each term in the world, as far as it depends on some variables.
func (w *linked) features(variables []int32) []float64 {
	features := make([]float64, len(w.terms))
	for _, v := range variables {
		w.addIntention(features, v, w.world[v])
	}
	for k, t := range w.links {
		features[w.position[t]] = -float64(w.violations[k])
	}
	return features
}

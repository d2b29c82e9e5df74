package query

import (
	"math/bits"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

const wordSize = runsql.WorldsInBatch

// worldSet is some worlds of a space: all that matter, or a sample.
type worldSet struct {
	n int
	// probabilities is nil for a sample.
	probabilities []float64
	// chained says that some of a sample comes from a Markov chain.
	chained bool
	// deviations has, for a row of the space, the worlds in which its version is
	// not 0, in order.
	deviations map[int][]pudengine.Deviation
}

// mask has a bit for each world of a worldSet.
type mask []uint64

func (m mask) count() (n int) {
	for _, word := range m {
		n += bits.OnesCount64(word)
	}
	return n
}

func oneWorld() *worldSet {
	return &worldSet{n: 1, probabilities: []float64{1}, deviations: map[int][]pudengine.Deviation{}}
}

// multiply combines each world with each of the worlds of some other rows, which
// are independent of those so far.
func (w *worldSet) multiply(probabilities []float64, rows []int, deviations [][]pudengine.Deviation) {
	for row, own := range w.deviations {
		repeated := make([]pudengine.Deviation, 0, len(own)*len(probabilities))
		for k := range probabilities {
			for _, d := range own {
				repeated = append(repeated, pudengine.Deviation{World: k*w.n + d.World, Version: d.Version})
			}
		}
		w.deviations[row] = repeated
	}
	for i, row := range rows {
		var spread []pudengine.Deviation
		for _, d := range deviations[i] {
			for k := range w.n {
				spread = append(spread, pudengine.Deviation{World: d.World*w.n + k, Version: d.Version})
			}
		}
		w.deviations[row] = spread
	}
	product := make([]float64, 0, w.n*len(probabilities))
	for _, p := range probabilities {
		for _, q := range w.probabilities {
			product = append(product, p*q)
		}
	}
	w.n, w.probabilities = len(product), product
}

func (w *worldSet) words() int { return (w.n + wordSize - 1) / wordSize }

// full returns one word of the mask of all worlds.
func (w *worldSet) full(word int) uint64 { return ^uint64(0) >> max(0, (word+1)*wordSize-w.n) }

// giving returns the worlds in which one of the conjunctions holds.
func (w *worldSet) giving(conjunctions [][]pudengine.Pick) mask {
	some, all, one := make(mask, w.words()), make(mask, w.words()), make(mask, w.words())
	for _, picks := range conjunctions {
		for word := range all {
			all[word] = w.full(word)
		}
		for _, pick := range picks {
			w.holding(pick, one)
			for word := range all {
				all[word] &= one[word]
			}
		}
		for word := range all {
			some[word] |= all[word]
		}
	}
	return some
}

// holding sets m to the worlds in which a row has a version.
func (w *worldSet) holding(pick pudengine.Pick, m mask) {
	clear(m)
	for _, d := range w.deviations[pick.Row] {
		if d.Version == pick.Version || pick.Version == 0 {
			m[d.World/wordSize] |= 1 << (d.World % wordSize)
		}
	}
	if pick.Version == 0 {
		for word := range m {
			m[word] = ^m[word]
		}
	}
}

// batch returns the versions of all rows in one word of the worlds, each tagged
// with the bits of those that it is in.
func (w *worldSet) batch(rows, word int) []tagged {
	var versions []tagged
	for row := range rows {
		usual := len(versions)
		versions = append(versions, tagged{pudengine.Pick{Row: row}, runsql.CertainTag})
		deviations := w.deviations[row]
		from, _ := slices.BinarySearchFunc(deviations, word*wordSize, func(d pudengine.Deviation, world int) int { return d.World - world })
		for _, d := range deviations[from:] {
			if d.World/wordSize != word {
				break
			}
			k := slices.IndexFunc(versions[usual:], func(v tagged) bool { return v.Version == d.Version })
			if k < 0 {
				k, versions = len(versions)-usual, append(versions, tagged{Pick: pudengine.Pick{Row: row, Version: d.Version}})
			}
			versions[usual].tag &^= 1 << (d.World % wordSize)
			versions[usual+k].tag |= 1 << (d.World % wordSize)
		}
	}
	return versions
}

// confidence returns that of an answer which the worlds of m give, and its error.
func (w *worldSet) confidence(m mask) (confidence, halfWidth float64) {
	if w.probabilities == nil {
		return estimate(m, w.chained)
	}
	if m.count() == w.n {
		return 1, 0
	}
	for word, set := range m {
		for ; set != 0; set &= set - 1 {
			confidence += w.probabilities[word*wordSize+bits.TrailingZeros64(set)]
		}
	}
	return min(confidence, 1), 0
}

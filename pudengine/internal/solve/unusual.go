package solve

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// denseShare is the share of unusual worlds from which it is quicker to draw 64
// at once than to skip from one to the next.
const denseShare = 0.04

// appendUnusual draws an outcome by p for each of n worlds, and appends those
// that are not the usual one. Near-certainty costs nothing.
func appendUnusual(to []Deviation, rng *rand.Rand, n int, p []float64, usual int32) []Deviation {
	others, total, possible, last := append(make([]float64, 0, listedWorlds), p...), 0.0, 0, 0
	others[usual] = 0
	for a, x := range others {
		if x > 0 {
			total, possible, last = total+x, possible+1, a
		}
	}
	if possible == 0 {
		return to
	}
	from := len(to)
	if total < denseShare {
		rate := -math.Log1p(-total)
		for w := math.Floor(rng.ExpFloat64() / rate); w < float64(n); w += 1 + math.Floor(rng.ExpFloat64()/rate) {
			to = append(to, Deviation{int32(w), int32(last)})
		}
	} else {
		for first := 0; first < n; first += 64 {
			for word := randomBits(rng, total) >> max(first+64-n, 0); word != 0; word &= word - 1 {
				to = append(to, Deviation{int32(first + bits.TrailingZeros64(word)), int32(last)})
			}
		}
	}
	if possible > 1 {
		normalize(others)
		for i := from; i < len(to); i++ {
			to[i].Alt = factor.Pick(rng, others)
		}
	}
	return to
}

// randomBits returns 64 independent bits, each set with probability p. It compares
// 64 uniform numbers with p, one binary digit at a time, until all are decided.
func randomBits(rng *rand.Rand, p float64) (below uint64) {
	for undecided := ^uint64(0); undecided != 0; {
		digits := rng.Uint64()
		if p *= 2; p >= 1 {
			p, below, undecided = p-1, below|undecided&^digits, undecided&digits
		} else {
			undecided &^= digits
		}
	}
	return below
}

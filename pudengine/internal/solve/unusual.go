package solve

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

const (
	// wordWorlds is how many worlds are handled at once, as the bits of a word.
	wordWorlds = 64
	// denseShare is the share of unusual worlds from which it is quicker to draw a
	// word at a time than to skip from one to the next.
	denseShare = 0.04
)

// drawUnusual draws an outcome by p for each of n worlds, and passes to visit
// those that are not the usual one. World w is bit w%64 of word w/64, and the
// words come in order. Near-certainty costs nothing.
func drawUnusual(rng *rand.Rand, n int, p []float64, usual int32, visit func(word int, outcome int32, worlds uint64)) {
	outcomes, shares, total := make([]int32, 0, listedWorlds), make([]float64, 0, listedWorlds), 0.0
	for a, x := range p {
		if x > 0 && int32(a) != usual {
			outcomes, shares, total = append(outcomes, int32(a)), append(shares, x), total+x
		}
	}
	if total == 0 {
		return
	}
	if total < denseShare {
		normalize(shares)
		rate := -math.Log1p(-total)
		for w := math.Floor(rng.ExpFloat64() / rate); w < float64(n); w += 1 + math.Floor(rng.ExpFloat64()/rate) {
			visit(int(w)/wordWorlds, outcomes[factor.Pick(rng, shares)], 1<<(int(w)%wordWorlds))
		}
		return
	}
	// Each share becomes that among the worlds which no earlier outcome took.
	for k, later := len(shares)-1, 0.0; k >= 0; k-- {
		later += shares[k]
		shares[k] /= later
	}
	digits := splitMix(rng.Uint64())
	for word := 0; word*wordWorlds < n; word++ {
		left := digits.keep(total, math.MaxUint64>>max((word+1)*wordWorlds-n, 0))
		for k := 0; left != 0; k++ {
			taken := digits.keep(shares[k], left)
			visit(word, outcomes[k], taken)
			left &^= taken
		}
	}
}

// splitMix is the generator SplitMix64. Unlike those of rand, it is inlined.
type splitMix uint64

func (s *splitMix) next() uint64 {
	*s += 0x9e3779b97f4a7c15
	return factor.Mix(uint64(*s))
}

// keep keeps each of some bits with probability p, independently. It compares
// a uniform number for each with p, one binary digit at a time, until all are decided.
func (s *splitMix) keep(p float64, undecided uint64) (below uint64) {
	if p >= 1 {
		return undecided
	}
	for undecided != 0 && p > 0 {
		digits := s.next()
		if p *= 2; p >= 1 {
			p, below, undecided = p-1, below|undecided&^digits, undecided&digits
		} else {
			undecided &^= digits
		}
	}
	return below
}

// deviationList turns words of worlds, which come in order, into deviations.
type deviationList struct {
	list []Deviation
	// The worlds of the word in hand, and the alternative in each.
	word   int
	worlds uint64
	alts   [wordWorlds]int32
}

func (l *deviationList) add(word int, alt int32, worlds uint64) {
	if word != l.word {
		l.flush()
	}
	for l.word, l.worlds = word, l.worlds|worlds; worlds != 0; worlds &= worlds - 1 {
		l.alts[bits.TrailingZeros64(worlds)] = alt
	}
}

func (l *deviationList) flush() []Deviation {
	for ; l.worlds != 0; l.worlds &= l.worlds - 1 {
		bit := bits.TrailingZeros64(l.worlds)
		l.list = append(l.list, Deviation{int32(l.word*wordWorlds + bit), l.alts[bit]})
	}
	return l.list
}

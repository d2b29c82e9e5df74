package factor

import (
	"math"
	"math/rand/v2"
)

// LogAdd returns log(exp(a) + exp(b)).
func LogAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if b == Impossible {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// ArgMax returns the position of the first of the largest values.
func ArgMax(values []float64) int32 {
	best := 0
	for i, x := range values {
		if x > values[best] {
			best = i
		}
	}
	return int32(best)
}

// Softmax sets p in proportion to exp(log), and returns log Σ exp(log). The two
// slices may be the same. If all is Impossible, p is left alone.
func Softmax(p, log []float64) float64 {
	top, sum := log[ArgMax(log)], 0.0
	if top == Impossible {
		return top
	}
	for i, x := range log {
		switch x {
		case top:
			p[i] = 1
		case Impossible:
			p[i] = 0
		default:
			p[i] = math.Exp(x - top)
		}
		sum += p[i]
	}
	if sum == 1 {
		return top
	}
	for i := range log {
		p[i] /= sum
	}
	return top + math.Log(sum)
}

// Pick draws a position with the probabilities p. It never draws one that has 0.
func Pick(rng *rand.Rand, p []float64) int32 {
	u, last := rng.Float64(), 0
	for i, x := range p {
		if x > 0 {
			if last, u = i, u-x; u < 0 {
				break
			}
		}
	}
	return int32(last)
}

// Random returns the generator for one of many independent streams of a seed.
func Random(seed, stream uint64) *rand.Rand {
	high := Mix(seed + 0x9e3779b97f4a7c15)
	return rand.New(rand.NewPCG(Mix(high^stream), Mix(high+stream+1)))
}

// Mix scrambles the bits of x, as the last step of SplitMix64 does.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

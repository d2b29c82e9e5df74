package query

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/stat"
)

const (
	defaultEpsilon = 0.03
	// MinEpsilon takes about a million worlds.
	MinEpsilon = 0.001
	// z is the 97.5% point of the normal distribution.
	z = 1.959964
	// batches is the number of stretches of a chain that are compared. A sample
	// has a multiple of batches × 64 worlds.
	batches = 17
	// chance is how far the variance between batches exceeds that of independent
	// draws once in 1,000 times: chi-squared with 16 degrees of freedom, over 16.
	chance = 2.45
	// A sample from a chain that mixes slowly is drawn again, larger each time.
	growth, redraws = 4, 2
)

var errSampleTooLarge = errors.New("the sampled worlds would not fit in memory: allow a larger epsilon")

// sampleSize returns a number of independent worlds for which no error is above epsilon.
func sampleSize(epsilon float64) int {
	const unit = batches * wordSize
	// The longer arm of Wilson's interval is at most a little above z / 2√n.
	const slack = 1.005
	return unit * int(math.Ceil(slack*z*z/(4*epsilon*epsilon)/unit))
}

// estimate returns the share of a sample's worlds that m has, and its 95%
// half-width: the longer arm of Wilson's interval, which is never 0. Worlds from
// a chain count for less if their batches differ by more than chance explains.
// pud.sampling_error does the same in SQL.
func estimate(m mask, chained bool) (p, halfWidth float64) {
	n := float64(len(m) * wordSize)
	p = float64(m.count()) / n
	if chained && p > 0 && p < 1 {
		counts, size := make([]float64, batches), len(m)/batches
		for b := range counts {
			counts[b] = float64(m[b*size : (b+1)*size].count())
		}
		if inflation := stat.Variance(counts, nil) / (n / batches * p * (1 - p)); inflation > chance {
			n /= inflation
		}
	}
	return p, (z*math.Sqrt(p*(1-p)/n+z*z/(4*n*n)) + math.Abs(0.5-p)*z*z/n) / (1 + z*z/n)
}

// sampled answers from a sample of some rows, and from larger ones while an error is above epsilon.
func (e *evaluation) sampled(ctx context.Context, s sampler, rows []int, answer func(*worldSet) ([]Answer, error)) ([]Answer, error) {
	n := sampleSize(e.request.Epsilon)
	for try := 0; ; try, n = try+1, n*growth {
		e.request.Progress("drawing worlds")
		worlds, err := s.sample(ctx, rows, n)
		if err != nil {
			return nil, err
		}
		answers, err := answer(worlds)
		widest := 0.0
		for _, a := range answers {
			widest = max(widest, a.Error)
		}
		if err != nil || widest <= e.request.Epsilon || try == redraws {
			return answers, err
		}
	}
}

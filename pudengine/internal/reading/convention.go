package reading

import (
	"math"
	"slices"
)

// convention is a yes-or-no question about how a column is written.
type convention int

const (
	decimalComma convention = iota
	percentIsFraction
	kIsThousand
	letterIsMultiplier
	unitsConvert
	dayFirst
	dottedDayFirst
	yearFirst
	conventions
)

// conventionPriors is the probability of a yes in a column that shows nothing
// either way, and conventionReasons is how each answer is explained.
var (
	conventionPriors = [conventions]float64{
		decimalComma:       0.15, // Postgres itself reads a point
		percentIsFraction:  0.35, // the sign is dropped, like any other unit
		kIsThousand:        0.95, // kelvins are rare
		letterIsMultiplier: 0.4,  // metres and bytes, or millions and billions
		unitsConvert:       0.9,  // one column is meant to have one unit
		dayFirst:           0.49, // a toss-up, broken as Postgres does by default
		dottedDayFirst:     0.85, // those who write dots put the day first
		yearFirst:          0.03, // those who put the year first write it in full
	}
	conventionReasons = [conventions][2]string{
		decimalComma:       {"with a decimal point", "with a decimal comma"},
		percentIsFraction:  {"without its percent sign", "as a fraction of one"},
		kIsThousand:        {"with k as a unit", "with k as a thousand"},
		letterIsMultiplier: {"with the letter as a unit", "with the letter as a multiplier"},
		unitsConvert:       {"without its unit", "in the column's main unit"},
		dayFirst:           {"with the month first", "with the day first"},
		dottedDayFirst:     {"with the month first", "with the day first"},
		yearFirst:          {"with the year last", "with the year first"},
	}
)

// votes holds the answers that one reading takes for granted.
type votes [conventions]vote

type vote uint8

const (
	_ vote = iota
	no
	yes
)

// shares holds, for each convention, the probability that a value follows it.
type shares [conventions]float64

// probability returns that of the votes, leaving out convention skip.
func (s *shares) probability(v votes, skip convention) float64 {
	p := 1.0
	for c, answer := range v {
		switch {
		case convention(c) == skip:
		case answer == yes:
			p *= s[c]
		case answer == no:
			p *= 1 - s[c]
		}
	}
	return p
}

const (
	// mixedColumns is the prior probability that a column mixes both answers.
	mixedColumns = 0.1
	// strayShare is the share of values that break even a settled convention.
	strayShare = 0.001
	// hintWorth is how many observations all the ambiguous values are worth
	// together. They lean on the same few neighbours, so they are not independent.
	hintWorth = 5
)

// evidence is the likelihood of one value under a no and under a yes.
type evidence struct{ no, yes float64 }

// posteriorShare returns the expected share of values that follow a convention,
// over a grid of shares whose prior is that nearly all do, or nearly none.
func posteriorShare(prior float64, values []evidence) float64 {
	grid := []float64{strayShare, 0.05, 0.25, 0.5, 0.75, 0.95, 1 - strayShare}
	hints := 0
	for _, e := range values {
		if e.no > 0 && e.yes > 0 {
			hints++
		}
	}
	logs := make([]float64, len(grid))
	for i, share := range grid {
		mass := mixedColumns / float64(len(grid)-2)
		if i == 0 || i == len(grid)-1 {
			mass = (1 - mixedColumns) / 2
		}
		logs[i] = math.Log(mass * (share*prior + (1-share)*(1-prior)))
		for _, e := range values {
			worth := 1.0
			if e.no > 0 && e.yes > 0 {
				worth = min(1, hintWorth/float64(hints))
			}
			logs[i] += worth * math.Log(share*e.yes+(1-share)*e.no)
		}
	}
	top, sum, mean := slices.Max(logs), 0.0, 0.0
	for i, share := range grid {
		w := math.Exp(logs[i] - top)
		sum, mean = sum+w, mean+w*share
	}
	return mean / sum
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

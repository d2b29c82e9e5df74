package reading

import (
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// A value leans to the first or the second column of a pair, by how often other
// rows have it, or its form, in each. leanCuts divides the log-odds into levels.
var leanCuts = [...]float64{-2, -0.7, 0.7, 2}

const (
	leanLevels = len(leanCuts) + 1
	// formWeight is how many rows a value's form counts as.
	formWeight = 0.5
	// Columns whose forms overlap by more than alikeOverlap may hold the same
	// kind of thing, and either order may be right, as for a trip's two ends.
	// Swaps between them must be rarer, and both must have many values.
	alikeOverlap   = 0.5
	maxSwapRate    = 0.3
	maxAlikeRate   = 0.1
	minAlikeValues = 20
	maxAlikeShare  = 0.25
	// fillerShare is the share of a column that makes its commonest value a filler.
	fillerShare = 0.6
	// minSwappedRows must look swapped before a rate is fitted.
	minSwappedRows = 3
	swapEMRounds   = 100
	// swapStart is the posterior from which EM starts the rows that look swapped.
	swapStart = 0.95
)

// leanTable has an entry for each level of the first and of the second cell.
type leanTable [leanLevels][leanLevels]float64

// swap is values exchanged between two columns.
type swap struct {
	Columns [2]string `json:"columns"`
	// Posterior is the probability that a row was swapped.
	Posterior leanTable `json:"posterior"`
}

func (s swap) columns() [2]string { return s.Columns }

func (s swap) reader(a, b *census) pairReader {
	first, second := leanings(a, b, formsOf(a), formsOf(b), len(a.Cells))
	return pairReader{
		noise:  Swapped,
		reason: "The values of " + a.Name + " and " + b.Name + " each look like the other column's, so they were exchanged.",
		read: func(x, y relation.Value) ([2]string, float64) {
			if x == relation.Null || y == relation.Null || first(x) == 0 || a.Text(x) == b.Text(y) {
				return [2]string{}, 0
			}
			return [2]string{b.Text(y), a.Text(x)}, s.Posterior[first(x)][second(y)]
		},
	}
}

// leanings returns the level of a cell of a, and of b, leaving its own row out.
// Level 0 is most like a.
func leanings(a, b *census, fa, fb *forms, calls int) (first, second func(relation.Value) uint8) {
	// logOdds is that of a cell of own belonging to the other column.
	logOdds := func(own, other *census, ownForms, otherForms *forms, v relation.Value) float64 {
		const unseenForm = 1e-3
		f, elsewhere := formOf(own.Text(v)), 0
		if otherForms[f] > 0 {
			elsewhere = other.occurrences(own.Text(v))
		}
		foreign := (otherForms[f] + unseenForm) / (ownForms[f] + otherForms[f] + 2*unseenForm)
		return math.Log((float64(elsewhere) + formWeight*foreign) / (float64(own.count(v)-1) + formWeight*(1-foreign)))
	}
	level := func(logOdds float64) uint8 {
		i, _ := slices.BinarySearch(leanCuts[:], logOdds)
		return uint8(i)
	}
	first = memo(a, calls, func(v relation.Value) uint8 { return level(logOdds(a, b, fa, fb, v)) })
	second = memo(b, calls, func(v relation.Value) uint8 { return level(-logOdds(b, a, fb, fa, v)) })
	return first, second
}

func learnSwaps(columns []*census, rows []int) []swap {
	looks, tops := make([]*forms, len(columns)), make([]float64, len(columns))
	for i, c := range columns {
		looks[i], tops[i] = formsOf(c), c.topShare()
	}
	var swaps []swap
	eachPair(columns, func(i, j int) {
		a, b, limit := columns[i], columns[j], maxSwapRate
		// A filler, such as the 0 of a debit beside a credit, moves for a reason.
		if tops[i] > fillerShare || tops[j] > fillerShare {
			return
		}
		if looks[i].overlap(looks[j]) > alikeOverlap {
			if limit = maxAlikeRate; !varied(a, tops[i]) || !varied(b, tops[j]) {
				return
			}
		}
		first, second := leanings(a, b, looks[i], looks[j], len(rows))
		var counts leanTable
		for _, row := range rows {
			if x, y := a.Cells[row], b.Cells[row]; x != relation.Null && y != relation.Null && a.Text(x) != b.Text(y) {
				counts[first(x)][second(y)]++
			}
		}
		if posterior, ok := fitSwap(&counts, limit); ok {
			swaps = append(swaps, swap{[2]string{a.Name, b.Name}, posterior})
		}
	})
	return swaps
}

// varied says whether a column has many values, mostly words, and none that
// has a large share of the rows.
func varied(c *census, topShare float64) bool {
	return len(c.values) >= minAlikeValues && topShare <= maxAlikeShare && c.share(hasDigit) < 0.5
}

// fitSwap fits P(i, j) = (1−ρ)·α(i)·β(j) + ρ·β(i)·α(j) by EM. Without swaps the
// two cells look out of place independently; with them, they do so together.
func fitSwap(counts *leanTable, maxRate float64) (posterior leanTable, earned bool) {
	const last = leanLevels - 1
	if counts[last][0]+counts[last-1][0]+counts[last][1] < minSwappedRows {
		return posterior, false
	}
	_, _, without := swapStep(counts, &leanTable{})
	for i := range posterior {
		for j := range i {
			posterior[i][j] = swapStart
		}
	}
	var rate, with float64
	for range swapEMRounds {
		posterior, rate, with = swapStep(counts, &posterior)
	}
	for i := range posterior {
		clear(posterior[i][i:])
	}
	// Only rows in which both cells are out of place may pay for the noise.
	return posterior, rate <= maxRate && with-without >= earnedGain && posterior[last][0] > 0.9
}

// swapStep fits the parameters to one posterior. It returns the next, with the
// rate of swaps and the log-likelihood.
func swapStep(counts, posterior *leanTable) (next leanTable, rate, logLikelihood float64) {
	const pseudocount = 0.5
	var alpha, beta [leanLevels]float64
	total := 0.0
	for i := range counts {
		for j, n := range counts[i] {
			swapped := n * posterior[i][j]
			alpha[i], beta[j] = alpha[i]+n-swapped, beta[j]+n-swapped
			alpha[j], beta[i] = alpha[j]+swapped, beta[i]+swapped
			rate, total = rate+swapped, total+n
		}
	}
	rate /= total
	for i := range counts {
		for j, n := range counts[i] {
			kept := (1 - rate) * (alpha[i] + pseudocount) * (beta[j] + pseudocount)
			swapped := rate * (beta[i] + pseudocount) * (alpha[j] + pseudocount)
			next[i][j] = swapped / (kept + swapped)
			logLikelihood += n * math.Log(kept+swapped)
		}
	}
	return next, rate, logLikelihood
}

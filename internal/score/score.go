// Package score measures a cleaning against the truth.
package score

import (
	"fmt"
	"math"
	"math/big"

	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

const calibrationBins = 10

// Cell is one cell before and after cleaning.
type Cell struct {
	Observed, Cleaned, Truth string
	Numeric                  bool // Compare as numbers, so that 12.0 equals 12.
}

// Wrong tells whether the cell needed a repair.
func (c Cell) Wrong() bool { return !c.same(c.Observed, c.Truth) }

// Changed tells whether the cleaning changed the cell.
func (c Cell) Changed() bool { return !c.same(c.Observed, c.Cleaned) }

// Right tells whether the cell ended up true.
func (c Cell) Right() bool { return c.same(c.Cleaned, c.Truth) }

func (c Cell) same(a, b string) bool {
	if a == b || !c.Numeric {
		return a == b
	}
	x, xIsNumber := new(big.Rat).SetString(a)
	y, yIsNumber := new(big.Rat).SetString(b)
	return xIsNumber && yIsNumber && x.Cmp(y) == 0
}

// Score tallies cells. The zero value is an empty tally.
type Score struct {
	Cells, Wrong, Changes, RightChanges int

	Bins [calibrationBins]Bin
}

// Bin holds the changes whose probability falls in one tenth of [0, 1].
type Bin struct {
	Changes, Right int
	Expected       float64 // The sum of the probabilities.
}

// Add counts a cell. The probability, that the change is right, matters only
// if the cell was changed.
func (s *Score) Add(cell Cell, probability float64) {
	s.Cells++
	if cell.Wrong() {
		s.Wrong++
	}
	if !cell.Changed() {
		return
	}
	bin := &s.Bins[max(0, min(int(probability*calibrationBins), calibrationBins-1))]
	s.Changes++
	bin.Changes++
	bin.Expected += probability
	if cell.Right() {
		s.RightChanges++
		bin.Right++
	}
}

// Tables scores three versions of a table, with the same rows in the same
// order, over all columns but the first. numeric has an entry for each column,
// or is nil. probability is asked for each changed cell.
func Tables(dirty, cleaned, truth *sheet.Table, numeric []bool, probability func(row, column int) float64) Score {
	var s Score
	for r, row := range dirty.Rows {
		for c := 1; c < len(row); c++ {
			cell := Cell{Observed: row[c], Cleaned: cleaned.Rows[r][c], Truth: truth.Rows[r][c], Numeric: numeric != nil && numeric[c]}
			var p float64
			if cell.Changed() {
				p = probability(r, c)
			}
			s.Add(cell, p)
		}
	}
	return s
}

// Precision is the share of changes that are right; 0 without changes.
func (s Score) Precision() float64 { return share(float64(s.RightChanges), s.Changes) }

// Recall is the share of wrong cells that were put right; 0 without any.
func (s Score) Recall() float64 { return share(float64(s.RightChanges), s.Wrong) }

// F1 is the harmonic mean of precision and recall.
func (s Score) F1() float64 { return share(2*float64(s.RightChanges), s.Changes+s.Wrong) }

// CalibrationError is the expected calibration error over the changed cells:
// the gap between a bin's mean probability and its share of right changes,
// averaged over ten equal-width bins by their sizes.
func (s Score) CalibrationError() float64 {
	var gap float64
	for _, bin := range s.Bins {
		gap += math.Abs(bin.Expected - float64(bin.Right))
	}
	return share(gap, s.Changes)
}

// ChangesPer10000 is how many cells in 10,000 were changed. On a clean table,
// it is the harm done.
func (s Score) ChangesPer10000() float64 { return share(10000*float64(s.Changes), s.Cells) }

func (s Score) String() string {
	return fmt.Sprintf("precision %.3f  recall %.3f  F1 %.3f  calibration error %.3f  (%d wrong cells, %d changes, %.1f in 10,000)",
		s.Precision(), s.Recall(), s.F1(), s.CalibrationError(), s.Wrong, s.Changes, s.ChangesPer10000())
}

func share(part float64, whole int) float64 {
	if whole == 0 {
		return 0
	}
	return part / float64(whole)
}

package auto

import (
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// usualGaps is the share of a pair's gaps that are taken for true ones, and
	// gapSlack how many times the widest of them a restored gap may be.
	usualGaps, gapSlack = 0.95, 3.0
)

// exchangeKind is two quantities in each other's columns. It spans two cells, so
// it is no entry of kinds. It is sought only in a row that breaks a check which
// compares the two.
func exchangeKind(other *column) *kind {
	return &kind{name: "swap", describe: func(*column, relation.Value, relation.Value) string {
		return "the value stands in the row's " + other.Name + ", as if the two were exchanged"
	}}
}

// learnGaps measures how far a column lies from each partner in most rows.
func (c *column) learnGaps(partners []*column) {
	c.noise.Gaps = map[string]float64{}
	for _, d := range partners {
		var gaps []float64
		for i := 0; i < len(c.seen); i += len(c.seen)/spreadSample + 1 {
			if gap := math.Abs(c.shownNumber(int32(i)) - d.shownNumber(int32(i))); gap < math.MaxFloat64 {
				gaps = append(gaps, gap)
			}
		}
		if slices.Sort(gaps); len(gaps) > 0 {
			c.noise.Gaps[d.Name] = gaps[int(usualGaps*float64(len(gaps)-1))]
		}
	}
}

// exchangeable reports whether two cells lie about as close as those of other
// rows. K judges each alone, and would exchange dates that are a year apart where
// all others are a month.
func (c *column) exchangeable(d *column, row int32) bool {
	return c.spec.Kind == d.spec.Kind && math.Abs(c.shownNumber(row)-d.shownNumber(row)) <= c.widestGap(d)
}

// widestGap returns how far a restored cell may lie from one of d. A date's number
// is in whole days, hence the least gap.
func (c *column) widestGap(d *column) float64 { return max(gapSlack*c.noise.Gaps[d.Name], 1) }

// shownBy reports whether v is the quantity that a row shows in the column d.
func (c *column) shownBy(d *column, row int32, v relation.Value) bool {
	y := d.seen[row]
	if v <= relation.Null || v == c.seen[row] || c.numbers[v] != d.numbers[y] || !c.exchangeable(d, row) {
		return false
	}
	return c.spec.Kind != relation.Date || c.Text(v) == d.Text(y) // A date's number leaves out the time.
}

// exchangedWith returns the cell with which c is exchanged, if it is v and the
// rest of the row is x.
func (s *search) exchangedWith(c *column, v relation.Value) *column {
	for _, d := range s.rivals(c) {
		if c.shownBy(d, s.row, v) && d.shownBy(c, s.row, s.x[d.index]) {
			return d
		}
	}
	return nil
}

// addExchanges adds to a climbed row the moves that exchange two of its cells.
// A climb changes one cell at a time, and would not come across them.
func (s *search) addExchanges() {
	offered := func(c, d *column) int {
		return slices.IndexFunc(s.options[c.index], func(v relation.Value) bool { return c.shownBy(d, s.row, v) })
	}
	for _, c := range s.columns {
		for _, d := range s.rivals(c) {
			if i, k := offered(c, d), offered(d, c); c.index < d.index && i >= 0 && k >= 0 {
				s.changes = append(s.changes, change{c.index, s.options[c.index][i]}, change{d.index, s.options[d.index][k]})
				s.near = append(s.near, move{from: len(s.changes) - 2, to: len(s.changes)})
			}
		}
	}
}

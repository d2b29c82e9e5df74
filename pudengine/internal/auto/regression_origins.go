package auto

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// gridShare is the share of a column's numbers that must lie on its grid.
	gridShare = 0.93
	// A grid is a power of ten within these, and gridSlack the share of a step that
	// binary fractions may miss it by.
	coarsestGrid, finestGrid, gridSlack = 3, -6, 1e-6
	// grossDistance is the distance, in standard deviations, past which an outlier
	// is no mere tail of its group.
	grossDistance = 12.0
)

// proposeOrigins offers, for each outlier, the values that would fit its row:
// another power of ten for a number, and another year for a date.
func (r *regression) proposeOrigins(p *proposals) {
	c := r.child
	wanted := map[float64][]relation.Value{}
	var order []float64
	grid := c.grid()
	for row, y := range c.seen {
		if y == relation.Null || !r.odd[row] && c.allowed[y] == 1 {
			continue
		}
		mean, doubt := r.expectNow(int32(row))
		fits := func(n float64) bool { return math.Abs(r.scale(n)-mean) < 2*outlying*r.spread(mean, doubt) }
		if c.spec.Kind == relation.Date {
			for _, text := range otherYears(c.Text(y)) {
				if fits(c.number(text)) {
					p.addText(y, text)
				}
			}
			continue
		}
		for _, d := range decades {
			// A tenth that is still on the grid may as well have lost any of its digits.
			if n := c.numbers[y] * math.Pow10(-d); n != 0 && fits(n) && onGrid(n, grid) && (d != -1 || !onGrid(c.numbers[y], grid)) {
				if n = shift(c.numbers[y], -d); wanted[n] == nil {
					order = append(order, n)
				}
				wanted[n] = append(wanted[n], y)
			}
		}
	}
	p.addNumbers(order, wanted)
	r.buildLadder()
}

// gross reports whether a row's number lies very far from those of its group,
// where another power of ten would fit.
func (r *regression) gross(row int32) bool {
	c := r.child
	y := c.seen[row]
	if !r.odd[row] || len(c.origins[y]) == 0 || c.breaches(y) || c.spec.Kind == relation.Date ||
		slices.ContainsFunc(r.parents, func(p *column) bool { return p.seen[row] != relation.Null && p.count[p.seen[row]] == 1 }) {
		return false
	}
	mean, doubt := r.expectNow(row)
	return math.Abs(r.scale(c.numbers[y])-mean) > grossDistance*r.spread(mean, doubt)
}

// addNumbers proposes each number for the values that want it. One that the
// column already has keeps its spelling there.
func (p *proposals) addNumbers(numbers []float64, wanted map[float64][]relation.Value) {
	c, spelling := p.c, map[float64]string{}
	for v := len(c.numbers) - 1; v > 0 && len(numbers) > 0; v-- {
		if wanted[c.numbers[v]] != nil && c.count[v] > 0 {
			spelling[c.numbers[v]] = c.Text(relation.Value(v))
		}
	}
	for _, n := range numbers {
		for _, y := range wanted[n] {
			p.addText(y, cmp.Or(spelling[n], strconv.FormatFloat(n, 'f', -1, 64)))
		}
	}
}

// grid returns the largest power of ten of which nearly all the column's numbers
// are multiples, or 0.
func (c *column) grid() float64 {
	for power := coarsestGrid; power >= finestGrid; power-- {
		on, all, step := 0.0, 0.0, math.Pow10(power)
		for v := 1; v < len(c.count); v += c.distinct/spreadSample + 1 {
			if all += float64(c.count[v]); onGrid(c.numbers[v], step) {
				on += float64(c.count[v])
			}
		}
		if on >= gridShare*all {
			return step
		}
	}
	return 0
}

func onGrid(n, grid float64) bool {
	return grid == 0 || math.Abs(n/grid-math.Round(n/grid)) < gridSlack
}

// otherYears lists a date with one digit of its year changed, or two swapped.
func otherYears(date string) (dates []string) {
	const yearDigits = 4
	for i := 0; i < yearDigits && len(date) > yearDigits; i++ {
		text := []byte(date)
		for digit := byte('0'); digit <= '9'; digit++ {
			text[i] = digit
			dates = append(dates, string(text))
		}
		if i+1 < yearDigits {
			text[i], text[i+1] = date[i+1], date[i]
			dates = append(dates, string(text))
		}
	}
	return dates
}

func (r *regression) buildLadder() {
	c := r.child
	r.ladder = r.ladder[:0]
	for v := 1; v < len(c.count); v += c.distinct/spreadSample + 1 {
		if c.count[v] > 0 && c.allowed[v] == 1 && !math.IsNaN(r.scale(c.numbers[v])) {
			r.ladder = append(r.ladder, relation.Value(v))
		}
	}
	slices.SortStableFunc(r.ladder, func(a, b relation.Value) int { return cmp.Compare(c.numbers[a], c.numbers[b]) })
}

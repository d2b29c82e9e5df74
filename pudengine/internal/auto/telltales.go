package auto

import (
	"math"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// A kind of noise needs several clear cases to earn its place, which a small
// table seldom has. One case is enough if its very form gives it away.
const (
	// suspected is the rate of powers of ten in a quantity with such a case. It
	// repairs only a number that then fits within about a fifth.
	suspected = 3e-4
	// unround is the least number of steps of the grid in a number that nobody
	// would pick for being round: it has three digits.
	unround = 100
	// Two true words seldom differ in one place if they have longWord letters, and
	// that place is not in their last wordEnding letters, which inflect.
	longWord, wordEnding = 6, 2
	// categoryRows is how many times commoner than a slip its origin must be.
	categoryRows = 10
)

// suspect raises the rates of the noise that a column has telltale cases of.
// scaled says that some column of the table is known to have powers of ten.
func (c *column) suspect(scaled bool) {
	raise := func(k int, rate float64) {
		if name := kinds[k].name; c.noise.Rates[name] > 0 {
			c.noise.Rates[name] = max(c.noise.Rates[name], rate)
		}
	}
	if c.curve != nil && (scaled || c.curve.showsSlippedPoint()) {
		raise(scaling, suspected)
	}
	if c.spec.Kind != relation.Text || c.distinct > variedValues {
		return
	}
	if c.showsLoneSlip(slipsWithinLongWord) {
		raise(typo, c.presumedRate())
	}
	if c.showsLoneSlip(func(x, y string) bool { return len(x) >= longWord && sameButForStyle(x, y) }) {
		raise(restyling, c.presumedRate())
	}
}

// showsSlippedPoint reports whether the digits of gross outliers give them away.
// Those of 199.0 among numbers like 19.9 end just where the column's would, had
// the point slipped. A true outlier is rounder than that, or less round.
func (r *regression) showsSlippedPoint() bool {
	c, grid, cases := r.child, sync.OnceValue(r.child.grid), 0.0
	fillsGrid := func(o origin) bool {
		n := c.numbers[o.value]
		return !onGrid(n, 10*grid()) && math.Abs(n) >= unround*grid()
	}
	for row, y := range c.seen {
		if r.gross(int32(row)) && slices.ContainsFunc(c.origins[y], fillsGrid) {
			cases++
		}
	}
	return cases >= max(lookalikes*float64(c.distinct), 1)
}

// showsLoneSlip reports whether a rare value is a slip of a far commoner one.
func (c *column) showsLoneSlip(slip func(x, y string) bool) bool {
	return slices.ContainsFunc(c.suspects, func(y relation.Value) bool {
		return c.count[y] > 0 && c.count[y] <= rare && slices.ContainsFunc(c.origins[y], func(o origin) bool {
			return c.count[o.value] >= categoryRows*c.count[y] && slip(c.Text(o.value), c.Text(y))
		})
	})
}

// slipsWithinLongWord reports whether x and y differ only in two neighbouring
// letters at most, inside a long word.
func slipsWithinLongWord(x, y string) bool {
	a, b, head := []rune(x), []rune(y), 0
	for head < min(len(a), len(b)) && a[head] == b[head] {
		head++
	}
	from, to := head, head
	for from > 0 && unicode.IsLetter(a[from-1]) {
		from--
	}
	for to < len(a) && unicode.IsLetter(a[to]) {
		to++
	}
	if to-from < longWord || head == from || to-head <= wordEnding {
		return false
	}
	return max(len(a)-len(b), len(b)-len(a)) <= 1 && strings.HasSuffix(y, string(a[head+2:]))
}

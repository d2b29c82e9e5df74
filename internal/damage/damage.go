// Package damage makes clean tables dirty, the way people and programs do, so
// that a cleaning can be scored against a known truth. The same table, settings
// and seed always give the same damage.
package damage

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"

	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

// Spec says how to damage a table. The first column is never damaged, and
// neither is a NULL.
type Spec struct {
	Rate    float64  // The share of the other cells to damage.
	Kinds   []Kind   // Drawn evenly among those that fit the cell; nil means all.
	Spare   []string // Columns to leave alone.
	Numeric []string // Columns of a numeric type: they stay numbers, or become NULL.
	Seed    uint64
}

// Hit is one damaged cell.
type Hit struct {
	Row, Column int
	Kind        Kind
}

// Table returns a damaged copy of clean, and every cell that differs. It falls
// short of the rate only when the kinds fit too few cells.
func Table(clean *sheet.Table, spec Spec) (*sheet.Table, []Hit) {
	d := newDamager(clean, spec)
	var cells [][2]int
	for r, row := range clean.Rows {
		for _, c := range d.targets(row) {
			cells = append(cells, [2]int{r, c})
		}
	}
	d.rng.Shuffle(len(cells), func(i, j int) { cells[i], cells[j] = cells[j], cells[i] })

	dirty, wanted := clean.Clone(), int(math.Round(spec.Rate*float64(len(cells))))
	var hits []Hit
	for _, cell := range cells {
		if len(hits) >= wanted {
			break
		}
		r := cell[0]
		kind, columns := d.strike(clean.Rows[r], dirty.Rows[r], cell[1])
		for _, c := range columns {
			hits = append(hits, Hit{Row: r, Column: c, Kind: kind})
		}
	}
	return dirty, hits
}

type damager struct {
	clean          *sheet.Table
	kinds          []Kind
	spare, numeric []bool
	habits         []uint64
	rng            *rand.Rand
}

func newDamager(clean *sheet.Table, spec Spec) *damager {
	d := &damager{clean: clean, kinds: slices.Clone(spec.Kinds), rng: rand.New(rand.NewPCG(spec.Seed, 0))}
	if len(d.kinds) == 0 {
		d.kinds = Kinds()
	}
	for c, name := range clean.Columns {
		d.spare = append(d.spare, c == 0 || slices.Contains(spec.Spare, name))
		d.numeric = append(d.numeric, slices.Contains(spec.Numeric, name))
		d.habits = append(d.habits, d.rng.Uint64())
	}
	return d
}

// targets lists the columns of a row that may be damaged.
func (d *damager) targets(row []string) (columns []int) {
	for c, value := range row {
		if !d.spare[c] && value != sheet.Null {
			columns = append(columns, c)
		}
	}
	return columns
}

// strike damages column c of dirty, a copy of clean, with a kind that fits,
// and returns the columns that changed. A cell is damaged at most once.
func (d *damager) strike(clean, dirty []string, c int) (Kind, []int) {
	if dirty[c] != clean[c] {
		return "", nil
	}
	d.rng.Shuffle(len(d.kinds), func(i, j int) { d.kinds[i], d.kinds[j] = d.kinds[j], d.kinds[i] })
	for _, kind := range d.kinds {
		if spanning, ok := pairNoises[kind]; ok {
			if d.canSpan(clean, dirty, c) {
				dirty[c], dirty[c+1] = spanning(clean[c], clean[c+1])
				return kind, []int{c, c + 1}
			}
			continue
		}
		value := cellNoises[kind](cell{
			value: clean[c], rng: d.rng, habit: d.habits[c],
			other: func() string { return d.clean.Rows[d.rng.IntN(len(d.clean.Rows))][c] },
		})
		if value != clean[c] && (!d.numeric[c] || staysNumber(clean[c], value)) {
			dirty[c] = value
			return kind, []int{c}
		}
	}
	return "", nil
}

// canSpan tells whether column c and the next hold different, undamaged text.
func (d *damager) canSpan(clean, dirty []string, c int) bool {
	next := c + 1
	return next < len(clean) && !d.spare[next] && !d.numeric[c] && !d.numeric[next] &&
		clean[next] != sheet.Null && clean[next] != clean[c] && dirty[next] == clean[next]
}

// These stay within Postgres's integer, and admit one spelling of each integer.
var (
	integerPattern = regexp.MustCompile(`^(0|-?[1-9][0-9]{0,8})$`)
	decimalPattern = regexp.MustCompile(`^-?(0|[1-9][0-9]*)(\.[0-9]+)?$`)
)

// staysNumber tells whether a numeric column that held before can hold after,
// as a different value.
func staysNumber(before, after string) bool {
	switch {
	case after == sheet.Null:
		return true
	case integerPattern.MatchString(before):
		return integerPattern.MatchString(after)
	default:
		return decimalPattern.MatchString(after) && number(before) != number(after)
	}
}

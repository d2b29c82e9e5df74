package damage

import (
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

// GroupColumn names the column that [Duplicates] adds: the rows of a group
// share its value, so it is the key that they violate.
const GroupColumn = "entity"

// A group is the original and two to five copies.
const smallestGroup, largestGroup = 3, 6

// Duplicates picks as many rows of clean as there are to be groups, and adds
// damaged copies of each. Every cell of a copy is damaged at the spec's rate,
// and at least one always is, where a kind fits. Rows are shuffled and numbered
// anew, so nothing but its values gives an original away.
func Duplicates(clean *sheet.Table, groups int, spec Spec) (dirty *sheet.Table, original []bool) {
	d := newDamager(clean, spec)
	dirty = &sheet.Table{Columns: append(slices.Clone(clean.Columns), GroupColumn)}
	for group, r := range d.rng.Perm(len(clean.Rows))[:min(groups, len(clean.Rows))] {
		for i := range smallestGroup + d.rng.IntN(largestGroup-smallestGroup+1) {
			row := slices.Clone(clean.Rows[r])
			if i > 0 {
				d.spoil(clean.Rows[r], row, spec.Rate)
			}
			dirty.Rows = append(dirty.Rows, append(row, strconv.Itoa(group+1)))
			original = append(original, i == 0)
		}
	}
	d.rng.Shuffle(len(original), func(i, j int) {
		dirty.Rows[i], dirty.Rows[j] = dirty.Rows[j], dirty.Rows[i]
		original[i], original[j] = original[j], original[i]
	})
	for i, row := range dirty.Rows {
		row[0] = strconv.Itoa(i + 1)
	}
	return dirty, original
}

func (d *damager) spoil(clean, dirty []string, rate float64) {
	targets := d.targets(clean)
	for _, c := range targets {
		if d.rng.Float64() < rate {
			d.strike(clean, dirty, c)
		}
	}
	for _, i := range d.rng.Perm(len(targets)) {
		if !slices.Equal(clean, dirty) {
			return
		}
		d.strike(clean, dirty, targets[i])
	}
}

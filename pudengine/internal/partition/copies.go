package partition

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// telling is the share of rows with a value from which it says little that
	// two of them agree on it.
	telling = 0.3
	// coincidence is the most that chance may have of making two unrelated rows
	// agree where a damaged copy does.
	coincidence = 0.05
	// originalLimit is how many unlike rows of a group each row is compared with.
	// Groups with more share a placeholder, not a key.
	originalLimit = 8
)

// Copy is a row that plainly repeats an earlier one.
type Copy struct{ Row, Original int32 }

// Comparer compares the rows of a table. It counts the values when it first needs them.
type Comparer struct {
	Table   *relation.Table
	columns []counted
}

// Copies finds the rows that repeat another of their group in the columns that
// are not ignored: in all of them, or in two telling ones for each in which they
// differ. One of the columns may be a row number or a time of loading.
func (k *Comparer) Copies(g Groups, ignored []int) (copies []Copy) {
	if len(g) == 0 {
		return nil
	}
	var all []counted
	for j, c := range k.Table.Columns {
		if j == len(k.columns) {
			counts := Counts(c)
			k.columns = append(k.columns, counted{c.Cells, counts, counts[relation.Null] == 0 && slices.Max(counts) == 1})
		}
		if !slices.Contains(ignored, j) {
			all = append(all, k.columns[j])
		}
	}
	var originals []int32
	for _, rows := range g {
		originals = originals[:0]
		for _, row := range rows {
			if at := slices.IndexFunc(originals, func(o int32) bool { return alike(all, o, row) }); at >= 0 {
				copies = append(copies, Copy{row, originals[at]})
			} else if len(originals) < originalLimit {
				originals = append(originals, row)
			}
		}
	}
	return copies
}

// counted is a column with the number of rows that have each value.
type counted struct {
	cells  []relation.Value
	counts []int32
	unique bool
}

func alike(columns []counted, a, b int32) bool {
	agree, differ, chance, numbered := 0, 0, 1.0, false
	for _, c := range columns {
		if v := c.cells[a]; v != c.cells[b] {
			differ, numbered = differ+1, numbered || c.unique
		} else if share := float64(c.counts[v]-1) / float64(len(c.cells)-1); share < telling {
			agree, chance = agree+1, chance*share
		}
	}
	if differ == 0 {
		return true
	}
	if numbered {
		differ--
	}
	return agree >= 2*differ && chance <= coincidence
}

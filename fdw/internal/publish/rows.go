package publish

import (
	"cmp"
	"iter"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// outcome is what the MLI does with one row.
type outcome struct {
	row     int
	changed bool
	// columns and values give the MLI's version, under update repair.
	columns []int
	values  []relation.Value
	// kept is the probability that the row belongs, under subset repair, and
	// removal the repair of a row that is dropped.
	kept    float64
	removal pudengine.Repair
}

// outcomes yields that of each row which runsql.Rows has because it is uncertain.
func (e *encoder) outcomes() iter.Seq[outcome] {
	if e.result.Subset {
		return e.fates
	}
	return func(yield func(outcome) bool) {
		for row := range e.posterior.Rows(e.r) {
			best := slices.IndexFunc(row.Versions, func(v pudengine.Version) bool { return v.MostLikely })
			o := outcome{row: row.Row, columns: row.Columns, values: row.Versions[best].Values}
			for k, c := range o.columns {
				o.changed = o.changed || o.values[k] != e.table.Data.Columns[c].Cells[o.row]
			}
			if !yield(o) {
				return
			}
		}
	}
}

// fates is outcomes under subset repair.
func (e *encoder) fates(yield func(outcome) bool) {
	nextRemoval, stop := iter.Pull(e.posterior.Repairs(e.r))
	defer stop()
	for row := range e.posterior.Rows(e.r) {
		if e.fingerprinted(row) {
			continue
		}
		o := outcome{row: row.Row, changed: !row.Versions[0].MostLikely, kept: row.Versions[0].Probability}
		if o.changed {
			o.removal, _ = nextRemoval()
		}
		if !yield(o) {
			return
		}
	}
}

func (e *encoder) keyedRows(w *copyWriter) {
	for o := range e.outcomes() {
		w.int(o.row)
		w.bool(o.changed)
		if !e.endStoredRow(w, o) {
			return
		}
	}
}

// keylessRows ranks identical rows with the unchanged ones first. The views
// drop ranks from the end as copies are deleted, so the last copy left is never
// hidden as a duplicate of one that is gone.
func (e *encoder) keylessRows(w *copyWriter) {
	for copies := range e.identicalRows() {
		first := copies[0].row
		slices.SortStableFunc(copies, func(a, b outcome) int { return cmp.Compare(count(a.changed), count(b.changed)) })
		for rank, o := range copies {
			w.int(o.row)
			w.bool(o.changed)
			w.int(first)
			w.int(rank + 1)
			w.int(o.row - first + 1)
			w.bool(copies[len(copies)-1].changed)
			if !e.endStoredRow(w, o) {
				return
			}
		}
	}
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// identicalRows yields each whole set of identical rows of which any is uncertain.
func (e *encoder) identicalRows() iter.Seq[[]outcome] {
	return func(yield func([]outcome) bool) {
		var copies []outcome
		first, end := 0, 0
		for o := range e.outcomes() {
			if o.row >= end {
				if len(copies) > 0 && !yield(copies) {
					return
				}
				first, end = e.table.Copies(o.row)
				copies = copies[:0]
				for i := first; i < end; i++ {
					copies = append(copies, outcome{row: i, kept: 1})
				}
			}
			o.columns, o.values = slices.Clone(o.columns), slices.Clone(o.values)
			copies[o.row-first] = o
		}
		if len(copies) > 0 {
			yield(copies)
		}
	}
}

func (e *encoder) endStoredRow(w *copyWriter, o outcome) bool {
	for c := range e.table.Columns {
		observed := e.table.Observed(c)
		w.value(observed, observed.Cells[o.row])
	}
	switch {
	case !e.result.Subset:
		e.edits(w, o.row, o.columns, o.values)
	case o.changed:
		w.probability(o.kept)
		w.probability(o.removal.Probability)
		w.text(e.preface + e.sentence(o.removal.Reason))
	default:
		w.probability(o.kept)
		w.null()
		w.null()
	}
	return w.endRow()
}

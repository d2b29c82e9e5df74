package publish

import (
	"bytes"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// encoder writes the parts of one table's store.
type encoder struct {
	table     *source.Table
	result    runsql.Result
	posterior *pudengine.Posterior
	worlds    *pudengine.Worlds
	// drawn, if not nil, picks the rows whose worlds are written.
	drawn func(row int) bool
	// fingerprints says that the rows which can go to runsql.Independent do, and
	// salt then decides their worlds.
	fingerprints bool
	salt         uint64
	// r is the table's position in the PUD.
	r int
	// sentence makes a reason fit for the database.
	sentence func(string) string
	// preface goes before each reason.
	preface string
	// identify writes which row a candidate or a repair belongs to.
	identify func(w *copyWriter, row int)
	// edited and values are the space in which edits works.
	edited []byte
	values []relation.Value
}

// write works on a copy of the encoder, so that parts can be written at once. A
// part that the store does not have stays empty.
func (e encoder) write(part runsql.Part, w *copyWriter) {
	if !slices.Contains(e.result.Parts(), part) {
		return
	}
	e.edited = bytes.Repeat([]byte{'0'}, len(e.table.Columns))
	e.values = make([]relation.Value, len(e.table.Columns))
	switch part {
	case runsql.Rows:
		if len(e.table.Key) > 0 {
			e.keyedRows(w)
		} else {
			e.keylessRows(w)
		}
	case runsql.Versions:
		e.versions(w)
	case runsql.Candidates:
		e.candidates(w)
	case runsql.Repairs:
		e.repairs(w)
	case runsql.Worlds:
		if e.result.Subset {
			e.sampledFates(w)
		} else {
			e.sampledVersions(w)
		}
	case runsql.Independent: // It has no text format.
	}
}

// edits writes how a version differs from the observed row.
func (e *encoder) edits(w *copyWriter, row int, columns []int, values []relation.Value) {
	data := e.table.Data.Columns
	for k, c := range columns {
		if values[k] != data[c].Cells[row] {
			e.edited[c], e.values[c] = '1', values[k]
		}
	}
	w.bits(e.edited)
	for c := range data {
		if e.result.Columns[c].Repairable {
			w.value(data[c], e.values[c])
		}
	}
	for _, c := range columns {
		e.edited[c], e.values[c] = '0', relation.Null
	}
}

func (e *encoder) versions(w *copyWriter) {
	for row := range e.posterior.Rows(e.r) {
		for i, version := range row.Versions {
			w.int(row.Row)
			w.int(i)
			w.probability(version.Probability)
			w.bool(version.MostLikely)
			e.edits(w, row.Row, row.Columns, version.Values)
			if !w.endRow() {
				return
			}
		}
	}
}

func (e *encoder) candidates(w *copyWriter) {
	for cell := range e.posterior.Cells(e.r) {
		observed := e.table.Data.Columns[cell.Column].Cells[cell.Row]
		possible := func(v pudengine.ValueMarginal) bool { return v.Probability > 0 || v.MostLikely }
		if !slices.ContainsFunc(cell.Values, func(v pudengine.ValueMarginal) bool { return possible(v) && v.Value != observed }) {
			continue
		}
		for _, v := range cell.Values {
			if !possible(v) {
				continue
			}
			e.identify(w, cell.Row)
			w.text(e.table.Columns[cell.Column].Name)
			e.cell(w, cell.Row, cell.Column, v.Value)
			w.probability(v.Probability)
			w.bool(v.MostLikely)
			if !w.endRow() {
				return
			}
		}
	}
}

func (e *encoder) repairs(w *copyWriter) {
	for repair := range e.posterior.Repairs(e.r) {
		e.identify(w, repair.Row)
		if repair.Column == pudengine.DroppedRow {
			w.null()
			w.null()
			w.null()
		} else {
			w.text(e.table.Columns[repair.Column].Name)
			e.cell(w, repair.Row, repair.Column, repair.Observed)
			e.cell(w, repair.Row, repair.Column, repair.Value)
		}
		w.probability(repair.Probability)
		w.text(e.preface + e.sentence(repair.Reason))
		if !w.endRow() {
			return
		}
	}
}

func (e *encoder) cell(w *copyWriter, row, c int, v relation.Value) { w.value(e.spelled(row, c, v)) }

// spelled says where to find the text of a value of a cell. The observed one
// keeps its own spelling.
func (e *encoder) spelled(row, c int, v relation.Value) (*relation.Column, relation.Value) {
	column := e.table.Data.Columns[c]
	if v == column.Cells[row] {
		column = e.table.Observed(c)
		v = column.Cells[row]
	}
	return column, v
}

package publish

import (
	"context"
	"io"

	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Live is the rows that one of a table's views would have, were a solution
// published. Nothing is stored.
type Live struct {
	encoder
	kind string
	// declared has, for each column of the engine's whose views have a declared
	// type, how they show each of its values.
	declared map[*relation.Column][]*string
	// identities has, in a table with no key, the rows that may be listed.
	identities map[int]identity
}

// NewLive asks the server whatever it takes to write the view of a kind for
// registered table r.
func NewLive(ctx context.Context, reader db.Reader, s *compute.Solution, r int, kind, encoding string) (*Live, error) {
	l := &Live{encoder: newEncoder(s, r), kind: kind, declared: map[*relation.Column][]*string{}}
	l.sentence, l.identify = SentencesFor(encoding), l.key
	listsCells := kind == runsql.CandidatesView || kind == runsql.RepairsView
	if listsCells && len(l.table.Key) == 0 {
		return l, l.readIdentities(ctx, reader)
	}
	if listsCells {
		return l, l.readDeclared(ctx, reader, l.table.Key...)
	}
	for c := range l.table.Columns {
		if err := l.readDeclared(ctx, reader, c); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// Write writes the rows in COPY's text format.
func (l *Live) Write(out io.Writer) error {
	w := &copyWriter{out: out}
	switch {
	case l.kind == runsql.CandidatesView:
		l.candidates(w)
	case l.kind == runsql.RepairsView:
		l.repairs(w)
	case l.kind == runsql.MLIView && !l.result.Subset:
		l.repairedRows(w)
	default:
		l.rows(w)
	}
	w.flush()
	return w.err
}

// repairedRows writes the MLI of an update repair, with no need to list versions.
func (l *Live) repairedRows(w *copyWriter) {
	mli := l.posterior.MLI(l.r)
	for row := range mli.Len() {
		for c, column := range mli.Columns {
			l.shown(w, row, c, column.Cells[row])
		}
		if !w.endRow() {
			return
		}
	}
}

// rows writes the versions of each row that the view shows.
func (l *Live) rows(w *copyWriter) {
	next, certain := 0, pudengine.Version{Probability: 1, MostLikely: true}
	certainUpTo := func(end int) {
		for ; next < end && w.err == nil; next++ {
			l.version(w, next, nil, certain)
		}
	}
	for row := range l.posterior.Rows(l.r) {
		if certainUpTo(row.Row); w.err != nil {
			return
		}
		for _, version := range row.Versions {
			l.version(w, row.Row, row.Columns, version)
		}
		next++
	}
	certainUpTo(l.table.Data.Len())
}

func (l *Live) version(w *copyWriter, row int, columns []int, v pudengine.Version) {
	if l.kind == runsql.ProbabilitiesView {
		if !l.result.Subset && v.Probability < pudengine.MinVersionProbability {
			return
		}
		w.probability(v.Probability)
		w.bool(v.MostLikely)
	} else if !v.MostLikely {
		return
	}
	k := 0
	for c, column := range l.table.Data.Columns {
		value := column.Cells[row]
		if k < len(columns) && columns[k] == c {
			value = v.Values[k]
			k++
		}
		l.shown(w, row, c, value)
	}
	w.endRow()
}

// shown writes a value of a cell in the view's type.
func (l *Live) shown(w *copyWriter, row, c int, v relation.Value) {
	column, v := l.spelled(row, c, v)
	if l.result.Columns[c].Declared == "" {
		w.value(column, v)
	} else if text := l.declared[column][v]; text != nil {
		w.text(*text)
	} else {
		w.null()
	}
}

func (l *Live) key(w *copyWriter, row int) {
	for _, c := range l.table.Key {
		l.shown(w, row, c, l.table.Data.Columns[c].Cells[row])
	}
	if len(l.table.Key) == 0 {
		w.text(l.identities[row].object)
		w.int(l.identities[row].occurrence)
	}
}

// WriteRows writes rows of texts in COPY's text format. A nil field is NULL.
func WriteRows(out io.Writer, rows [][][]byte) error {
	w := &copyWriter{out: out}
	for _, row := range rows {
		for _, field := range row {
			if field == nil {
				w.null()
			} else {
				w.text(string(field))
			}
		}
		w.endRow()
	}
	w.flush()
	return w.err
}

package publish

import (
	"math"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

// bucketRows is the mean size of a bucket. Nearly all then stay below
// the 2 kB from which Postgres compresses a row.
const bucketRows = 64

// independentRow is all that is stored of such a row.
type independentRow struct {
	fingerprint int64
	probability float64
}

// fingerprinted says whether a row goes to runsql.Independent, and nowhere else.
// One that has copies does not, because each needs worlds of its own.
func (e *encoder) fingerprinted(row pudengine.RowMarginal) bool {
	return e.fingerprints && row.Independent && row.Versions[0].MostLikely && !e.table.HasCopy(row.Row)
}

// independent writes the binary rows of runsql.Independent.
func (e *encoder) independent(w *copyWriter) {
	const fields = 4
	rows := e.independentRows()
	for number, bucket := range buckets(rows) {
		w.startRow(fields, number)
		w.eightBytes(e.salt)
		w.arrayHeader(pgtype.Int8OID, len(bucket))
		for _, i := range bucket {
			w.eightBytes(uint64(rows[i].fingerprint))
		}
		w.arrayHeader(pgtype.Float8OID, len(bucket))
		for _, i := range bucket {
			w.eightBytes(math.Float64bits(rows[i].probability))
		}
		if !w.flushIfFull() {
			return
		}
	}
}

func (e *encoder) independentRows() []independentRow {
	rows, positions := make([]independentRow, 0, e.table.Data.Len()), make([]int32, 0, e.table.Data.Len())
	for row := range e.posterior.Rows(e.r) {
		if e.fingerprinted(row) {
			rows, positions = append(rows, independentRow{probability: min(row.Versions[0].Probability, 1)}), append(positions, int32(row.Row))
		}
	}
	for i, fingerprint := range fingerprints(e.table, positions) {
		rows[i].fingerprint = fingerprint
	}
	return rows
}

// buckets lists the positions of the rows in each bucket. A row's bucket is the
// absolute value of its fingerprint, modulo their number.
func buckets(rows []independentRow) [][]int32 {
	all := make([][]int32, (len(rows)+bucketRows-1)/bucketRows)
	of := func(i int) int64 {
		rest := rows[i].fingerprint % int64(len(all))
		return max(rest, -rest)
	}
	sizes, space := make([]int32, len(all)), make([]int32, len(rows))
	for i := range rows {
		sizes[of(i)]++
	}
	for b, size := range sizes {
		all[b], space = space[:0:size], space[size:]
	}
	for i := range rows {
		b := of(i)
		all[b] = append(all[b], int32(i))
	}
	return all
}

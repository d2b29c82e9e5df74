package publish

import (
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// blockRows is enough to keep a core's loads in flight, and fits its cache.
const blockRows = 64

// rowBlock fetches the observed texts of some rows, column by column. The texts
// lie all over memory, and this way the core waits for many of them at once.
type rowBlock struct {
	rows  []int
	cells []cell
	// fetched keeps the compiler from dropping the loads of the texts' first bytes.
	fetched byte
}

type cell struct {
	value relation.Value
	text  string
}

// load returns the number of rows.
func (b *rowBlock) load(t *source.Table) int {
	b.cells = b.cells[:0]
	for c := range t.Columns {
		column := t.Observed(c)
		for _, row := range b.rows {
			b.cells = append(b.cells, cell{column.Cells[row], column.Text(column.Cells[row])})
		}
	}
	for _, cell := range b.cells {
		if cell.text != "" {
			b.fetched += cell.text[0]
		}
	}
	return len(b.rows)
}

// cell returns column c of the block's row i.
func (b *rowBlock) cell(i, c int) cell { return b.cells[c*len(b.rows)+i] }

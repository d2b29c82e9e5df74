package publish

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"iter"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// fingerprints yields that of each of some rows, after its place among them. The
// views compute the same in SQL.
func fingerprints(t *source.Table, rows []int32) iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		var block rowBlock
		var text []byte
		done := 0
		for some := range slices.Chunk(rows, blockRows) {
			block.load(t, some)
			for i := range some {
				text = block.appendQuoted(text[:0], i)
				sum := sha256.Sum256(text)
				if !yield(done+i, int64(binary.BigEndian.Uint64(sum[:]))) {
					return
				}
			}
			done += len(some)
		}
	}
}

// blockRows is enough to keep a core's loads in flight, and fits its cache.
const blockRows = 64

// rowBlock fetches the observed texts of some rows, column by column. The texts
// lie all over memory, and this way the core waits for many of them at once.
type rowBlock struct {
	rows  []int32
	cells []cell
	// fetched keeps the compiler from dropping the loads of the texts' first bytes.
	fetched byte
}

type cell struct {
	value relation.Value
	text  string
}

func (b *rowBlock) load(t *source.Table, rows []int32) {
	b.rows, b.cells = rows, b.cells[:0]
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
}

// appendQuoted appends the cells of the block's row i, each as Postgres's
// quote_nullable gives it and followed by a comma.
func (b *rowBlock) appendQuoted(to []byte, i int) []byte {
	// Few rows need an escape, and one look at the whole row is quicker than one at each cell.
	plain, quotes := b.appendCells(to, i, false)
	if added := plain[len(to):]; bytes.Count(added, []byte{'\''}) == quotes && bytes.IndexByte(added, '\\') < 0 {
		return plain
	}
	escaped, _ := b.appendCells(to, i, true)
	return escaped
}

// appendCells also counts the quotes that it puts around the cells.
func (b *rowBlock) appendCells(to []byte, i int, escape bool) (longer []byte, quotes int) {
	for ; i < len(b.cells); i += len(b.rows) {
		text := b.cells[i].text
		if b.cells[i].value == relation.Null {
			to = append(to, "NULL,"...)
			continue
		}
		if escape {
			if text = quoteDoubler.Replace(text); strings.Contains(text, `\`) {
				to = append(to, 'E')
			}
		}
		to, quotes = append(append(append(to, '\''), text...), '\'', ','), quotes+2
	}
	return to, quotes
}

var quoteDoubler = strings.NewReplacer(`'`, `''`, `\`, `\\`)

package relation

import (
	"sync"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
)

// Reorder makes row rows[i] the table's row i, and removes those that are not
// listed. Each dictionary keeps only the values that are left, numbered anew in
// order of appearance, and no aliases. So the codes then depend on nothing but
// the rows' texts, and no earlier Value or slice of Cells is valid.
func (t *Table) Reorder(rows []int32) {
	spaces := sync.Pool{New: func() any { return new(reordering) }}
	cores.Each(len(t.Columns), func(c int) {
		r, _ := spaces.Get().(*reordering)
		r.apply(t.Columns[c], rows)
		spaces.Put(r)
	})
}

// reordering is the space that one column after another is reordered in.
type reordering struct {
	cells, codes []Value
	spans        []span
}

func (r *reordering) apply(c *Column, rows []int32) {
	d := c.values
	r.cells = append(r.cells[:0], make([]Value, len(rows))...)
	r.codes = append(r.codes[:0], make([]Value, c.Size())...)
	r.spans = append(r.spans[:0], d.spans...)
	cells, codes, spans, size := r.cells, r.codes, r.spans, Value(1)
	for i, row := range rows {
		v := c.Cells[row]
		if codes[v] == Null && v != Null {
			codes[v], d.spans[size] = size, spans[v]
			size++
		}
		cells[i] = codes[v]
	}
	for place, s := range d.slots {
		d.slots[place].value = codes[s.value]
	}
	if d.spans, d.aliases = d.spans[:size], nil; len(d.spans) < len(spans) {
		d.rehash(len(d.slots))
		d.texts = d.compacted()
	}
	r.cells, c.Cells = c.Cells, cells
}

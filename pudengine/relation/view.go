package relation

// WithCells returns a column with other cells over the same dictionary. New
// values must be interned in c, never in the result.
func (c *Column) WithCells(cells []Value) *Column {
	view := *c
	view.Cells = cells
	return &view
}

package relation

import (
	"fmt"
	"slices"
)

// Table is the observed content of one relation. A row's position is its
// identifier, the paper's i.
type Table struct {
	Name    string
	Columns []*Column
}

// FromStrings builds a table of Text columns. An empty string stands for NULL.
func FromStrings(name string, header []string, rows [][]string) (*Table, error) {
	t := &Table{Name: name}
	for _, column := range header {
		t.Columns = append(t.Columns, NewColumn(column, Text))
	}
	for i, row := range rows {
		if len(row) != len(header) {
			return nil, fmt.Errorf("table %s: row %d has %d values for %d columns", name, i+1, len(row), len(header))
		}
		for j, text := range row {
			c, v := t.Columns[j], Null
			if text != "" {
				v = c.Intern(text)
			}
			c.Cells = append(c.Cells, v)
		}
	}
	return t, nil
}

// Len returns the number of rows.
func (t *Table) Len() int {
	if len(t.Columns) == 0 {
		return 0
	}
	return len(t.Columns[0].Cells)
}

// Index returns the position of the named column, or -1.
func (t *Table) Index(column string) int {
	return slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Name == column })
}

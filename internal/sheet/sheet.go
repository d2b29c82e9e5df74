// Package sheet holds a table as plain text, for generating and scoring data
// without a database.
package sheet

import (
	"encoding/csv"
	"fmt"
	"os"
	"slices"
)

// Null is the cell that stands for SQL's NULL, as an empty CSV field does.
const Null = ""

// Table is a table of text. Its first column identifies the row.
type Table struct {
	Columns []string
	Rows    [][]string
}

// Read reads a CSV file whose first line names the columns.
func Read(path string) (*Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", path, err)
	}
	if len(records) == 0 {
		return nil, fmt.Errorf("read %s: no header line", path)
	}
	return &Table{Columns: records[0], Rows: records[1:]}, nil
}

// Clone returns a copy whose cells can be changed freely.
func (t *Table) Clone() *Table {
	rows := make([][]string, len(t.Rows))
	for i, row := range t.Rows {
		rows[i] = slices.Clone(row)
	}
	return &Table{Columns: slices.Clone(t.Columns), Rows: rows}
}

package pudengine

import (
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Truth is the intention I of an observed table, or under update repair that
// of some of its rows. Under subset repair it has exactly the rows that belong.
type Truth struct {
	// Table has the columns of the observed table, in any order. Values are
	// compared by their text.
	Table *relation.Table
	// Rows gives the observed row that each row of Table stands for. If nil,
	// the tables have the same rows in the same order.
	Rows []int
}

// lesson checks the truth against the observed table, and turns it into labels.
func (t *Truth) lesson(observed *relation.Table) (lesson, error) {
	if t == nil {
		return lesson{}, nil
	}
	if err := t.checkColumns(observed); err != nil {
		return lesson{}, err
	}
	rows, err := t.observedRows(observed)
	if err != nil {
		return lesson{}, err
	}
	l := lesson{truthRows: slices.Sorted(slices.Values(rows)), labels: make([]Label, 0, len(rows)*len(observed.Columns))}
	for c, column := range observed.Columns {
		source := t.Table.Columns[t.Table.Index(column.Name)]
		for i, v := range source.Cells {
			if v != relation.Null {
				v = column.Intern(source.Text(v))
			}
			l.labels = append(l.labels, Label{Row: rows[i], Column: c, Value: v})
		}
	}
	return l, nil
}

func (t *Truth) checkColumns(observed *relation.Table) error {
	if err := checkTable(t.Table); err != nil {
		return fmt.Errorf("the truth: %w", err)
	}
	for _, column := range observed.Columns {
		if t.Table.Index(column.Name) < 0 {
			return fmt.Errorf("truth table %s lacks the column %q of %s", t.Table.Name, column.Name, observed.Name)
		}
	}
	for _, column := range t.Table.Columns {
		if observed.Index(column.Name) < 0 {
			return fmt.Errorf("truth table %s has a column %q that %s lacks", t.Table.Name, column.Name, observed.Name)
		}
	}
	return nil
}

func (t *Truth) observedRows(observed *relation.Table) ([]int, error) {
	rows := t.Rows
	if rows == nil {
		rows = make([]int, observed.Len())
		for i := range rows {
			rows[i] = i
		}
	}
	switch n := t.Table.Len(); {
	case n == 0:
		return nil, fmt.Errorf("truth table %s has no rows", t.Table.Name)
	case n != len(rows):
		return nil, fmt.Errorf("truth table %s has %d rows for %d rows of %s", t.Table.Name, n, len(rows), observed.Name)
	}
	seen := make([]bool, observed.Len())
	for _, row := range rows {
		if row < 0 || row >= len(seen) {
			return nil, fmt.Errorf("truth table %s names row %d, which %s lacks", t.Table.Name, row, observed.Name)
		}
		if seen[row] {
			return nil, fmt.Errorf("truth table %s names row %d of %s twice", t.Table.Name, row, observed.Name)
		}
		seen[row] = true
	}
	return rows, nil
}

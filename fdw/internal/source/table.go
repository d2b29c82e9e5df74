// Package source reads a table of the database into the engine's form.
//
// Two cells get the same code exactly when Postgres holds them equal, and the
// order of the rows depends only on their content.
package source

import (
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Table is a relation of the database. Describe gives its shape, and Load its rows.
type Table struct {
	OID  uint32
	Name runsql.Name
	// Label is the qualified name, quoted only where it has to be.
	Label string
	// Stored is false for a view or a foreign table.
	Stored  bool
	Columns []Column
	// PrimaryKey holds the positions of the primary key's columns, if any.
	PrimaryKey []int
	// Workspace counts when Load checks that the table fits the memory limit.
	Workspace Workspace

	// Key holds the positions of the columns that identify a row. Without any,
	// a row is known by its values and its occurrence.
	Key []int
	// Data holds the rows, with the columns in the order of Columns.
	Data *relation.Table

	// expectedRows is the planner's estimate, or 0.
	expectedRows int
	// parts, if not nil, has the clauses that select the rows to read.
	parts []string
}

// Column is one column of a Table.
type Column struct {
	runsql.Column
	Kind      relation.Kind
	NotNull   bool
	Generated bool
	// Repairable is false for a generated column, for a type with no equality
	// and, after Load, for the key.
	Repairable bool

	// builtin is the base type's name in pg_type, if it is one of pg_catalog's.
	builtin string
	// maxLength is the n of varchar(n) and char(n), and otherwise 0.
	maxLength int
	spelling  spelling
	// spelled holds the cells as written, where equal values were spelled in
	// more than one way.
	spelled *relation.Column
}

// Index returns the position of the named column, or -1.
func (t *Table) Index(name string) int {
	for i := range t.Columns {
		if t.Columns[i].Name == name {
			return i
		}
	}
	return -1
}

// Observed returns a column's cells as they are written in the table. It is
// the column of Data, unless that merged some spellings.
func (t *Table) Observed(column int) *relation.Column {
	if spelled := t.Columns[column].spelled; spelled != nil {
		return spelled
	}
	return t.Data.Columns[column]
}

// sqlColumns describes the columns at the given positions to sqlgen.
func (t *Table) sqlColumns(positions []int) []runsql.Column {
	columns := make([]runsql.Column, len(positions))
	for i, c := range positions {
		columns[i] = t.Columns[c].Column
	}
	return columns
}

func (t *Table) allColumns() []int {
	positions := make([]int, len(t.Columns))
	for i := range positions {
		positions[i] = i
	}
	return positions
}

// identity returns the columns that tell rows apart, as far as any do.
func (t *Table) identity() []int {
	if len(t.Key) > 0 {
		return t.Key
	}
	return t.allColumns()
}

package runsql

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// ViewColumns returns the name, type and collation of each column of a view.
func (r Result) ViewColumns(kind string) []Column {
	own := each(r.Columns, func(_ int, c ResultColumn) Column {
		if c.Declared != "" {
			return Column{Name: c.Name, Type: c.Declared}
		}
		return c.Column
	})
	key := each(r.Key, func(_, c int) Column { return own[c] })
	if len(key) == 0 {
		key = []Column{{Name: "pud_row", Type: "jsonb"}, {Name: "pud_occurrence", Type: "integer"}}
	}
	switch kind {
	case ProbabilitiesView:
		return slices.Concat([]Column{{Name: "pud_probability", Type: "float8"}, {Name: "pud_most_likely", Type: "boolean"}}, own)
	case CandidatesView:
		return append(key, r.cellColumns(Candidates)...)
	case RepairsView:
		return append(key, r.cellColumns(Repairs)...)
	}
	return own
}

// ForeignTable creates the foreign table that has the rows of one of the views.
// IMPORT FOREIGN SCHEMA gives it its schema.
func (r Result) ForeignTable(name, server, kind string) string {
	columns := each(r.ViewColumns(kind), func(_ int, c Column) string { return collated(sqlgen.Ident(c.Name)+" "+c.Type, c.Collation) })
	return fmt.Sprintf("CREATE FOREIGN TABLE %s (\n  %s\n) SERVER %s\nOPTIONS (schema_name %s, table_name %s, result %s)",
		sqlgen.Ident(name), strings.Join(columns, ",\n  "), sqlgen.Ident(server), sqlgen.Literal(r.Source.Schema), sqlgen.Literal(r.Source.Name), sqlgen.Literal(kind))
}

// ReadAsDeclared takes an array of texts, and selects each as the views show it
// in a column of the declared type, in order.
func ReadAsDeclared(typ string) string {
	return fmt.Sprintf("SELECT %s\nFROM %s ORDER BY place", Typed("spelling", typ), numberedTexts)
}

// RowObjects takes an array of texts for each column, and selects the pud_row of
// each row that they make, in order.
func (r Result) RowObjects() string {
	arrays := each(r.Columns, func(i int, _ ResultColumn) string { return fmt.Sprintf("unnest($%d::text[])", i+1) })
	names := each(r.Columns, func(i int, _ ResultColumn) string { return observedColumn(i) })
	values := each(r.Columns, func(i int, c ResultColumn) string { return c.Cast("u."+names[i]) + " AS " + sqlgen.Ident(c.Name) })
	return fmt.Sprintf("SELECT %s\nFROM ROWS FROM (%s)\n  WITH ORDINALITY AS u (%s, place)\nORDER BY u.place",
		rowObject(values), strings.Join(arrays, ", "), strings.Join(names, ", "))
}

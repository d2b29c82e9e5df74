package runsql

import (
	"fmt"
	"strings"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// Column describes one column of a source table.
type Column struct {
	Name string
	// Type is the column's type with its modifier, such as "numeric(4,3)".
	Type string
	// BaseType is Type with any domain replaced by the type under it.
	BaseType string
	// Collation is the quoted name of the column's collation, or empty.
	Collation string
	// Equals is the type's equality, such as "OPERATOR(public.=)". It is empty
	// for a type that has none.
	Equals string
	// ViaText is set where a value is read through its cast to text, which
	// spells out booleans and drops the padding of char(n).
	ViaText bool
	// FixedText says that no setting changes how a value is printed.
	FixedText bool
}

// Cast returns the SQL that gives a text expression the column's type and
// collation.
func (c Column) Cast(text string) string {
	return collated(fmt.Sprintf("CAST(%s AS %s)", text, c.Type), c.Collation)
}

// Text returns the SQL that selects value in the form that a run reads.
func (c Column) Text(value string) string {
	if c.ViaText {
		return value + "::pg_catalog.text"
	}
	return value
}

func collated(sql, collation string) string {
	if collation == "" {
		return sql
	}
	return sql + " COLLATE " + collation
}

// ReadTable selects every row of a table.
func ReadTable(table Name, columns []Column) string {
	list := each(columns, func(_ int, c Column) string { return c.Text("s." + sqlgen.Ident(c.Name)) })
	return fmt.Sprintf("SELECT %s FROM %s AS s", strings.Join(list, ", "), table.SQL())
}

// CountUpTo counts the rows of a query, and stops at limit.
func CountUpTo(query string, limit int) string {
	return fmt.Sprintf("SELECT count(*) FROM (SELECT FROM (%s) AS q LIMIT %d) AS counted", query, limit)
}

const numberedTexts = "pg_catalog.unnest($1::pg_catalog.text::pg_catalog.text[]) WITH ORDINALITY AS u (spelling, place)"

// EqualSpellings takes an array of texts. For each that the column holds equal
// to an earlier one, it selects its position and that of the first, from 0.
func EqualSpellings(c Column) string {
	return fmt.Sprintf(`SELECT place - 1, first - 1
FROM (SELECT place, min(place) OVER (PARTITION BY %s) AS first FROM %s) AS classes
WHERE place <> first`, c.Cast("spelling"), numberedTexts)
}

// Respell takes an array of texts, and selects each as the column would hold
// it, in order. A number that the column would round gives NULL.
func Respell(c Column, exactNumber bool) string {
	value := c.Text(fmt.Sprintf("CAST(spelling AS %s)", c.Type))
	if exactNumber {
		value = fmt.Sprintf("CASE WHEN %[1]s = spelling::numeric THEN %[1]s END", value)
	}
	return fmt.Sprintf("SELECT %s FROM %s ORDER BY place", value, numberedTexts)
}

// ReadKeys takes an array of JSON objects, and selects the given columns from
// each, in order.
func ReadKeys(columns []Column) string {
	list := each(columns, func(_ int, c Column) string { return c.Text("k." + sqlgen.Ident(c.Name)) })
	definitions := each(columns, func(_ int, c Column) string { return sqlgen.Ident(c.Name) + " " + c.BaseType })
	return fmt.Sprintf("SELECT %s\nFROM %s,\n  jsonb_to_record(u.spelling::jsonb) AS k (%s)\nORDER BY u.place",
		strings.Join(list, ", "), numberedTexts, strings.Join(definitions, ", "))
}

func each[T, U any](items []T, sql func(int, T) U) []U {
	list := make([]U, len(items))
	for i, item := range items {
		list[i] = sql(i, item)
	}
	return list
}

// RowsAsJSON takes a JSON array of rows, each an array of the columns' texts, and
// selects each as to_jsonb gives it, in order.
func RowsAsJSON(columns []Column) string {
	fields := each(columns, func(i int, c Column) string {
		return fmt.Sprintf("CAST(u.texts ->> %d AS %s) AS %s", i, c.BaseType, sqlgen.Ident(c.Name))
	})
	return "SELECT to_jsonb(k.*)\nFROM jsonb_array_elements($1::jsonb) WITH ORDINALITY AS u (texts, place),\n" +
		"  LATERAL (SELECT " + strings.Join(fields, ", ") + ") k\nORDER BY u.place"
}

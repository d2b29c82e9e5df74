package runsql

import (
	"fmt"
	"strings"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// Expression is a stored expression with the cells that it reads. Its queries
// take one array of texts for each cell, all of one length, and select one row
// for each position in them.
type Expression struct {
	// Body is the SQL, which calls a cell Variable.Name.
	Body  string
	Cells []Cell
}

// Cell is one input of an Expression.
type Cell struct {
	Variable string
	Column
}

// Evaluate selects the expression's value in each case, in order. One that
// reads no cell has a single case.
func Evaluate(e Expression) string {
	if len(e.Cells) == 0 {
		return "SELECT " + e.Body
	}
	return fmt.Sprintf("SELECT %s\nFROM %s\nORDER BY pud_cases.pud_place", e.Body, e.cases(1))
}

// Rank selects a rank for each case of left and then of right, whose arrays
// follow each other. NULL has rank 0; the other values count up from 1, in the
// order of the type and collation that the two have in common.
func Rank(left, right Expression) string {
	return fmt.Sprintf(`SELECT CASE WHEN num_nulls(value) = 1 THEN 0 ELSE dense_rank() OVER (ORDER BY value) END
FROM (
SELECT 1 AS side, pud_cases.pud_place AS place, %s AS value
FROM %s
UNION ALL
SELECT 2, pud_cases.pud_place, %s
FROM %s
) AS pud_operands
ORDER BY side, place`, left.Body, left.cases(1), right.Body, right.cases(1+len(left.Cells)))
}

// cases turns the arrays, from parameter number first, into the row variables.
func (e Expression) cases(first int) string {
	arrays := each(e.Cells, func(i int, _ Cell) string { return fmt.Sprintf("unnest($%d::text[])", first+i) })
	names := each(e.Cells, func(i int, _ Cell) string { return fmt.Sprintf("pud_text_%d", i+1) })
	from := []string{fmt.Sprintf("ROWS FROM (%s) WITH ORDINALITY AS pud_cases (%s, pud_place)", strings.Join(arrays, ", "), strings.Join(names, ", "))}

	var variables []string
	lists := map[string][]string{}
	for i, cell := range e.Cells {
		if lists[cell.Variable] == nil {
			variables = append(variables, cell.Variable)
		}
		lists[cell.Variable] = append(lists[cell.Variable], cell.Cast("pud_cases."+names[i])+" AS "+sqlgen.Ident(cell.Name))
	}
	for _, variable := range variables {
		from = append(from, fmt.Sprintf("LATERAL (SELECT %s) AS %s", strings.Join(lists[variable], ", "), sqlgen.Ident(variable)))
	}
	return strings.Join(from, ",\n  ")
}

// TryCasts takes an array of texts, and selects each as a type prints it, in
// order, or NULL where it is not of that type.
func TryCasts(typeName string) string {
	return fmt.Sprintf("SELECT pud.try_cast(spelling, %s, NULL::%s)::text FROM %s ORDER BY place", sqlgen.Literal(typeName), typeName, numberedTexts)
}

// Guarded returns an operand that is computed only where condition holds.
func Guarded(condition, operand string) string {
	return fmt.Sprintf("CASE WHEN %s THEN %s END", condition, operand)
}

// And joins conditions that are each in parentheses, or need none.
func And(conditions []string) string { return "(" + strings.Join(conditions, " AND ") + ")" }

// ReadCandidates selects from a table of candidates: the row's key as JSON, its
// occurrence, the weight, and the given columns. With no key columns, the table
// has pud_row and pud_occurrence.
func ReadCandidates(table Name, key []string, columns []Column) string {
	row := "s.pud_row::jsonb, s.pud_occurrence::bigint"
	if len(key) > 0 {
		pairs := each(key, func(_ int, name string) string { return sqlgen.Literal(name) + ", s." + sqlgen.Ident(name) })
		row = "jsonb_build_object(" + strings.Join(pairs, ", ") + "), 1"
	}
	list := each(columns, func(_ int, c Column) string { return c.Text("s." + sqlgen.Ident(c.Name)) })
	return fmt.Sprintf("SELECT %s, s.pud_weight::float8, %s\nFROM %s AS s", row, strings.Join(list, ", "), table.SQL())
}

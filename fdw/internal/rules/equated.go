package rules

import (
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// Equates says whether a denial's predicate can hold only if these row
// variables all have one value in a column.
func Equates(predicate *catalog.Expression, rows []int, column string) bool {
	// rowOf returns the variable if sql is just its cell of the column, and otherwise -1.
	rowOf := func(sql string) int {
		if cell, cast := strings.CutSuffix(sql, ")::text"); cast {
			sql = strings.TrimPrefix(cell, "(") // This is how varchar is compared.
		}
		list := tokens(sql)
		for _, input := range predicate.Inputs {
			if len(list) == 3 && input.Column == column && mentions(list, predicate.Variables[input.Row], input.Name) {
				return input.Row
			}
		}
		return -1
	}
	equal := []int{rows[0]}
	for range rows {
		for _, conjunct := range conjuncts(predicate.Body) {
			if c, ok := asComparison(conjunct); ok && c.operator == pudengine.Equal {
				a, b := rowOf(c.left), rowOf(c.right)
				if slices.Contains(rows, a) && slices.Contains(rows, b) && slices.Contains(equal, a) != slices.Contains(equal, b) {
					equal = append(equal, a, b)
				}
			}
		}
	}
	return !slices.ContainsFunc(rows, func(row int) bool { return !slices.Contains(equal, row) })
}

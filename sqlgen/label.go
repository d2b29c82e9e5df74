package sqlgen

import (
	"fmt"
)

// Label is the call that gives a cell its true value, which is nil for NULL.
func Label(table, key, column string, value *string) string {
	text := "NULL"
	if value != nil {
		text = visibleLiteral(*value)
	}
	return fmt.Sprintf("SELECT pud.label(%s, %s, %s, %s);", visibleLiteral(table), visibleLiteral(key), visibleLiteral(column), text)
}

// LabelRow is the call that says whether a row belongs.
func LabelRow(table, key string, keep bool) string {
	return fmt.Sprintf("SELECT pud.label_row(%s, %s, %t);", visibleLiteral(table), visibleLiteral(key), keep)
}

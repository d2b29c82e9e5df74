package sqlgen

import "fmt"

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

// Unlabel is the call that removes the label of a cell.
func Unlabel(table, key, column string) string {
	return fmt.Sprintf("SELECT pud.unlabel(%s, %s, %s);", visibleLiteral(table), visibleLiteral(key), visibleLiteral(column))
}

// UnlabelRow is the call that removes the label of a row.
func UnlabelRow(table, key string) string {
	return fmt.Sprintf("SELECT pud.unlabel_row(%s, %s);", visibleLiteral(table), visibleLiteral(key))
}

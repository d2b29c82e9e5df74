package sqlgen

import (
	"fmt"
	"strings"
	"unicode"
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

// visibleLiteral is Literal for SQL that a person copies from a screen: whatever
// would not show there is written as an escape.
func visibleLiteral(text string) string {
	hidden := func(r rune) bool { return !unicode.IsPrint(r) }
	if !strings.ContainsFunc(text, hidden) {
		return Literal(text)
	}
	var b strings.Builder
	for _, r := range text {
		switch {
		case r > 0xffff && hidden(r):
			fmt.Fprintf(&b, `\U%08x`, r)
		case hidden(r):
			fmt.Fprintf(&b, `\u%04x`, r)
		case r == '\'' || r == '\\':
			b.WriteString(string(r) + string(r))
		default:
			b.WriteRune(r)
		}
	}
	return "E'" + b.String() + "'"
}

// RowsAsJSON takes a JSON array of rows, each an array of the columns' texts, and
// selects each as to_jsonb gives it, in order.
func RowsAsJSON(columns []Column) string {
	fields := each(columns, func(i int, c Column) string {
		return fmt.Sprintf("CAST(u.texts ->> %d AS %s) AS %s", i, c.BaseType, Ident(c.Name))
	})
	return "SELECT to_jsonb(k.*)\nFROM jsonb_array_elements($1::jsonb) WITH ORDINALITY AS u (texts, place),\n" +
		"  LATERAL (SELECT " + strings.Join(fields, ", ") + ") k\nORDER BY u.place"
}

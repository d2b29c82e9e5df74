// Package sqlgen writes calls of the catalog's functions as SQL text, for a
// migration file or for a person to paste, and quotes names and texts.
//
// A table is given by its name as SQL would write it.
package sqlgen

import (
	"fmt"
	"strings"
	"unicode"
)

// Ident quotes an identifier.
func Ident(name string) string {
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// Literal quotes a string, so that it reads the same under either value of
// standard_conforming_strings.
func Literal(text string) string {
	quoted := "'" + strings.ReplaceAll(text, "'", "''") + "'"
	if strings.Contains(text, `\`) {
		return "E" + strings.ReplaceAll(quoted, `\`, `\\`)
	}
	return quoted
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

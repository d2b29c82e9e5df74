package sqlgen

import (
	"fmt"
	"strings"
	"unicode"
)

// The calls below are for a person to read, and to paste. A table is given by
// its name as SQL would write it.

// Register registers a table.
func Register(table string) string {
	return fmt.Sprintf("SELECT pud.register(%s);", shown(table))
}

// AddFD declares a functional dependency.
func AddFD(table string, determinant []string, dependent string) string {
	return fmt.Sprintf("SELECT pud.add_fd(%s, %s, %s);", shown(table), columnList(determinant...), columnList(dependent))
}

// AddKey declares a key.
func AddKey(table string, columns []string) string {
	return fmt.Sprintf("SELECT pud.add_key(%s, %s);", shown(table), columnList(columns...))
}

// AddNotNull declares a check that a column is not NULL.
func AddNotNull(table, column string) string {
	return fmt.Sprintf("SELECT pud.add_check(%s, %s);", shown(table), shown(Ident(column)+" IS NOT NULL"))
}

func columnList(names ...string) string {
	elements := each(names, func(_ int, name string) string {
		odd := func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
		if strings.ContainsFunc(name, odd) || strings.EqualFold(name, "null") {
			return string(AppendElement(nil, name))
		}
		return name
	})
	return shown("{" + strings.Join(elements, ",") + "}")
}

// shown is Literal, with escapes for what a terminal would obey.
func shown(text string) string {
	var b strings.Builder
	literal := Literal(text)
	for _, r := range literal {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	if b.Len() > len(literal) && literal[0] != 'E' {
		return "E" + b.String()
	}
	return b.String()
}

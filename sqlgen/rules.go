package sqlgen

import (
	"fmt"
	"strings"
	"unicode"
)

// Register registers a table.
func Register(table string) string {
	return fmt.Sprintf("SELECT pud.register(%s);", visibleLiteral(table))
}

// AddFD declares a functional dependency.
func AddFD(table string, determinant []string, dependent string) string {
	return fmt.Sprintf("SELECT pud.add_fd(%s, %s, %s);", visibleLiteral(table), columnList(determinant...), columnList(dependent))
}

// AddKey declares a key.
func AddKey(table string, columns []string) string {
	return fmt.Sprintf("SELECT pud.add_key(%s, %s);", visibleLiteral(table), columnList(columns...))
}

// AddNotNull declares a check that a column is not NULL.
func AddNotNull(table, column string) string {
	return fmt.Sprintf("SELECT pud.add_check(%s, %s);", visibleLiteral(table), visibleLiteral(Ident(column)+" IS NOT NULL"))
}

// SetType declares the type that a text column is meant to have.
func SetType(table, column, typeName string) string {
	return fmt.Sprintf("SELECT pud.set_column(%s, %s, type => %s);", visibleLiteral(table), visibleLiteral(column), visibleLiteral(typeName))
}

// columnList is the literal of an array of names, which are quoted only where they must be.
func columnList(names ...string) string {
	odd := func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	escape := strings.NewReplacer(`"`, `\"`, `\`, `\\`)
	elements := make([]string, len(names))
	for i, name := range names {
		elements[i] = name
		if strings.ContainsFunc(name, odd) || strings.EqualFold(name, "null") {
			elements[i] = `"` + escape.Replace(name) + `"`
		}
	}
	return visibleLiteral("{" + strings.Join(elements, ",") + "}")
}

// Violations selects the clean rows that still violate a constraint.
func Violations(constraint string) string {
	return fmt.Sprintf("SELECT * FROM pud.violations(%s);", visibleLiteral(constraint))
}

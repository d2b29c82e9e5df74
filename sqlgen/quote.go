// Package sqlgen writes every piece of generated SQL, as pure functions.
//
// Names and texts are quoted here. Types, collations and operators arrive as
// SQL, the way Postgres prints them when search_path holds only pg_catalog.
package sqlgen

import "strings"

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

// Name is the name of a relation or function, with its schema.
type Name struct{ Schema, Name string }

// SQL returns the name, qualified and quoted.
func (n Name) SQL() string { return Ident(n.Schema) + "." + Ident(n.Name) }

// TextArray returns the text of an array of texts, to be sent as a parameter.
func TextArray(texts []string) string {
	b := []byte{'{'}
	for i, text := range texts {
		if i > 0 {
			b = append(b, ',')
		}
		b = AppendElement(b, text)
	}
	return string(append(b, '}'))
}

// AppendElement appends text as one quoted element of an array's text.
func AppendElement(b []byte, text string) []byte {
	b = append(b, '"')
	for i := range len(text) {
		if text[i] == '"' || text[i] == '\\' {
			b = append(b, '\\')
		}
		b = append(b, text[i])
	}
	return append(b, '"')
}

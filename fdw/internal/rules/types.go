package rules

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

var integerBits = map[string]int{"smallint": 16, "integer": 32, "bigint": 64}

// declaredType translates one of the types that pud.set_column accepts, as
// format_type prints it.
func declaredType(name string) *pudengine.Type {
	switch {
	case name == "":
		return nil
	case name == "boolean":
		return &pudengine.Type{Kind: relation.Boolean}
	case name == "date", strings.HasPrefix(name, "timestamp"):
		return &pudengine.Type{Kind: relation.Date, HasTime: name != "date"}
	}
	t := &pudengine.Type{Kind: relation.Number, IntegerBits: integerBits[name]}
	_, _ = fmt.Sscanf(name, "numeric(%d,%d)", &t.Precision, &t.Scale) // Any other number has no limit.
	return t
}

var decimalFraction = regexp.MustCompile(`^-?\d+\.\d+$`)

// plainNumber drops the zeros that end a decimal fraction, so that equal numbers
// have one text. It leaves other texts alone.
func plainNumber(text string) string {
	if !decimalFraction.MatchString(text) {
		return text
	}
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}

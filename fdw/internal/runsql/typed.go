package runsql

import (
	"fmt"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// Days that exist in every year, and times of day.
const (
	plainDate = `[12][0-9]{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)`
	plainTime = `(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]`
)

// Typed reads a text as a declared type, and gives NULL where it is not one.
//
// A cast that fails would fail the whole query, and catching that is slow. So
// the usual spellings, which cannot fail, are cast directly, and only the rest
// go through pud.try_cast.
func Typed(value, typ string) string {
	text := fmt.Sprintf(`(%s::text COLLATE "C")`, value)
	careful := fmt.Sprintf("CAST(pud.try_cast(%s, %s, NULL::%s) AS %[3]s)", text, sqlgen.Literal(typ), typ)
	pattern := safeSpellings(typ)
	if pattern == "" {
		return careful
	}
	return fmt.Sprintf("CASE WHEN %s ~ %s THEN CAST(%[1]s AS %[3]s) ELSE %s END", text, sqlgen.Literal("^"+pattern+"$"), typ, careful)
}

// safeSpellings returns a regular expression for texts that are valid for typ
// under any settings, or "" if it knows none.
func safeSpellings(typ string) string {
	switch typ {
	case "smallint":
		return `-?[0-9]{1,4}`
	case "integer":
		return `-?[0-9]{1,9}`
	case "bigint":
		return `-?[0-9]{1,18}`
	case "numeric", "real", "double precision":
		return `-?[0-9]{1,30}(?:[.][0-9]{1,30})?`
	case "boolean":
		return `(?:true|false|t|f|yes|no|1|0)`
	case "date":
		return plainDate
	case "timestamp without time zone":
		return plainDate + `(?: ` + plainTime + `)?`
	case "timestamp with time zone":
		return plainDate + ` ` + plainTime + `[+-](?:0[0-9]|1[0-4])(?::[0-5][0-9])?`
	}
	var precision, scale int
	if _, err := fmt.Sscanf(typ, "numeric(%d,%d)", &precision, &scale); err != nil || scale < 0 || scale > precision {
		return ""
	}
	// No more digits than the scale, because rounding up can overflow.
	const longest = 30
	whole, fraction := "0", ""
	if precision > scale {
		whole = fmt.Sprintf("[0-9]{1,%d}", min(precision-scale, longest))
	}
	if scale > 0 {
		fraction = fmt.Sprintf("(?:[.][0-9]{1,%d})?", min(scale, longest))
	}
	return "-?" + whole + fraction
}

package runsql

import (
	"fmt"
	"strings"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// ReadParts selects, for each clause, the rows that it picks from the table s.
// With no clause it selects every row.
func ReadParts(table Name, columns []Column, clauses []string) string {
	if len(clauses) == 0 {
		return ReadTable(table, columns)
	}
	return strings.Join(each(clauses, func(_ int, clause string) string {
		return "(" + ReadTable(table, columns) + "\n" + clause + ")"
	}), "\nUNION ALL\n")
}

// WithKeys is the clause for the rows that have one of some keys, given as JSON objects.
func WithKeys(key []Column, objects []string) string {
	if len(objects) == 0 {
		return "WHERE false"
	}
	definitions := each(key, func(_ int, c Column) string { return sqlgen.Ident(c.Name) + " " + c.BaseType })
	tests := each(key, func(_ int, c Column) string {
		return fmt.Sprintf("s.%[1]s %[2]s k.%[1]s", sqlgen.Ident(c.Name), c.Equals)
	})
	return fmt.Sprintf("WHERE EXISTS (\n  SELECT FROM unnest(%s::jsonb[]) AS u (object), jsonb_to_record(u.object) AS k (%s)\n  WHERE %s)",
		sqlgen.Literal(TextArray(objects)), strings.Join(definitions, ", "), strings.Join(tests, " AND "))
}

func ofSource(columns []Column) []string {
	return each(columns, func(_ int, c Column) string { return "s." + sqlgen.Ident(c.Name) })
}

// CountValues selects, in order, each combination of values that some columns
// have: after its number of rows, and that of the whole table.
func CountValues(table Name, columns []Column) string {
	list := strings.Join(ofSource(columns), ", ")
	return fmt.Sprintf("SELECT count(*), sum(count(*)) OVER (), %[1]s\nFROM %[2]s AS s GROUP BY %[1]s ORDER BY %[1]s", list, table.SQL())
}

// RepeatedKey selects the text of one key that several rows have, if there is any.
func RepeatedKey(table Name, key []Column) string {
	return fmt.Sprintf("SELECT ROW(%[1]s)::text FROM %[2]s AS s GROUP BY %[1]s HAVING count(*) > 1 LIMIT 1",
		strings.Join(ofSource(key), ", "), table.SQL())
}

// Between is the clause for the rows with no NULL in some columns, from first
// to last in the order of CountValues.
func Between(columns []Column, first, last []string) string {
	return fmt.Sprintf("WHERE %s = 0\n  AND (%s)\n  AND (%s)", countNulls(columns), bound(columns, first, ">"), bound(columns, last, "<"))
}

// bound spells out a comparison of rows, because each column may have its
// operators in another schema. An index on the first column serves it.
func bound(columns []Column, values []string, operator string) string {
	c := columns[0]
	compare := func(operator string) string {
		value := collated(fmt.Sprintf("CAST(%s AS %s)", sqlgen.Literal(values[0]), c.BaseType), c.Collation)
		return fmt.Sprintf("s.%s %s%s) %s", sqlgen.Ident(c.Name), strings.TrimSuffix(c.Equals, "=)"), operator, value)
	}
	if len(columns) == 1 {
		return compare(operator + "=")
	}
	return fmt.Sprintf("%s AND (%s OR %s)", compare(operator+"="), compare(operator), bound(columns[1:], values[1:], operator))
}

// WithNull is the clause for the rows that have a NULL in one of some columns.
func WithNull(columns []Column) string { return "WHERE " + countNulls(columns) + " > 0" }

// countNulls, unlike IS NULL, does not look inside a composite value.
func countNulls(columns []Column) string {
	return "num_nulls(" + strings.Join(ofSource(columns), ", ") + ")"
}

// Sample narrows a clause to so many rows, drawn by a hash of their values. Rows
// that agree on the columns of group are drawn together.
func Sample(clause string, group, identity []Column, rows int) string {
	hash := func(columns []Column) string {
		return "hashtextextended(ROW(" + strings.Join(ofSource(columns), ", ") + `)::text COLLATE "C", 0)`
	}
	return fmt.Sprintf("%s\nORDER BY %s, %s LIMIT %d", clause, hash(group), hash(identity), rows)
}

// Digest selects one value that changes whenever a relation's rows do. Where
// they are stored, the versions of the rows stand for their values.
func Digest(table Name, stored bool) string {
	hash := `hashtextextended(ROW(s.*)::text COLLATE "C", 0)`
	if stored {
		hash = "hash_record_extended(ROW(s.tableoid, s.ctid, s.xmin), 0)"
	}
	return fmt.Sprintf("SELECT concat(count(*), ' ', sum(%s)) FROM %s AS s", hash, table.SQL())
}

// WrittenSince is the clause for at most so many rows of a stored table that a
// snapshot did not see: those of the transactions from next on, and of the running ones.
func WrittenSince(next uint32, running []uint32, limit int) string {
	// A row that was frozen long ago can have a negative age.
	test := fmt.Sprintf("age(s.xmin) <= (SELECT age('%d'::xid)) AND age(s.xmin) >= 0", next)
	if len(running) > 0 {
		list := each(running, func(_ int, transaction uint32) string { return fmt.Sprint(transaction) })
		test += fmt.Sprintf(" OR s.xmin = ANY ('{%s}'::xid[])", strings.Join(list, ","))
	}
	return fmt.Sprintf("WHERE %s\nLIMIT %d", test, limit)
}

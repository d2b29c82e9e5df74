package runsql

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// Query is a user's query, with a hole for each use of a registered table, as
// pud.analyze_query describes it. Its statements are run by pud.evaluate.
//
// The versions of rows travel as arrays, which are the arguments. For each
// table in turn, these are: the keys of the rows that the versions replace, an
// array a key column; the versions' tags; and their values, an array for each
// column that is used.
type Query struct {
	// Body is the query. Flat, if not empty, gives the same answers when run on
	// every combination of one row for each hole.
	Body, Flat string
	// Holes has the position in Tables of each hole's table.
	Holes   []int
	Tables  []QueryTable
	Columns []AnswerColumn
}

// QueryTable is a registered table of a Query.
type QueryTable struct {
	Source  Name
	Columns []ResultColumn
	// Key and Used hold positions in Columns. Without a key, the source is not
	// read, and every row has to be among the versions.
	Key, Used []int
}

// AnswerColumn is a column of a Query's result.
type AnswerColumn struct {
	Name, Type string
	// Key tells two values apart. It is an expression over pud_1, pud_2, ...
	Key string
}

// CertainTag is the tag of the rows that come from the source. All its bits are set.
const CertainTag = -1

// WorldsInBatch is the number of worlds that InWorlds takes: the bits of a tag.
const WorldsInBatch = 64

// Lineage selects each answer, and the combinations of tags that give it, as
// numbers with a space after each. It gives NULL instead if the source's rows
// do so by themselves. It takes one pass, and needs Flat.
func (q Query) Lineage() string {
	var from, tags, fillings []string
	for h, t := range q.Holes {
		alias := fmt.Sprintf("pud_rows_%d", h+1)
		from = append(from, fmt.Sprintf("(%s) AS %s", q.rows(t, q.versions(t)), alias))
		tags = append(tags, alias+".pud_tag")
		fillings = append(fillings, "SELECT "+q.Tables[t].columnsOf(alias))
	}
	certain := fmt.Sprintf("greatest(%s) = %d", strings.Join(append(tags, fmt.Sprint(CertainTag)), ", "), CertainTag)
	lineage := fmt.Sprintf("CASE WHEN NOT pg_catalog.bool_or(%[1]s) THEN pg_catalog.string_agg(pg_catalog.concat(%[2]s), '') FILTER (WHERE NOT %[1]s) END",
		certain, strings.Join(append(tags, "''"), ", ' ', "))
	return q.answers(lineage, from, fill(q.Flat, fillings))
}

// InWorlds runs the query in some worlds, at most WorldsInBatch. A version's
// tag has a bit for each world that it is in. It selects each answer, and the
// bits of the worlds that give it.
func (q Query) InWorlds(worlds int) string {
	with := each(q.Tables, func(t int, _ QueryTable) string {
		return fmt.Sprintf("pud_versions_%d AS MATERIALIZED (%s)", t+1, q.versions(t))
	})
	fillings := each(q.Holes, func(_, t int) string {
		present := fmt.Sprintf("SELECT * FROM pud_versions_%d WHERE (pud_tag >> pud_world) & 1 = 1", t+1)
		return fmt.Sprintf("SELECT %s FROM (%s) AS pud_rows", q.Tables[t].columnsOf("pud_rows"), q.rows(t, present))
	})
	from := []string{fmt.Sprintf("pg_catalog.generate_series(0, %d) AS pud_world", worlds-1)}
	answers := q.answers("CAST(pg_catalog.bit_or(CAST(1 AS bigint) << pud_world) AS pg_catalog.text)", from, fill(q.Body, fillings))
	if len(with) == 0 {
		return answers
	}
	return "WITH " + strings.Join(with, ",\n") + "\n" + answers
}

// Passing selects the tags of the versions that meet the filter of a hole.
func (q Query) Passing(hole int, filter string) string {
	t := q.Holes[hole]
	return fmt.Sprintf("SELECT CAST(pud_tag AS pg_catalog.text) FROM (%s) AS pud_rows,\nLATERAL (SELECT %s) AS pud_scan_%d\nWHERE %s",
		q.versions(t), q.Tables[t].columnsOf("pud_rows"), hole+1, filter)
}

// Merge takes an array of texts for each column, and an array of further texts.
// It selects each distinct answer, and its further texts joined together.
func (q Query) Merge() string {
	arrays := each(q.Columns, func(c int, _ AnswerColumn) string { return argument(c, "text") })
	typed := each(q.Columns, func(c int, column AnswerColumn) string {
		return fmt.Sprintf("CAST(pud_texts.pud_%d AS %s)", c+1, column.Type)
	})
	from := unnested(append(arrays, argument(len(arrays), "text")), "pud_texts", append(q.aliases(), "pud_extra"))
	return q.answers("pg_catalog.string_agg(pud_extra, '')", []string{from}, "SELECT "+strings.Join(typed, ", "))
}

// RunQuery runs a statement, $1, under the search path $2, with the parameters
// that follow as its arguments. It selects the columns, the statement's last
// text and, if asked, the answer as JSON.
func RunQuery(columns []AnswerColumn, arguments int, json bool) string {
	definitions := each(columns, func(c int, column AnswerColumn) string { return fmt.Sprintf("pud_%d %s", c+1, column.Type) })
	parameters := each(make([]struct{}, arguments), func(i int, _ struct{}) string { return fmt.Sprintf("$%d::text", i+3) })
	list := "e.*"
	if json {
		named := each(columns, func(c int, column AnswerColumn) string {
			return fmt.Sprintf("e.pud_%d AS %s", c+1, sqlgen.Ident(column.Name))
		})
		list += fmt.Sprintf(", (SELECT to_jsonb(pud_row.*) FROM (SELECT %s) AS pud_row)", strings.Join(named, ", "))
	}
	return fmt.Sprintf("SELECT %s FROM pud.evaluate($1::text, $2::text::name[], ARRAY[%s]::text[]) AS e (%s)",
		list, strings.Join(parameters, ", "), strings.Join(append(definitions, "pud_extra text"), ", "))
}

// answers groups the rows that query gives for each row of from.
func (q Query) answers(aggregate string, from []string, query string) string {
	aliases, group := "", "()"
	if len(q.Columns) > 0 {
		aliases = " (" + strings.Join(q.aliases(), ", ") + ")"
		group = "pud_answer." + strings.Join(q.aliases(), ", pud_answer.")
	}
	list := each(q.Columns, func(c int, column AnswerColumn) string {
		return fmt.Sprintf("CAST(pud_answer.pud_%d AS %s)", c+1, column.Type)
	})
	keys := each(q.Columns, func(_ int, column AnswerColumn) string { return column.Key })
	lateral := fmt.Sprintf("LATERAL (SELECT %s FROM (\n%s\n) AS pud_result%s) AS pud_answer%[3]s", strings.Join(keys, ", "), query, aliases)
	return fmt.Sprintf("SELECT %s\nFROM %s\nGROUP BY %s HAVING pg_catalog.count(*) > 0",
		strings.Join(append(list, aggregate), ", "), strings.Join(append(from, lateral), ",\n"), group)
}

func (q Query) aliases() []string {
	return each(q.Columns, func(c int, _ AnswerColumn) string { return fmt.Sprintf("pud_%d", c+1) })
}

func fill(template string, subqueries []string) string {
	var pairs []string
	for h, subquery := range subqueries {
		pairs = append(pairs, fmt.Sprintf(`"pud table %d"`, h+1), "("+subquery+")")
	}
	return strings.NewReplacer(pairs...).Replace(template)
}

func argument(i int, element string) string {
	return fmt.Sprintf("CAST($1[%d] AS pg_catalog.%s[])", i+1, element)
}

func unnested(arrays []string, alias string, columns []string) string {
	return fmt.Sprintf("ROWS FROM (pg_catalog.unnest(%s)) AS %s (%s)", strings.Join(arrays, "), pg_catalog.unnest("), alias, strings.Join(columns, ", "))
}

// firstArgument returns the position of a table's first argument.
func (q Query) firstArgument(table int) (n int) {
	for _, t := range q.Tables[:table] {
		n += len(t.Key) + 1 + len(t.Used)
	}
	return n
}

func usedColumn(c int) string { return fmt.Sprintf("pud_column_%d", c+1) }

// versions selects a table's versions from the arguments.
func (q Query) versions(table int) string {
	t := q.Tables[table]
	first := q.firstArgument(table) + len(t.Key)
	arrays, names, list := []string{argument(first, "int8")}, []string{"pud_tag"}, []string{"pud_tag"}
	for k, c := range t.Used {
		arrays, names = append(arrays, argument(first+1+k, "text")), append(names, usedColumn(c))
		value := t.Columns[c].Cast(usedColumn(c))
		if declared := t.Columns[c].Declared; declared != "" {
			value = Typed(usedColumn(c), declared)
		}
		list = append(list, value+" AS "+usedColumn(c))
	}
	return fmt.Sprintf("SELECT %s FROM %s", strings.Join(list, ", "), unnested(arrays, "pud_sent", names))
}

// rows adds to some versions the rows of the source that they do not replace.
func (q Query) rows(table int, versions string) string {
	t := q.Tables[table]
	if len(t.Key) == 0 {
		return versions
	}
	list := each(t.Used, func(_, c int) string {
		value := "pud_source." + sqlgen.Ident(t.Columns[c].Name)
		if declared := t.Columns[c].Declared; declared != "" {
			value = Typed(value, declared)
		}
		return ", " + value + " AS " + usedColumn(c)
	})
	arrays := each(t.Key, func(k, _ int) string { return argument(q.firstArgument(table)+k, "text") })
	names := each(t.Key, func(_, c int) string { return usedColumn(c) })
	tests := each(t.Key, func(_, c int) string {
		column := t.Columns[c]
		return fmt.Sprintf("CAST(pud_source.%s AS %s) %s CAST(pud_keys.%s AS %[2]s)", sqlgen.Ident(column.Name), column.BaseType, column.Equals, usedColumn(c))
	})
	return fmt.Sprintf("SELECT CAST(%d AS bigint) AS pud_tag%s FROM %s AS pud_source\n  WHERE NOT EXISTS (SELECT FROM %s WHERE %s)\n  UNION ALL %s",
		CertainTag, strings.Join(list, ""), t.Source.SQL(), unnested(arrays, "pud_keys", names), strings.Join(tests, " AND "), versions)
}

// columnsOf lists all the table's columns. One that has no effect is NULL, in a
// way that no domain objects to.
func (t QueryTable) columnsOf(alias string) string {
	return strings.Join(each(t.Columns, func(c int, column ResultColumn) string {
		if slices.Contains(t.Used, c) {
			return alias + "." + usedColumn(c) + " AS " + sqlgen.Ident(column.Name)
		}
		typ := column.Type
		if column.Declared != "" {
			typ = column.Declared
		}
		return fmt.Sprintf("(SELECT CAST(NULL AS %s) WHERE false) AS %s", typ, sqlgen.Ident(column.Name))
	}), ", ")
}

// CopyAnswers loads the store of a saved query in COPY's text format: its
// columns, the confidence and the error.
func CopyAnswers(store int64) string {
	return fmt.Sprintf("COPY pud_store.answers_%d FROM STDIN", store)
}

// VacuumAnswers frees the space of a saved query's last answers.
func VacuumAnswers(store int64) string {
	return fmt.Sprintf("VACUUM (SKIP_LOCKED) pud_store.answers_%d", store)
}

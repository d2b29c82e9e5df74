package runsql

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// View is one of the relations that show a Result.
type View struct {
	// Kind is its kind in pud.published, and Suffix follows the table's name.
	Kind, Suffix string
	Query        string
}

// The kinds of View.
const (
	MLIView           = "mli"
	ProbabilitiesView = "probabilities"
	CandidatesView    = "candidates"
	RepairsView       = "repairs"
)

// Views returns the views of a result. A version of a row is shown if it has at
// least the given probability.
func (r Result) Views(minProbability float64) []View {
	return []View{
		{MLIView, "", r.mli()},
		{ProbabilitiesView, "_probabilities", r.probabilities(minProbability)},
		{CandidatesView, "_candidates", r.cells(Candidates)},
		{RepairsView, "_repairs", r.cells(Repairs)},
	}
}

// ReservedNames lists the names that the views use, and a source column cannot.
func ReservedNames() []string {
	return []string{
		"pud_probability", "pud_most_likely", "pud_column", "pud_observed", "pud_value", "pud_reason",
		"pud_row", "pud_occurrence", "pud_first", "pud_rank", "pud_fingerprint", "pud_worlds",
	}
}

// mli is the rows that the run left alone, then those that it changed. Written
// as a union, each half can use the source's indexes.
func (r Result) mli() string {
	if len(r.Key) == 0 {
		var kept []string
		if r.Subset {
			kept = []string{"r.pud_changed IS NOT TRUE"}
		}
		return r.untouched(r.source(), nil, "r.pud_rank = 1", "r.pud_any_changed") + "\nUNION ALL\n" +
			r.query(r.values("r"), r.copies("f.pud_rank = 1 AND f.pud_any_changed"), kept...)
	}
	if r.Subset {
		return r.untouched(r.source(), nil, "r.pud_changed")
	}
	return r.untouched(r.source(), nil, "r.pud_changed") + "\nUNION ALL\n" + r.query(r.values("r"), r.touched(), "r.pud_changed")
}

func (r Result) probabilities(minProbability float64) string {
	join, probability, mostLikely := "JOIN", "v.pud_probability", "v.pud_most_likely"
	if r.Subset {
		probability, mostLikely = "r.pud_kept", "NOT r.pud_changed"
	}
	if len(r.Key) == 0 {
		join, probability, mostLikely = "LEFT JOIN", "coalesce("+probability+", 1)", "coalesce("+mostLikely+", true)"
	}
	list, from := append([]string{probability, mostLikely}, r.values("v")...), r.touched()
	var likely []string
	if !r.Subset {
		from += fmt.Sprintf("\n  %s %s AS v ON v.pud_id = r.pud_id", join, r.Table(Versions))
		likely = []string{fmt.Sprintf("%s >= %g", probability, minProbability)}
	}
	return r.unstoredProbabilities() + "\nUNION ALL\n" + r.query(list, from, likely...)
}

// cells is the view of the candidates or of the repairs.
func (r Result) cells(part Part) string {
	list := each(r.Key, func(_, c int) string { return r.value(c, "") })
	if len(r.Key) == 0 {
		list = []string{rowObject(r.sourceColumns()) + " AS pud_row", "r.pud_occurrence"}
	}
	if !r.Subset {
		list = append(list, each(r.cellColumns(part), func(_ int, c Column) string { return "c." + c.Name })...)
		return r.query(list, fmt.Sprintf("%s\n  JOIN %s AS c ON c.pud_id = r.pud_id", r.touched(), r.Table(part)))
	}
	stored := map[string]string{"pud_probability": "r.pud_dropped", "pud_reason": "r.pud_reason"}
	for _, c := range r.cellColumns(part) {
		list = append(list, cmp.Or(stored[c.Name], "NULL::"+c.Type)+" AS "+c.Name)
	}
	if part == Candidates {
		return r.query(list, r.touched(), "false")
	}
	return r.query(list, r.touched(), "r.pud_changed")
}

// cellColumns lists what a view shows of the candidates or the repairs: all but pud_id.
func (r Result) cellColumns(part Part) []Column {
	return each(r.columns(part)[1:], func(_ int, definition string) Column {
		words := strings.Fields(definition)
		return Column{Name: words[0], Type: words[1]}
	})
}

// rowObject is what stands for the key of a row that has none.
func rowObject(columns []string) string {
	return fmt.Sprintf("(SELECT to_jsonb(o.*) FROM (SELECT %s) AS o)", strings.Join(columns, ", "))
}

// query starts with a check of the reader's rights, which runs once.
func (r Result) query(list []string, from string, conditions ...string) string {
	conditions = append([]string{fmt.Sprintf("pud.check_reader(%d)", r.ID)}, conditions...)
	return fmt.Sprintf("SELECT\n  %s\nFROM %s\nWHERE %s", strings.Join(list, ",\n  "), from, strings.Join(conditions, "\n  AND "))
}

// untouched selects, after first, the rows s of source that have no stored row
// which meets the conditions.
func (r Result) untouched(source string, first []string, conditions ...string) string {
	stored := strings.Join(append(conditions, r.match("r")), "\n      AND ")
	return r.query(slices.Concat(first, r.values("")), source,
		fmt.Sprintf("NOT EXISTS (\n    SELECT FROM %s AS r\n    WHERE %s)", r.Table(Rows), stored))
}

// touched joins each source row s that has a stored row to that row, r.
func (r Result) touched() string {
	if len(r.Key) > 0 {
		return fmt.Sprintf("%s\n  JOIN %s AS r ON %s", r.source(), r.Table(Rows), r.match("r"))
	}
	return r.copies("f.pud_rank = 1")
}

// copies is touched for a table with no key, over the sets of identical rows
// whose first, f, meets a condition. The rows of a set are paired off by rank,
// and r is NULL for a copy that was added since the run.
func (r Result) copies(condition string) string {
	return fmt.Sprintf(`(
    SELECT s.*, f.pud_first, row_number() OVER (PARTITION BY f.pud_first) AS pud_rank
    FROM %[1]s
    JOIN %[2]s AS f ON %[4]s
      AND %[3]s
  ) AS s
  LEFT JOIN %[2]s AS r ON r.pud_first = s.pud_first AND r.pud_rank = s.pud_rank`, r.source(), r.Table(Rows), r.match("f"), condition)
}

func (r Result) source() string {
	columns := each(r.Columns, func(_ int, c ResultColumn) string { return collated(sqlgen.Ident(c.Name)+" "+c.Type, c.Collation) })
	return fmt.Sprintf("%s AS s (%s)", r.sourceFunction(), strings.Join(columns, ", "))
}

func (r Result) sourceColumns() []string {
	return each(r.Columns, func(_ int, c ResultColumn) string { return "s." + sqlgen.Ident(c.Name) })
}

// match holds if source row s is, bit for bit, what a stored row observed. That
// test needs no equality of the types, and no setting sways it. The key, or a
// hash of the row, lets the planner find the pairs.
func (r Result) match(stored string) string {
	now := each(r.Columns, func(_ int, c ResultColumn) string {
		if c.Type != c.BaseType {
			return fmt.Sprintf("CAST(s.%s AS %s)", sqlgen.Ident(c.Name), c.BaseType)
		}
		return "s." + sqlgen.Ident(c.Name)
	})
	then := each(r.Columns, func(i int, _ ResultColumn) string { return stored + "." + observedColumn(i) })
	tests := each(r.Key, func(_, c int) string { return now[c] + " " + r.Columns[c].Equals + " " + then[c] })
	if len(r.Key) == 0 {
		tests = []string{r.hash(now) + "\n        = " + r.hash(then)}
	}
	identical := fmt.Sprintf("record_image_eq(\n        ROW(%s),\n        ROW(%s))", strings.Join(now, ", "), strings.Join(then, ", "))
	return strings.Join(append(tests, identical), "\n      AND ")
}

func (r Result) hash(values []string) string {
	hashable := each(r.Columns, func(i int, c ResultColumn) string {
		if c.Hashable {
			return values[i]
		}
		return values[i] + "::text"
	})
	return fmt.Sprintf("hash_record_extended(ROW(%s), 0)", strings.Join(hashable, ", "))
}

// values lists the table's columns, with the edits of the given alias, if any.
func (r Result) values(edits string) []string {
	return each(r.Columns, func(i int, _ ResultColumn) string { return r.value(i, edits) })
}

func (r Result) value(i int, edits string) string {
	c := r.Columns[i]
	observed, edited := "s."+sqlgen.Ident(c.Name), edits+"."+editedColumn(i)
	unchanging := edits == "" || !c.Repairable
	if !unchanging && len(r.Key) > 0 && c.Type == c.BaseType {
		// The stored copy lets a filter apply before the join.
		observed = "r." + observedColumn(i)
	}
	switch {
	case c.Declared != "":
		observed, edited = Typed(observed, c.Declared), Typed(edited, c.Declared)
	case unchanging:
		return observed
	case c.Type != c.BaseType:
		edited = fmt.Sprintf("CAST(%s AS %s)", edited, c.Type)
	}
	if unchanging {
		return observed + " AS " + sqlgen.Ident(c.Name)
	}
	return fmt.Sprintf("CASE WHEN get_bit(%s.pud_edited, %d) = 1 THEN %s ELSE %s END AS %s", edits, i, edited, observed, sqlgen.Ident(c.Name))
}

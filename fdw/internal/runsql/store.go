package runsql

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// plannedStatistics has ANALYZE read 3,000 rows, which is plenty for flags and row numbers.
const plannedStatistics = 10

// CreateStore creates the store's tables, the view of its sampled worlds, and the
// function through which the views read the source.
//
// Postgres inlines that function, so the source's indexes are used. It reads
// with the rights of whoever reads the view, and its body is a string, so it
// does not stand in the way of ALTER TABLE or DROP TABLE.
func (r Result) CreateStore() string {
	planned := []string{"pud_id", "pud_changed", "pud_first", "pud_rank", "pud_any_changed", "pud_probability", "pud_kept", "pud_dropped"}
	var b strings.Builder
	for _, part := range r.allParts() {
		columns := r.columns(part)
		fmt.Fprintf(&b, "CREATE TABLE %s (\n  %s\n);\n", r.Table(part), strings.Join(columns, ",\n  "))
		// With no policy, a sweeping GRANT opens nothing; with no statistics, no
		// sample of the data reaches the planner.
		fmt.Fprintf(&b, "ALTER TABLE %s ENABLE ROW LEVEL SECURITY", r.Table(part))
		if part != Rows && part != Independent {
			// Under a publication FOR ALL TABLES, DELETE needs a replica identity.
			b.WriteString(",\n  REPLICA IDENTITY FULL")
		}
		for _, column := range columns {
			name, _, _ := strings.Cut(column, " ")
			target := 0
			if slices.Contains(planned, name) {
				target = plannedStatistics
			}
			fmt.Fprintf(&b, ",\n  ALTER %s SET STATISTICS %d", name, target)
		}
		b.WriteString(";\n")
	}
	parallel := "UNSAFE"
	if r.ParallelSafe {
		parallel = "SAFE"
	}
	body := fmt.Sprintf("SELECT %s FROM %s AS s", strings.Join(r.sourceColumns(), ", "), r.Source.SQL())
	fmt.Fprintf(&b, "CREATE FUNCTION %s RETURNS SETOF record LANGUAGE sql STABLE PARALLEL %s\n  AS %s;\n",
		r.sourceFunction(), parallel, sqlgen.Literal(body))
	fmt.Fprintf(&b, "GRANT EXECUTE ON FUNCTION %s TO PUBLIC;\n", r.sourceFunction())
	return b.String() + r.createSampled()
}

// Index indexes a part of a new store, which is quicker once it is filled.
func (r Result) Index(part Part) string {
	switch part {
	case Rows:
		return r.indexRows()
	case Worlds, Independent:
		return ""
	default:
		return fmt.Sprintf("CREATE INDEX ON %s (pud_id);\n", r.Table(part))
	}
}

// Indexes is Index for every part.
func (r Result) Indexes() string {
	return strings.Join(each(r.Parts(), func(_ int, part Part) string { return r.Index(part) }), "")
}

// indexRows indexes pud_id only where a view may go by it from another part to Rows.
func (r Result) indexRows() string {
	var b strings.Builder
	key := each(r.Key, func(_, c int) string { return observedColumn(c) })
	if len(key) == 0 {
		key = []string{"pud_first", "pud_rank"}
	}
	fmt.Fprintf(&b, "ALTER TABLE %s ADD PRIMARY KEY (%s);\n", r.Table(Rows), strings.Join(key, ", "))
	if !r.Subset {
		fmt.Fprintf(&b, "CREATE UNIQUE INDEX ON %s (pud_id);\n", r.Table(Rows))
	}
	if len(r.Key) == 0 {
		// Otherwise the planner expects each row to match one in 200 of the others.
		observed := each(r.Columns, func(c int, _ ResultColumn) string { return observedColumn(c) })
		fmt.Fprintf(&b, "CREATE STATISTICS %s_hash ON (%s) FROM %[1]s;\n", r.Table(Rows), r.hash(observed))
	}
	return b.String()
}

// EmptyStore deletes the last run's rows. TRUNCATE would block readers, and show
// an empty store to those with an older snapshot.
func (r Result) EmptyStore() string {
	return strings.Join(each(r.allParts(), func(_ int, part Part) string { return "DELETE FROM " + r.Table(part) + ";\n" }), "")
}

// Forget deletes from a part of the store the rows whose pud_id is in the array $1.
func (r Result) Forget(part Part) string {
	return "DELETE FROM " + r.Table(part) + " WHERE pud_id = ANY ($1::integer[])"
}

// Format is one of COPY's.
type Format string

// The formats in which parts are loaded.
const (
	TextFormat   Format = "text"
	BinaryFormat Format = "binary"
)

// Copy loads a part. A fresh table is one that this transaction created.
func (r Result) Copy(part Part, format Format, fresh bool) string {
	return fmt.Sprintf("COPY %s FROM STDIN (FORMAT %s, FREEZE %t)", r.Table(part), format, fresh)
}

// AnalyzeStore tells the planner the size of the store.
func (r Result) AnalyzeStore() string { return "ANALYZE " + r.tables() }

// VacuumStore frees the space of the last run's rows for the next run's.
func (r Result) VacuumStore() string { return "VACUUM (SKIP_LOCKED) " + r.tables() }

func (r Result) tables() string {
	return strings.Join(each(r.allParts(), func(_ int, part Part) string { return r.Table(part) }), ", ")
}

package runsql

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// Result describes how one table's result is stored and shown.
//
// A run stores only the rows that changed or are uncertain, each with a copy of
// what was observed. The views apply a stored row only while the source still
// holds that very row.
type Result struct {
	// ID names the store's tables, and is the id in pud.publications.
	ID     int64
	Source Name
	// ParallelSafe says that reading the source runs no code of a user's.
	ParallelSafe bool
	Subset       bool
	// Fingerprints gives the store of a subset repair the part Independent.
	Fingerprints bool
	Columns      []ResultColumn
	// Key holds positions in Columns. It is empty for a table with no key.
	Key []int
}

// ResultColumn is a column of a Result.
type ResultColumn struct {
	Column
	// Repairable says that a version of a row may have another value here.
	Repairable bool
	// Hashable says that the type is known to have a hash function.
	Hashable bool
	// Declared is the type that the views give to a text column, or empty.
	Declared string
}

// Part is one of the tables of a store. Its pud_id is the row's position in the run.
type Part string

// The parts of a store, with their columns in the order that Copy takes them.
const (
	// Rows has pud_id and pud_changed (the MLI changes or drops the row); with no
	// key, pud_first, pud_rank, pud_occurrence and pud_any_changed, which speak of
	// a set of identical rows; and the observed values. Under update repair, the
	// edits that give the MLI follow. Under subset repair, pud_kept and pud_dropped
	// (the probability of either) and pud_reason do; a kept row has only the first.
	Rows Part = "rows"
	// Versions has pud_id, pud_version, pud_probability, pud_most_likely and edits.
	Versions Part = "versions"
	// Candidates has pud_id, pud_column, pud_value, pud_probability and pud_most_likely.
	Candidates Part = "candidates"
	// Repairs has pud_id, pud_column, pud_observed, pud_value, pud_probability and pud_reason.
	Repairs Part = "repairs"
	// Worlds has pud_id, the sampled worlds of a version other than the MLI's (as a
	// list in pud_few, or as bits in pud_mask), and its edits. Under subset repair,
	// that version is the row's other fate, and has no edits.
	Worlds Part = "worlds"
	// Independent may stand in for Rows and Worlds where a row is kept, and is
	// independent of all others. It is a hash table with no pud_id: pud_bucket
	// from 0, pud_salt for drawing the worlds, and the arrays pud_fingerprints and
	// pud_probabilities.
	Independent Part = "independent"
)

// Parts lists the parts that have a pud_id, which is their first column.
func Parts() []Part { return []Part{Rows, Versions, Candidates, Repairs, Worlds} }

// Parts lists those of them that this store has.
func (r Result) Parts() []Part {
	if r.Subset {
		return []Part{Rows, Worlds}
	}
	return Parts()
}

// allParts lists every table of this store.
func (r Result) allParts() []Part {
	if r.Fingerprints {
		return append(r.Parts(), Independent)
	}
	return r.Parts()
}

// Table returns the SQL name of a part.
func (r Result) Table(part Part) string { return fmt.Sprintf("pud_store.%s_%d", part, r.ID) }

func (r Result) sourceFunction() string { return fmt.Sprintf("pud_store.source_%d()", r.ID) }

func observedColumn(c int) string { return "observed_" + strconv.Itoa(c+1) }
func editedColumn(c int) string   { return "edited_" + strconv.Itoa(c+1) }

// columns defines a part's columns, each starting with its name.
func (r Result) columns(part Part) []string {
	const id, probability, mostLikely = "pud_id integer NOT NULL", "pud_probability float8 NOT NULL", "pud_most_likely boolean NOT NULL"
	switch part {
	case Versions:
		return append([]string{id, "pud_version integer NOT NULL", probability, mostLikely}, r.editColumns()...)
	case Worlds:
		return append([]string{id, "pud_few smallint[]", fmt.Sprintf("pud_mask bit(%d)", PublishedWorlds)}, r.editColumns()...)
	case Candidates:
		return []string{id, "pud_column text NOT NULL", "pud_value text", probability, mostLikely}
	case Repairs:
		return []string{id, "pud_column text", "pud_observed text", "pud_value text", probability, "pud_reason text"}
	case Independent:
		return []string{"pud_bucket integer NOT NULL", "pud_salt bigint NOT NULL", "pud_fingerprints bigint[] NOT NULL", "pud_probabilities float8[] NOT NULL"}
	default:
		columns := []string{id, "pud_changed boolean NOT NULL"}
		if len(r.Key) == 0 {
			columns = append(columns, "pud_first integer NOT NULL",
				"pud_rank integer NOT NULL", "pud_occurrence integer NOT NULL", "pud_any_changed boolean NOT NULL")
		}
		observed := each(r.Columns, func(i int, c ResultColumn) string {
			definition := collated(observedColumn(i)+" "+c.BaseType, c.Collation)
			if slices.Contains(r.Key, i) {
				// Otherwise adding the primary key would scan the table once more.
				definition += " NOT NULL"
			}
			return definition
		})
		if r.Subset {
			return slices.Concat(columns, observed, []string{"pud_kept float8 NOT NULL", "pud_dropped float8", "pud_reason text"})
		}
		return slices.Concat(columns, observed, r.editColumns())
	}
}

// editColumns hold a version as its difference from the observed row: a bit for
// each column of the table, then a value for each repairable one, which counts
// where its bit is set.
func (r Result) editColumns() []string {
	if r.Subset {
		return nil
	}
	columns := []string{"pud_edited varbit NOT NULL"}
	for i, c := range r.Columns {
		switch {
		case !c.Repairable:
		case c.Declared != "":
			// The canonical text may be longer than the source allows.
			columns = append(columns, editedColumn(i)+" text")
		default:
			columns = append(columns, collated(editedColumn(i)+" "+c.BaseType, c.Collation))
		}
	}
	return columns
}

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
	list := each(r.Columns, func(_ int, c ResultColumn) string { return "s." + sqlgen.Ident(c.Name) })
	body := fmt.Sprintf("SELECT %s FROM %s AS s", strings.Join(list, ", "), r.Source.SQL())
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
	case Worlds:
		return ""
	case Independent:
		return fmt.Sprintf("ALTER TABLE %s ADD PRIMARY KEY (pud_bucket);\n", r.Table(part))
	default:
		return fmt.Sprintf("CREATE INDEX ON %s (pud_id);\n", r.Table(part))
	}
}

// Indexes is Index for every part.
func (r Result) Indexes() string {
	return strings.Join(each(r.allParts(), func(_ int, part Part) string { return r.Index(part) }), "")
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

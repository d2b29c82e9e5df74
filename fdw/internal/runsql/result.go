package runsql

import (
	"fmt"
	"slices"
	"strconv"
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
		return []string{"pud_bucket integer PRIMARY KEY", "pud_salt bigint NOT NULL", "pud_fingerprints bigint[] NOT NULL", "pud_probabilities float8[] NOT NULL"}
	default:
		return append([]string{id}, r.rowColumns()...)
	}
}

// rowColumns defines those of Rows after pud_id.
func (r Result) rowColumns() []string {
	columns := []string{"pud_changed boolean NOT NULL"}
	if len(r.Key) == 0 {
		columns = append(columns, "pud_first integer NOT NULL",
			"pud_rank integer NOT NULL", "pud_occurrence integer NOT NULL", "pud_any_changed boolean NOT NULL")
	}
	for i, c := range r.Columns {
		definition := collated(observedColumn(i)+" "+c.BaseType, c.Collation)
		if slices.Contains(r.Key, i) {
			// Otherwise adding the primary key would scan the table once more.
			definition += " NOT NULL"
		}
		columns = append(columns, definition)
	}
	if r.Subset {
		return append(columns, "pud_kept float8 NOT NULL", "pud_dropped float8", "pud_reason text")
	}
	return append(columns, r.editColumns()...)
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

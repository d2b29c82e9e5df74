// Package reading is the first stage of the automatic model. It says how the
// observed text is to be read, before the statistical core runs on the read
// values: typed text, rewrites taught by labels, artefacts that are implausible
// by themselves, and noise that spans two cells.
//
// Everything is decided once for each distinct value, or pair of values.
package reading

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// Spec is what the user says of a table.
type Spec struct {
	// Columns is indexed by position. Columns past its end have no settings.
	Columns []ColumnSpec
}

// ColumnSpec is what the user says of one column.
type ColumnSpec struct {
	// Frozen keeps the column as observed. With a Type it is still read as that
	// type, because a clean view cannot show it otherwise.
	Frozen bool
	// NotNull keeps a placeholder from being read as NULL.
	NotNull bool
	Type    *Type
	// Domain, if not nil, lists the column's only values. The core matches other
	// text to them, so only the Type and placeholders are read.
	Domain []relation.Value
	// Labels includes the labelled cells that were already right. They only
	// teach: pinning them is up to the caller.
	Labels []Label
}

// Label is the true value of one cell.
type Label struct {
	Row   int
	Value relation.Value
}

// Type is the type that a text column is meant to have. A pudengine.Type
// converts to it.
type Type struct {
	// Kind is Number, Date or Boolean.
	Kind relation.Kind
	// IntegerBits is 16, 32 or 64 for a whole number, and otherwise 0.
	IntegerBits int
	// Precision and Scale are those of numeric(p, s). Precision 0 sets no limit.
	Precision, Scale int
	// HasTime tells a timestamp from a date.
	HasTime bool
}

// Noise names the kind of damage that a reading undoes.
type Noise string

// The kinds of noise.
const (
	Typed       Noise = "typed text"
	Unreadable  Noise = "unreadable"
	Mistyped    Noise = "typo"
	Rewritten   Noise = "rewrite"
	Escaped     Noise = "escaping"
	Misencoded  Noise = "encoding"
	Spacing     Noise = "spacing"
	Case        Noise = "case"
	Placeholder Noise = "placeholder"
	Swapped     Noise = "swap"
	Moved       Noise = "move"
)

// Result is how one table is read.
type Result struct {
	// Columns is indexed by position, and is nil for a column that is read as
	// observed throughout.
	Columns []*Column
	// Joints lists the readings that span two cells. No cell is in two of them,
	// and none of their cells has a Reading.
	Joints []Joint
	// Rates has, by column and noise, the expected share of rows that it hit.
	Rates []Rate
}

// Column is how one column is read.
type Column struct {
	// Cells holds the most likely reading of each row, joint readings included.
	Cells []relation.Value

	readings []*Reading
}

// Reading returns how an observed value is read, or nil if it surely stands.
func (c *Column) Reading(observed relation.Value) *Reading {
	if c == nil || int(observed) >= len(c.readings) {
		return nil
	}
	return c.readings[observed]
}

// Reading is how all the cells with one observed value are read.
type Reading struct {
	Noise Noise
	// Options lists the readings, the most likely first. Their probabilities add
	// up to 1. In a column with no Type, the observed value is among them,
	// unless a domain or a hard check rules it out.
	Options []Option
	// Reason is one sentence that explains the options other than the observed.
	Reason string
	// Objection is the share of its weight that checks took from the observed value.
	Objection float64
}

// Option is one way to read a value.
type Option struct {
	Value       relation.Value
	Probability float64
	// Same says that this is no repair: it is the observed value, or what
	// Postgres casts the observed text to, as 12 is for "12.0".
	Same bool
}

// Joint is one reading of two cells, in all the rows that have the same pair of
// observed values. The only other reading leaves both as observed.
type Joint struct {
	Noise   Noise
	Rows    []int32
	Columns [2]int
	Values  [2]relation.Value
	// Probability may be below one half. Column.Cells then has the observed values.
	Probability float64
	Reason      string
}

// Rate is the expected share of a column's rows that one kind of noise hit.
type Rate struct {
	Column int
	Noise  Noise
	Value  float64
}

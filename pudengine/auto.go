package pudengine

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Auto is the automatic model for update repair: it learns K and κ from the
// observed table alone. The zero value is ready to use; the fields add what the
// user knows.
type Auto struct {
	// Columns has settings for some columns, by position.
	Columns map[int]ColumnSettings
	// Source is the name of the column that says where each row came from, if
	// there is one. Each source's reliability is learned.
	Source string
	Trusts []Trust
	Labels []Label

	Features      []Feature
	NoiseFeatures []Feature

	// Fits, if set, says which of some texts a column can hold. It is asked
	// about each value that the model makes up.
	Fits func(ctx context.Context, column int, texts []string) ([]bool, error)
}

// ColumnSettings is what is known of one column.
type ColumnSettings struct {
	// Identifier marks a column that only names the row. It is never changed,
	// and is no evidence.
	Identifier bool
	// Frozen marks a column that is evidence, and is never changed.
	Frozen bool
	// NotNull keeps NULL from being offered as a repair.
	NotNull bool
	// Type, if set, is the type that the column's text is meant to have.
	Type *Type
	// Domain, if not nil, lists the only values other than NULL that the column
	// may take.
	Domain []relation.Value
}

// Type is the type that a text column is meant to have.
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

// Trust says that the non-NULL cells of Columns are right in the rows whose
// observed values meet Condition.
type Trust struct {
	Columns   []int
	Condition relation.Expression
}

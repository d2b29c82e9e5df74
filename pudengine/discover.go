package pudengine

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/discover"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/reading"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// SuggestionKind says what kind of rule a Suggestion is.
type SuggestionKind int

// The kinds of rule that Discover finds.
const (
	SuggestFD SuggestionKind = iota
	SuggestKey
	SuggestNotNull
	SuggestType
)

// Suggestion is a rule that nearly holds in a table.
type Suggestion struct {
	Kind SuggestionKind
	// Columns is an FD's determinant, a key, or the one column of another kind.
	Columns []int
	// Dependent counts only for an FD.
	Dependent int
	// Support is the number of rows that bear on the rule: for an FD, those that
	// share their determinant with another row. Exceptions is the fewest of them
	// that would have to go for the rule to hold. Both are counted on all the rows.
	Support, Exceptions int
	// Copies is how many of a key's exceptions plainly repeat another row. Only
	// subset repair removes those.
	Copies int
	// Type counts only for SuggestType. Its exceptions are the texts with no reading.
	Type Type
}

// Discover finds the FDs, keys and NOT NULL checks that nearly hold in a dirty
// table, and the types of its text columns, in that order, with the FDs of one
// determinant together. Determinants and keys are minimal, and have up to three
// columns; in a table of more than 24 columns, only nearby columns are combined.
// Rules that chance explains, or that follow from the others, are left out.
func Discover(ctx context.Context, t *relation.Table, opts Options) ([]Suggestion, error) {
	if err := checkTable(t); err != nil {
		return nil, err
	}
	found, err := discover.Find(ctx, t, opts.Seed)
	if err != nil {
		return nil, err
	}
	var out []Suggestion
	for kind, rules := range [][]discover.Rule{SuggestFD: found.FDs, SuggestKey: found.Keys, SuggestNotNull: found.NotNulls} {
		for _, r := range rules {
			out = append(out, Suggestion{
				Kind: SuggestionKind(kind), Columns: r.Columns, Dependent: r.Dependent,
				Support: r.Support, Exceptions: r.Exceptions, Copies: r.Copies,
			})
		}
	}
	for i, column := range t.Columns {
		if s, ok := reading.SuggestType(column); ok {
			out = append(out, Suggestion{Kind: SuggestType, Columns: []int{i}, Support: s.Filled, Exceptions: s.Unreadable, Type: Type(s.Type)})
		}
	}
	return out, nil
}

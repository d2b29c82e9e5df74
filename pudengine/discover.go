package pudengine

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/discover"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// SuggestionKind says what kind of rule a Suggestion is.
type SuggestionKind int

// The kinds of rule that Discover finds.
const (
	SuggestFD SuggestionKind = iota
	SuggestKey
	SuggestNotNull
)

// Suggestion is a rule that nearly holds in a table.
type Suggestion struct {
	Kind SuggestionKind
	// Columns is an FD's determinant, a key, or the one column that is not NULL.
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
}

// Discover finds the FDs, keys and NOT NULL checks that nearly hold in a dirty
// table, in that order, with the FDs of one determinant together. Determinants
// and keys are minimal, and have up to three columns; in a table of more than 24
// columns, only nearby columns are combined. Rules that chance explains, or that
// follow from the others, are left out.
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
			out = append(out, Suggestion{SuggestionKind(kind), r.Columns, r.Dependent, r.Support, r.Exceptions, r.Copies})
		}
	}
	return out, nil
}

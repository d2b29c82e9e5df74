package pudengine

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
)

// The reasons for which an exact answer is refused. Test for them with errors.Is.
var (
	// ErrSampled says that a row's marginals are approximate.
	ErrSampled = solve.ErrSampled
	// ErrTooLarge says that there are more worlds than a limit allows.
	ErrTooLarge = solve.ErrTooLarge
)

// RowID identifies a row by its position and that of its relation.
type RowID struct{ Relation, Row int }

// RowError reports a problem with certain rows: a bad weight, or hard
// constraints that they cannot meet. Its message counts rows from 1. Callers
// that know the rows' keys can use Describe.
type RowError struct {
	// Kind is BadWeight, Unsatisfiable or SearchExhausted.
	Kind ErrorKind
	// Problem says what is wrong, and names the constraints but not the rows.
	Problem string
	// Constraints names the hard constraints at fault, if any are.
	Constraints []string
	// Rows has a few of the rows.
	Rows []RowID

	tables []string
}

// ErrorKind tells the causes of a RowError apart.
type ErrorKind int

// The kinds of RowError.
const (
	// BadWeight is a keep odds or a candidate's weight that cannot be used.
	BadWeight ErrorKind = iota + 1
	// Unsatisfiable means that provably no candidate world meets the hard constraints.
	Unsatisfiable
	// SearchExhausted means that the search for such a world used up its
	// budget. There may still be one.
	SearchExhausted
)

func (e *RowError) Error() string {
	return e.Describe(func(id RowID) string {
		if id.Relation < len(e.tables) {
			return fmt.Sprintf("row %d of %s", id.Row+1, e.tables[id.Relation])
		}
		return fmt.Sprintf("row %d", id.Row+1)
	})
}

// Describe returns the message, with each row as name calls it.
func (e *RowError) Describe(name func(RowID) string) string {
	names := make([]string, len(e.Rows))
	for i, id := range e.Rows {
		names[i] = name(id)
	}
	return fmt.Sprintf("%s: see %s", e.Problem, strings.Join(names, ", "))
}

func (p *PUD) rowError(kind ErrorKind, problem string, rows ...RowID) *RowError {
	e := &RowError{Kind: kind, Problem: problem, Rows: rows}
	for _, r := range p.Relations {
		e.tables = append(e.tables, r.Table.Name)
	}
	return e
}

// GroundingError reports a constraint with more groundings than the limit.
type GroundingError struct {
	Constraint string
	Limit      int
}

func (e *GroundingError) Error() string {
	return fmt.Sprintf("constraint %s has more than %d groundings (combinations of rows that may violate it): "+
		"add an equality between its rows, narrow it with a condition on one row, or state it as a key or an FD",
		e.Constraint, e.Limit)
}

// wrap names the constraint in an error of its grounding.
func (c Constraint) wrap(err error) error {
	if errors.Is(err, ground.ErrLimit) {
		return &GroundingError{Constraint: c.Name, Limit: ground.Limit}
	}
	return fmt.Errorf("constraint %s: %w", c.Name, err)
}

func (p *PUD) unsatisfiable(proven bool, constraints []string, rows []RowID) *RowError {
	subject := "the hard constraints " + strings.Join(constraints, ", ")
	switch len(constraints) {
	case 0:
		subject = "the model"
	case 1:
		subject = "the hard constraint " + constraints[0]
	}
	e := p.rowError(Unsatisfiable, "no candidate world satisfies "+subject, rows...)
	if e.Constraints = constraints; !proven {
		e.Kind = SearchExhausted
		e.Problem = "the search ran out of time before it found a world that satisfies " + subject +
			" (there may be one; a finite weight avoids the search)"
	}
	return e
}

// unsatisfied says whether err is a failure to meet the hard constraints.
func unsatisfied(err error) bool {
	e, ok := errors.AsType[*RowError](err)
	return ok && e.Kind != BadWeight
}

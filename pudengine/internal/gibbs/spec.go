// Package gibbs holds the Gibbs parfactor/update PUDs of section 6 of the
// paper, and learns their weights:
//
//	K(t | x)      ∝ exp(Σ w_f·f(t, x))
//	κ(t′ | t, x)  = exp(Σ w_g·g(t, t′, x)) / Z(t, x)
//
// Here t and t′ are the intended and the observed values of the columns that
// have a domain, and x those of the given columns. A constraint is one more
// feature of the intention, whose value is minus the number of violations.
package gibbs

import (
	"fmt"
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// MaxTuples limits the product of the domains, |tuples(R)|.
	MaxTuples = 1_000_000
	// MaxCells limits the combinations of values at which the features of one
	// factor are needed: 80 MB of indexes, and about a minute of a database's time.
	MaxCells = 20_000_000
	// maxNumbers limits the distinct feature values kept for one factor to 400 MB.
	maxNumbers = 50_000_000
)

// Spec is a model whose weights may be unknown.
type Spec struct {
	Table *relation.Table
	// Domains has the distinct values of each column, or nil for a given one.
	Domains [][]relation.Value
	// Terms has one member for each weight.
	Terms []Term
}

// Kind says where a term acts.
type Kind int

// The kinds of term.
const (
	// Feature acts on K.
	Feature Kind = iota
	// NoiseFeature acts on κ.
	NoiseFeature
	// Check is a unary constraint, violated where its expression is 0.
	Check
	// Link is a constraint over several rows.
	Link
)

// Term is a feature or a constraint.
type Term struct {
	Name string
	Kind Kind
	// Expression is nil for a Link.
	Expression relation.Expression
	// Columns has the columns of the table that a Link reads.
	Columns []int
	// Weight counts only if Fixed is set. It is +Inf for a hard constraint.
	Weight float64
	Fixed  bool
}

// IsConstraint tells a constraint from a feature.
func (t Term) IsConstraint() bool { return t.Kind == Check || t.Kind == Link }

func (t Term) hard() bool { return t.Fixed && math.IsInf(t.Weight, 1) }

func (t Term) String() string {
	switch t.Kind {
	case Feature:
		return "feature " + t.Name
	case NoiseFeature:
		return "noise feature " + t.Name
	default:
		return "constraint " + t.Name
	}
}

// RowError is a problem with one row.
type RowError struct {
	Row     int
	Problem string
	// Constraints names the hard constraints that the row cannot meet, if that is the problem.
	Constraints []string
}

func (e *RowError) Error() string { return fmt.Sprintf("%s: see row %d", e.Problem, e.Row+1) }

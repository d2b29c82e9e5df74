package pudengine

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// Denial is violated by each sequence of distinct rows t1, t2, … of Relations
// (one to four) for which all its Conditions and Comparisons are true.
type Denial struct {
	Relations []int
	// Conditions are expressions over any of the tuple variables. One that reads
	// a single variable filters its rows. One that reads several is evaluated
	// for every sequence that the rest lets through, so state what can be stated
	// as a Comparison.
	Conditions []relation.Expression
	// Comparisons are grouped and sorted, and never tried pair by pair.
	Comparisons []Comparison
}

// Comparison compares an operand over one tuple variable with an operand over
// another. As in SQL, only Distinct and NotDistinct can be true of a NULL.
type Comparison struct {
	Operator Operator
	Operands relation.Ranker
}

// Operator is a comparison operator, spelled as in SQL.
type Operator string

// The operators of a Comparison.
const (
	Equal          Operator = "="
	NotEqual       Operator = "<>"
	Less           Operator = "<"
	LessOrEqual    Operator = "<="
	Greater        Operator = ">"
	GreaterOrEqual Operator = ">="
	Distinct       Operator = "IS DISTINCT FROM"
	NotDistinct    Operator = "IS NOT DISTINCT FROM"
)

func (d Denial) relations() []int { return d.Relations }

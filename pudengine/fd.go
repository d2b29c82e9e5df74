package pudengine

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// FD is violated by each ordered pair of distinct rows that both meet
// Condition, are equal and not NULL on Determinant, and differ on Dependent,
// where NULL counts as a value.
type FD struct {
	Relation    int
	Determinant []int
	Dependent   int
	// Condition is nil for an FD that covers all rows.
	Condition relation.Expression
}

func (f FD) relations() []int { return []int{f.Relation} }

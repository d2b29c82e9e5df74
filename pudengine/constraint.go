package pudengine

import (
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Constraint is a member φ of Φ with its weight w(φ). Each violation multiplies
// the probability of a world by exp(−Weight).
type Constraint struct {
	Name string
	// Weight is positive, Hard, or Learned.
	Weight float64
	Rule   Rule
}

// Learned, as a weight, leaves the weight to be learned from the data.
const Learned = 0

// Hard is the weight of a constraint that no world may violate.
var Hard = math.Inf(1)

// Rule says what counts as a violation: a Key, FD, Check, Denial or Reference.
type Rule interface {
	relations() []int
}

// Key is violated by each ordered pair of distinct rows that are equal, and
// not NULL, on all of Columns.
type Key struct {
	Relation int
	Columns  []int
}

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

// Check is violated by each row for which Expression is false.
type Check struct {
	Relation   int
	Expression relation.Expression
}

func (k Key) relations() []int   { return []int{k.Relation} }
func (f FD) relations() []int    { return []int{f.Relation} }
func (c Check) relations() []int { return []int{c.Relation} }

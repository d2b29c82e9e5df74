package pudengine

import (
	"math"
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

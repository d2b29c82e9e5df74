package pudengine

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// Check is violated by each row for which Expression is false.
type Check struct {
	Relation   int
	Expression relation.Expression
}

func (c Check) relations() []int { return []int{c.Relation} }

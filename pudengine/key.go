package pudengine

// Key is violated by each ordered pair of distinct rows that are equal, and
// not NULL, on all of Columns.
type Key struct {
	Relation int
	Columns  []int
}

func (k Key) relations() []int { return []int{k.Relation} }

package pudengine

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// Reference is violated by each row of Relation whose Columns are all non-NULL
// and match the ReferencedColumns of no row of Referenced.
type Reference struct {
	Relation          int
	Columns           []int
	Referenced        int
	ReferencedColumns []int
	// Match has, for each pair of columns, the Ranker that decides equality. Its
	// left operand is the referring cell (tuple variable 0), and its right one
	// the referenced cell (variable 1). If Match is nil, equal texts match.
	Match []relation.Ranker
}

func (r Reference) relations() []int { return []int{r.Relation, r.Referenced} }

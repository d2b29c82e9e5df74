package auto

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// blankKind is a value that was lost, leaving NULL.
func blankKind() kind {
	return kind{
		name: "blank", needsRule: true, witnesses: 1,
		loss: func(_ *column, y shown) float64 {
			if y.value == relation.Null {
				return 1
			}
			return 0
		},
		describe: func(*column, relation.Value, relation.Value) string { return "the cell is blank" },
	}
}

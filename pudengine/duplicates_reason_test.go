package pudengine

import (
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func TestDuplicatesSaysWhatWasDamaged(t *testing.T) {
	table, err := relation.FromStrings("shops", []string{"code", "name", "city"}, [][]string{
		{"1", "Harbor Books", ""}, {"1", "Harbor Books", "Boston"}, {"1", "Harbro Books", "BOSTON"},
		{"2", "Elm Cafe", "Denver"}, {"2", "Elm Cafe", "Denver"},
	})
	if err != nil {
		t.Fatal(err)
	}
	p := &PUD{Relations: []Relation{{Table: table}}, Constraints: []Constraint{{Rule: Key{Columns: []int{0}}}}}
	f, err := (&Duplicates{}).fit(t.Context(), p, 0, Options{})
	if err != nil {
		t.Fatal(err)
	}
	for row, want := range map[int]string{0: "city blanked", 2: "name mistyped, city respelled", 4: "repeats another row with the same code"} {
		if got := f.(reasoner).reason(row, DroppedRow, relation.Null); !strings.Contains(got, want) {
			t.Errorf("row %d has the reason %q, want %q in it", row, got, want)
		}
	}
}

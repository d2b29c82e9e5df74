package pudengine_test

import (
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func TestTheFirstOfEqualRowsIsKept(t *testing.T) {
	for _, weight := range []float64{5, pudengine.Hard()} {
		for rows := 2; rows <= 5; rows++ {
			table, err := relation.FromStrings("t", []string{"k"}, slices.Repeat([][]string{{"7"}}, rows))
			if err != nil {
				t.Fatal(err)
			}
			posterior, err := pudengine.Solve(t.Context(), &pudengine.PUD{
				Relations:   []pudengine.Relation{{Table: table, Model: pudengine.KeepOdds{Odds: slices.Repeat([]float64{9}, rows)}}},
				Constraints: []pudengine.Constraint{{Name: "k", Weight: weight, Rule: pudengine.Key{Columns: []int{0}}}},
			}, pudengine.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if dropped := slices.Collect(posterior.Repairs(0)); len(dropped) != rows-1 || dropped[0].Row != 1 {
				t.Errorf("of %d rows under the weight %v, it drops %+v", rows, weight, dropped)
			}
		}
	}
}

package pudengine

import (
	"math"
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Bayes' rule ties the two directions together: among the drawn pairs with one
// J, the intentions are distributed as Solve says they are given that J.
func TestDrawnPairsAgreeWithThePosterior(t *testing.T) {
	schema := generated(2, func(i int) []int { return []int{i} })
	a, b := schema.Columns[0].Cells[:1], schema.Columns[0].Cells[1:]
	rules := []Constraint{{Name: "key", Weight: 0.4, Rule: Key{Columns: []int{0}}}}
	k := [][]Outcome{{{a, 5}, {b, 2}, {nil, 3}}, {{a, 2}, {b, 1}, {nil, 1}}}
	tau := []Outcome{{a, 0.6}, {nil, 0.4}}
	kappa := func(_ int, intended []relation.Value) []Outcome { return []Outcome{{intended, 0.7}, {a, 0.3}} }
	both := generated(2, func(int) []int { return []int{0} })
	other := both.Columns[0].Intern("1")
	for name, c := range map[string]struct {
		generator Generator
		model     Model
	}{
		"subset": {Generator{Schema: schema, K: k, Tau: [][]Outcome{tau, tau}}, KeepOdds{Odds: []float64{5 / (3 * 0.6), 2 / (1 * 0.6)}}},
		"update": {Generator{Schema: schema, K: k, Kappa: kappa}, CellCandidates{Candidates: []CellCandidate{
			{0, 0, a[0], 5}, {0, 0, other, 2 * 0.3}, {1, 0, a[0], 2}, {1, 0, other, 1 * 0.3},
		}}},
	} {
		pairs, err := (&Process{Relations: []Generator{c.generator}, Constraints: rules}).Draw(t.Context(), 20_000, 1)
		if err != nil {
			t.Fatal(err)
		}
		var matching, firstIsRight float64
		for _, pair := range pairs {
			if slices.Equal(pair.Observed[0].Table.Columns[0].Cells, both.Columns[0].Cells) {
				matching++
				if i := pair.Intended[0]; slices.Contains(i.IDs, 0) && i.Table.Columns[0].Cells[0] == a[0] {
					firstIsRight++
				}
			}
		}
		posterior := mustSolve(t, &PUD{Relations: []Relation{{Table: both, Model: c.model}}, Constraints: rules}, Options{})
		want := keptChances(posterior)[0]
		if got := firstIsRight / matching; !(math.Abs(got-want) < 2/math.Sqrt(matching)) {
			t.Errorf("%s: %v of %v pairs, want %v", name, got, matching, want)
		}
	}
}

func TestProcessRefusesBadInput(t *testing.T) {
	schema := generated(1, func(int) []int { return []int{0} })
	a, key := schema.Columns[0].Cells, Key{Columns: []int{0}}
	for want, p := range map[string]Process{
		"needs a schema":      {Relations: []Generator{{}}},
		"K[0]: no outcome":    {Relations: []Generator{{Schema: schema, K: [][]Outcome{{}}}}},
		"does not fit":        {Relations: []Generator{{Schema: schema, K: [][]Outcome{{{[]relation.Value{9}, 1}}}}}},
		"key needs a weight":  {[]Generator{{Schema: schema}}, []Constraint{{"key", Learned, key}}},
		"hard constraint key": {[]Generator{{Schema: schema, K: [][]Outcome{{{a, 1}}, {{a, 1}}}}}, []Constraint{{"key", Hard(), key}}},
	} {
		_, err := p.Draw(t.Context(), 1, 0)
		wantMessage(t, err, want)
	}
}

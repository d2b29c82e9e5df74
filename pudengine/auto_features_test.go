package pudengine

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// sumRows has rows whose three digits add up to a multiple of 7, which no pair
// of columns shows. The first row is off by one in c.
func sumRows(n int) (*PUD, *Auto) {
	random := rand.New(rand.NewPCG(1, 1))
	rows := make([][]int, n)
	for i := range rows {
		a, b := random.IntN(7), random.IntN(7)
		rows[i] = []int{a, b, (14 - a - b) % 7}
	}
	rows[0] = []int{1, 2, 5}
	t := numberTable("sums", rows)
	adds := knownFeature{"adds_up", 0, []int{0, 1, 2}, func(v []int) bool { return (v[0]+v[1]+v[2])%7 == 0 }}
	model := &Auto{Features: []Feature{adds.declare(t)}, Columns: map[int]ColumnSettings{0: {Frozen: true}, 1: {Frozen: true}}}
	return &PUD{Relations: []Relation{{Table: t, Model: model}}}, model
}

func TestFixedFeaturesReweighTheAutomaticModel(t *testing.T) {
	p, model := sumRows(60)
	model.Features[0].Fixed, model.Features[0].Weight = true, 25
	odds := func() float64 {
		m := gibbsMarginals(t, p)
		return m[[3]int{0, 2, 4}] / m[[3]int{0, 2, 5}]
	}
	strong := odds()
	if !(strong > 100) {
		t.Fatalf("the odds of the repair are %g", strong)
	}
	model.Features[0].Weight = 22
	model.NoiseFeatures = []Feature{changedCells(p.Relations[0].Table, "changed", 2)}
	model.NoiseFeatures[0].Fixed, model.NoiseFeatures[0].Weight = true, -2
	if fall := math.Log(strong / odds()); math.Abs(fall-5) > 1e-6 {
		t.Errorf("the log odds fell by %g, want 3 + 2", fall)
	}
}

func TestLearnedNoiseFeatureOnlyRanksTheChanges(t *testing.T) {
	var rows [][]int
	for i := range 1200 {
		row := []int{i % 8, 100 + i%8}
		if i%21 == 0 { // Mostly, an error is the next value.
			row[1] = 100 + (i+1+i%4/3*3)%8
		}
		rows = append(rows, row)
	}
	table := numberTable("steps", rows)
	model := &Auto{Columns: map[int]ColumnSettings{0: {Frozen: true}}}
	p := &PUD{Relations: []Relation{{Table: table, Model: model}}, Constraints: []Constraint{{Name: "fd", Rule: FD{Determinant: []int{0}, Dependent: 1}}}}
	repair := [3]int{21, 1, 105}
	before := gibbsMarginals(t, p)[repair]
	next := func(v []int) float64 { return float64((v[1] - v[0] + 14) % 8 / 7) }
	model.NoiseFeatures = []Feature{{Name: "next", Expression: overNumbers(table, next, relation.Cell{Column: 1}, relation.Cell{Row: 1, Column: 1})}}
	wantWeight(t, mustLearn(t, p, Training{}), "next", math.Log(3*6), 0.6)
	if after := gibbsMarginals(t, p)[repair]; before < 0.5 || math.Abs(after-before) > 1e-3 {
		t.Errorf("the repair's probability went from %g to %g", before, after)
	}
}

func TestAutomaticModelLearnsAndSavesFeatureWeights(t *testing.T) {
	p, model := sumRows(300)
	table := p.Relations[0].Table
	// A tenth of the rows are true exceptions: the odds are 9 to 1, against 1 to 6 by chance.
	for row := 0; row < 300; row += 10 {
		table.Columns[2].Cells[row] = 1 + (table.Columns[2].Cells[row]+relation.Value(row%6))%7
	}
	model.NoiseFeatures = []Feature{changedCells(table, "changed", 2)}
	l := mustLearn(t, p, Training{})
	if got := learned(t, l, "adds_up"); got.Value < math.Log(54)-3*got.StdError {
		t.Errorf("the weight is %+v", got)
	}
	wantWeight(t, l, "changed", 0, 0)
	wantLearningWarning(t, l, "feature changed is constant")

	p.Relations[0].Model = WithSaved(model, l.Saved)
	posterior, err := Solve(t.Context(), p, Options{})
	if err != nil || !slices.Contains(posterior.Parameters, learned(t, l, "adds_up")) {
		t.Errorf("the saved weight was not used: %v", err)
	}
	model.Features = nil
	if _, err := Solve(t.Context(), p, Options{}); !errors.Is(err, ErrStale) {
		t.Errorf("dropping a feature gave %v", err)
	}
}

package pudengine

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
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
	var clean, dirty [][]int
	for i := range 2400 {
		clean, dirty = append(clean, []int{i % 8}), append(dirty, []int{i % 8})
		if i%5 == 0 { // Two errors in three are the next value: odds of 2, against 1/6 by chance.
			dirty[i][0] = (i + 1 + i%3/2*3) % 8
		}
	}
	table := numberTable("steps", dirty)
	next := func(v []int) float64 { return float64((v[1] - v[0] + 14) % 8 / 7) }
	feature := Feature{Name: "next", Expression: overNumbers(table, next, relation.Cell{}, relation.Cell{Row: 1})}
	p := &PUD{Relations: []Relation{{Table: table, Model: &Auto{NoiseFeatures: []Feature{feature}}}}}
	wantWeight(t, mustLearn(t, p, taughtBy(clean)), "next", math.Log(12), 0.3)

	feature.Weight = math.Log(3)
	f, code := &autoFit{table: table, features: []autoFeature{{feature, true}}}, table.Columns[0].Intern
	choices, err := f.withFeatures(t.Context(), []choice.Choice{{
		Rows: []int32{2}, Columns: []int32{0}, Values: []relation.Value{code("2"), code("1"), code("6")}, LogWeights: []float64{1, 0, 0},
	}})
	if err != nil || !floats.EqualApprox(choices[0].LogWeights, []float64{1, math.Log(1.5), math.Log(0.5)}, 1e-12) {
		t.Errorf("got %v, %v", choices, err)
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

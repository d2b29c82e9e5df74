package pudengine

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/gibbs"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// supervisedErrors learns smallModel from many tables of n rows. It returns the
// root mean square error, and the share of 95% intervals that cover the truth.
func supervisedErrors(tb testing.TB, n, tables int) (rms, coverage float64) {
	tb.Helper()
	weights := smallModel.weights()
	total := float64(tables * len(weights))
	for seed := range tables {
		clean, dirty := smallModel.draw(n, uint64(n+seed))
		p, _ := smallModel.declare(dirty)
		l := mustLearn(tb, p, taughtBy(clean))
		wantLearningWarning(tb, l)
		for name, want := range weights {
			got := learned(tb, l, name)
			rms += (got.Value - want) * (got.Value - want) / total
			if math.Abs(got.Value-want) <= 1.96*got.StdError {
				coverage += 1 / total
			}
		}
	}
	return math.Sqrt(rms), coverage
}

func TestSupervisedErrorFallsAsRootOfRows(t *testing.T) {
	small, coverage := supervisedErrors(t, 1000, 200)
	middle, _ := supervisedErrors(t, 10_000, 20)
	large, _ := supervisedErrors(t, 100_000, 8)
	slope := math.Log(large/small) / math.Log(100)
	t.Logf("errors %.4f, %.4f, %.4f; slope %.3f; coverage %.3f", small, middle, large, slope, coverage)
	if math.Abs(slope+0.5) > 0.08 || middle > small/2 || large > middle/2 {
		t.Errorf("the errors %g, %g and %g do not fall as 1/√n", small, middle, large)
	}
	if math.Abs(coverage-0.95) > 0.02 {
		t.Errorf("the 95%% intervals cover the truth %.3f of the time", coverage)
	}
}

func TestUnsupervisedLearningRecoversTheIntention(t *testing.T) {
	_, dirty := smallModel.draw(30_000, 1)
	p, g := smallModel.declare(dirty)
	l := mustLearn(t, p, Training{})
	for _, f := range smallModel.features {
		if got := wantWeight(t, l, f.name, f.weight, 0.1); got.Method != gibbs.MethodMarginal {
			t.Errorf("the method is %q", got.Method)
		}
	}
	wantWeight(t, l, "noise_rate", 0.08, 0.02)
	wantLearningWarning(t, l)

	// The test would prove little if the noise could be ignored.
	g.NoiseFeatures[0].Fixed, g.NoiseFeatures[0].Weight = true, -30
	if naive := learned(t, mustLearn(t, p, Training{}), "a_is_b"); math.Abs(naive.Value-2.5) < 0.2 {
		t.Errorf("taking the table as clean gives %g", naive.Value)
	}
}

func TestSampleIsEnoughToLearnFrom(t *testing.T) {
	clean, dirty := smallModel.draw(20_000, 2)
	p, _ := smallModel.declare(dirty)
	training := taughtBy(clean)
	whole := learned(t, mustLearn(t, p, training), "a_is_b")
	training.Sample = 2000
	for _, training := range []Training{training, {Truth: &Truth{Table: numberTable("some", clean[:2000]), Rows: firstRows(2000)}}} {
		part := wantWeight(t, mustLearn(t, p, training), "a_is_b", 2.5, 0.25)
		if ratio := part.StdError / whole.StdError; math.Abs(ratio-math.Sqrt(10)) > 0.3 {
			t.Errorf("a tenth of the rows gives %g times the standard error", ratio)
		}
	}
}

func firstRows(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// A given column in large units, far from 0, makes K a logistic regression.
func TestIntentionIsConditionalOnGivenColumns(t *testing.T) {
	m, random := knownModel{sizes: []int{2}, noise: -3}, rand.New(rand.NewPCG(3, 3))
	var clean, dirty [][]int
	for range 20_000 {
		row := []int{0, 2000 + random.IntN(20)}
		if random.Float64() < 1/(1+math.Exp(-0.3*float64(row[1]-2010))) {
			row[0] = 1
		}
		clean, dirty = append(clean, row), append(dirty, m.damage(row, random))
	}
	p, g := m.declare(dirty)
	table := p.Relations[0].Table
	g.Features = []Feature{
		{Name: "base", Expression: overNumbers(table, func(v []int) float64 { return float64(v[0]) }, relation.Cell{})},
		{Name: "trend", Expression: overNumbers(table, func(v []int) float64 { return float64(v[0] * v[1]) }, relation.Cell{}, relation.Cell{Column: 1})},
	}
	l := mustLearn(t, p, taughtBy(clean))
	wantWeight(t, l, "trend", 0.3, 0.015)
	wantWeight(t, l, "base", -603, 30)
	wantLearningWarning(t, l)
}

func TestCheckWeightIsLearned(t *testing.T) {
	clean, dirty := smallModel.draw(10_000, 4)
	p, g := smallModel.declare(dirty)
	p.Constraints = []Constraint{{Name: "agree", Rule: Check{Expression: g.Features[0].Expression}}}
	g.Features = g.Features[1:]
	g.Features[0].Fixed, g.Features[0].Weight = true, 2
	l := mustLearn(t, p, taughtBy(clean))
	if got := wantWeight(t, l, "agree", 2.5, 0.1); got.Kind != "constraint" {
		t.Errorf("the kind is %q", got.Kind)
	}
	if got := wantWeight(t, l, "b_is_c", 2, 0); got.Method != "fixed" || !math.IsNaN(got.StdError) {
		t.Errorf("the fixed weight is %+v", got)
	}
}

// No two rows are alike, so that the stochastic search is used.
func BenchmarkLearnDistinctRows(b *testing.B) {
	m := wideModel()
	m.sizes, m.features = m.sizes[:1], nil
	clean, dirty := m.draw(100_000, 1)
	for row := range clean {
		clean[row], dirty[row] = []int{clean[row][0], row}, []int{dirty[row][0], row}
	}
	p, g := m.declare(dirty)
	for k := range 5 {
		wave := func(v []int) float64 { return math.Sin(float64((k + 1) * (v[0] + 1) * v[1])) }
		g.Features = append(g.Features, Feature{
			Name: string(rune('p' + k)), Expression: overNumbers(p.Relations[0].Table, wave, relation.Cell{}, relation.Cell{Column: 1}),
		})
	}
	training := taughtBy(clean)
	for b.Loop() {
		if got := wantWeight(b, mustLearn(b, p, training), "p", 0, 0.02); got.Method != gibbs.MethodStochastic {
			b.Errorf("the method is %q", got.Method)
		}
	}
}

func BenchmarkLearnWideModel(b *testing.B) {
	m := wideModel()
	clean, dirty := m.draw(100_000, 1)
	for _, mode := range []struct {
		name      string
		training  Training
		perColumn bool
	}{
		{"supervised", taughtBy(clean), false},
		{"supervised-by-column", taughtBy(clean), true},
		{"unsupervised", Training{}, false},
		{"unsupervised-by-column", Training{}, true},
	} {
		b.Run(mode.name, func(b *testing.B) {
			p, g := m.declare(dirty)
			if t := p.Relations[0].Table; mode.perColumn {
				g.NoiseFeatures = []Feature{changedCells(t, "a", 0), changedCells(t, "b", 1), changedCells(t, "c", 2)}
			}
			worst := 0.0
			for b.Loop() {
				l := mustLearn(b, p, mode.training)
				for _, f := range m.features {
					worst = max(worst, math.Abs(learned(b, l, f.name).Value-f.weight))
				}
			}
			b.ReportMetric(worst, "worst-error")
		})
	}
}

package pudengine

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func TestSingularFeaturesAreNamed(t *testing.T) {
	clean, dirty := smallModel.draw(3000, 1)
	p, g := smallModel.declare(dirty)
	table := p.Relations[0].Table
	g.Features = append(g.Features,
		knownFeature{"a_not_0", 0, []int{0}, func(v []int) bool { return v[0] != 0 }}.declare(table),
		knownFeature{"always", 0, []int{1}, func(v []int) bool { return v[0] < 9 }}.declare(table))
	for _, training := range []Training{taughtBy(clean), {}} {
		l := mustLearn(t, p, training)
		wantLearningWarning(t, l, "constant", ": feature always;")
		wantLearningWarning(t, l, "redundant", ": feature a_is_0, feature a_not_0;")
		wantWeight(t, l, "always", 0, 0)
		if got := learned(t, l, "a_is_0"); !math.IsNaN(got.StdError) || math.Abs(got.Value-learned(t, l, "a_not_0").Value-0.7) > 0.2 {
			t.Errorf("the redundant weights are %v", l.Parameters)
		}
		if got := learned(t, l, "c_is_2"); !(got.StdError < 0.2) {
			t.Errorf("an unrelated feature is %+v", got)
		}
	}
}

func TestSeparableDataGiveFiniteWeights(t *testing.T) {
	m := smallModel
	m.features = slices.Clone(m.features)
	m.features[0].weight = 50
	clean, dirty := m.draw(3000, 1)
	p, _ := m.declare(dirty)
	l := mustLearn(t, p, taughtBy(clean))
	wantLearningWarning(t, l, "separable in feature a_is_b:")
	wantWeight(t, l, "a_is_b", 17, 9)
	wantWeight(t, l, "b_is_c", 2, 0.2)
}

func TestDoubtfulNoiseIsReported(t *testing.T) {
	loud := wideModel()
	loud.sizes, loud.features, loud.noise = []int{4, 4, 4}, loud.features[:2], -2.5
	_, dirty := loud.draw(20_000, 1)
	p, _ := loud.declare(dirty)
	wantLearningWarning(t, mustLearn(t, p, Training{}), "low-noise condition")

	// One column with a free distribution can explain any noise away.
	alone := knownModel{sizes: []int{2}, noise: -2.5, features: smallModel.features[2:3]}
	_, dirty = alone.draw(20_000, 1)
	p, _ = alone.declare(dirty)
	l := mustLearn(t, p, Training{})
	wantLearningWarning(t, l, "cannot tell noise from signal")
	wantWeight(t, l, "noise_rate", 0, 0.01)
}

func TestConstraintThatTheDataOpposeGetsNoWeight(t *testing.T) {
	clean, dirty := smallModel.draw(3000, 1)
	p, g := smallModel.declare(dirty)
	p.Constraints = []Constraint{{Name: "wrong", Rule: Check{Expression: g.Features[3].Expression}}}
	g.Features = g.Features[:3]
	l := mustLearn(t, p, taughtBy(clean))
	wantWeight(t, l, "wrong", 0, 0)
	wantLearningWarning(t, l, "constraint wrong", "weight 0")
}

func TestLearnRefusesBadInputByName(t *testing.T) {
	for want, spoil := range map[string]func(p *PUD, g *Gibbs, truth *Truth){
		`lacks the column "c"`: func(_ *PUD, _ *Gibbs, truth *Truth) { truth.Table.Columns[2].Name = "z" },
		`has a column "z"`: func(_ *PUD, _ *Gibbs, truth *Truth) {
			truth.Table.Columns = append(truth.Table.Columns, relation.NewColumn("z", relation.Text).WithCells(make([]relation.Value, 50)))
		},
		"names row 0 of dirty twice": func(_ *PUD, _ *Gibbs, truth *Truth) { truth.Rows = make([]int, 50) },
		`the true value "7" of column b is outside its domain: see row 4`: func(_ *PUD, _ *Gibbs, truth *Truth) {
			truth.Table.Columns[1].Cells[3] = truth.Table.Columns[1].Intern("7")
		},
		"the product of the domains of a, b, c is 1030301 tuples, and the limit is 1000000": func(p *PUD, g *Gibbs, _ *Truth) {
			for c, column := range p.Relations[0].Table.Columns {
				var domain []relation.Value
				for i := range 101 {
					domain = append(domain, column.Intern(strings.Repeat("x", i)))
				}
				g.Columns[c] = ColumnSettings{Domain: domain}
			}
		},
		"the truth: a table is missing":                    func(_ *PUD, _ *Gibbs, truth *Truth) { truth.Table = nil },
		"column b has 3 rows, not 50":                      func(_ *PUD, _ *Gibbs, truth *Truth) { truth.Table.Columns[1].Cells = truth.Table.Columns[1].Cells[:3] },
		"column a has no value with the code 99":           func(_ *PUD, g *Gibbs, _ *Truth) { g.Columns[0] = ColumnSettings{Domain: []relation.Value{99}} },
		"a label: column a has no value":                   func(_ *PUD, g *Gibbs, _ *Truth) { g.Labels = []Label{{Value: 99}} },
		"a trust: table dirty has no column at position 9": func(_ *PUD, g *Gibbs, _ *Truth) { g.Trusts = []Trust{{Columns: []int{9}}} },
		"pass it by value":                                 func(p *PUD, _ *Gibbs, _ *Truth) { p.Constraints = []Constraint{{Rule: &Key{Columns: []int{0}}}} },
		"no column has a domain":                           func(_ *PUD, g *Gibbs, _ *Truth) { g.Columns = nil },
		"the domain of column a is empty":                  func(_ *PUD, g *Gibbs, _ *Truth) { g.Columns[0] = ColumnSettings{Domain: []relation.Value{}} },
		"two features are named a_is_b":                    func(_ *PUD, g *Gibbs, _ *Truth) { g.Features[1].Name = "a_is_b" },
		"feature a_is_b is infinite": func(p *PUD, g *Gibbs, _ *Truth) {
			g.Features[0].Expression = overNumbers(p.Relations[0].Table, func(v []int) float64 { return 1 / float64(v[0]) }, relation.Cell{})
		},
		"meet the hard constraint agree": func(p *PUD, g *Gibbs, _ *Truth) {
			p.Constraints = []Constraint{{Name: "agree", Weight: Hard(), Rule: Check{Expression: g.Features[0].Expression}}}
		},
	} {
		clean, dirty := smallModel.draw(50, 1)
		p, g := smallModel.declare(dirty)
		training := taughtBy(clean)
		spoil(p, g, training.Truth)
		if _, err := Learn(t.Context(), p, 0, training, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestLearnStopsWhenCancelled(t *testing.T) {
	_, dirty := smallModel.draw(50, 1)
	p, _ := smallModel.declare(dirty)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Learn(ctx, p, 0, Training{}, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

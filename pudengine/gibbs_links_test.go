package pudengine

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/gibbs"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// cityModel has one column, a, that a constraint ties to other rows.
var cityModel = knownModel{sizes: []int{3}, noise: -3.1, features: smallModel.features[2:3]}

// drawGroups draws groups of rows (a, b) exactly, where b numbers the group and
// each group has the further log weight −penalty(its values of a).
func drawGroups(groups, size int, seed uint64, penalty func(values []int) float64) (clean, dirty [][]int) {
	random, states := rand.New(rand.NewPCG(seed, 2)), knownModel{sizes: slices.Repeat([]int{3}, size)}.tuples()
	weights := make([]float64, len(states))
	for i, values := range states {
		weights[i] = math.Exp(-penalty(values))
		for _, v := range values {
			weights[i] *= cityModel.k([]int{v})
		}
	}
	intention := distuv.NewCategorical(weights, random)
	for group := range groups {
		for _, v := range states[int(intention.Rand())] {
			clean, dirty = append(clean, []int{v, group}), append(dirty, cityModel.damage([]int{v, group}, random))
		}
	}
	return clean, dirty
}

// perPair charges weight for each ordered pair of distinct rows that violates.
func perPair(weight float64, violates func(x, y int) bool) func([]int) float64 {
	return func(values []int) (penalty float64) {
		for i, x := range values {
			for j, y := range values {
				if i != j && violates(x, y) {
					penalty += weight
				}
			}
		}
		return penalty
	}
}

func unequal(x, y int) bool { return x != y }

func withRule(dirty [][]int, weight float64, rule Rule) *PUD {
	p, _ := cityModel.declare(dirty)
	p.Constraints = []Constraint{{Name: "rule", Weight: weight, Rule: rule}}
	return p
}

var zipToCity = FD{Determinant: []int{1}, Dependent: 0}

func TestSoftFDWeightIsRecovered(t *testing.T) {
	for _, c := range []struct {
		name, method   string
		rows, size     int
		weight, within float64
		supervised     bool
	}{
		{"small groups", gibbs.MethodExact + gibbs.MethodGroups, 30_000, 3, 0.8, 0.03, true},
		{"large groups", gibbs.MethodPseudo, 30_000, 10, 0.15, 0.01, true},
		{"small groups, no truth", gibbs.MethodMarginal + gibbs.MethodGroups, 30_000, 5, 0.4, 0.05, false},
		{"large groups, no truth", gibbs.MethodSampled, 10_000, 10, 0.1, 0.015, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			clean, dirty := drawGroups(c.rows/c.size, c.size, 2, perPair(c.weight, unequal))
			var training Training
			if c.supervised {
				training = taughtBy(clean)
			}
			l := mustLearn(t, withRule(dirty, Learned, zipToCity), training)
			if got := wantWeight(t, l, "rule", c.weight, c.within); got.Method != c.method {
				t.Errorf("the method is %q, want %q", got.Method, c.method)
			}
			wantWeight(t, l, "noise_rate", 0.083, 0.02)
			if c.supervised {
				wantWeight(t, l, "a_is_0", 0.7, 0.1)
			}
		})
	}
}

func TestRuleWithNoTrueExceptionsExplainsThemAsNoise(t *testing.T) {
	for _, alike := range []bool{false, true} {
		random := rand.New(rand.NewPCG(1, 1))
		var dirty [][]int
		for group := range 200 {
			size := 12
			if !alike {
				size = 1 + group%30
			}
			for range size {
				dirty = append(dirty, cityModel.damage([]int{group % 3, group}, random))
			}
		}
		l := mustLearn(t, withRule(dirty, Learned, zipToCity), Training{})
		wantWeight(t, l, "noise_rate", 0.083, 0.015)
		wantWeight(t, l, "a_is_0", 0, 0.05) // No single row can tell this: only whole groups.
		if alike {
			wantLearningWarning(t, l, "cannot tell noise from signal")
		}
	}
}

// The terms of a pseudo-likelihood are correlated: its Hessian alone would give
// errors that are too small by about √2.
func TestPseudoLikelihoodErrorsAreHonest(t *testing.T) {
	const tables, groups, size = 40, 40, 8
	clean, dirty := drawGroups(tables*groups, size, 1, perPair(0.1, unequal))
	squares := 0.0
	for from := 0; from < len(clean); from += groups * size {
		to := from + groups*size
		got := learned(t, mustLearn(t, withRule(dirty[from:to], Learned, zipToCity), taughtBy(clean[from:to])), "rule")
		z := (got.Value - 0.1) / got.StdError
		squares += z * z / tables
	}
	if t.Logf("errors are %.2f standard errors", math.Sqrt(squares)); math.Abs(math.Sqrt(squares)-1) > 0.25 {
		t.Error("the standard errors are off")
	}
}

func TestWeightOfEveryKindOfConstraintIsLearned(t *testing.T) {
	input := func(row, column int) relation.Input { return relation.Input{Row: row, Column: column} }
	learn := func(t *testing.T, penalty func([]int) float64, rule func(p *PUD) Rule) {
		t.Helper()
		clean, dirty := drawGroups(3000, 3, 1, penalty)
		p := withRule(dirty, Learned, nil)
		p.Constraints[0].Rule = rule(p)
		wantWeight(t, mustLearn(t, p, taughtBy(clean)), "rule", 0.6, 0.1)
	}
	t.Run("key", func(t *testing.T) {
		learn(t, perPair(0.6, func(x, y int) bool { return x == y }), func(*PUD) Rule { return Key{Columns: []int{0, 1}} })
	})
	t.Run("denial", func(t *testing.T) {
		learn(t, perPair(0.6, func(x, y int) bool { return x < y }), func(p *PUD) Rule {
			table := p.Relations[0].Table
			return Denial{Relations: []int{0, 0}, Comparisons: []Comparison{
				{Equal, relation.ByCode(input(0, 1), input(1, 1))},
				{Less, relation.ByNumber(relation.Cell{Table: table}, relation.Cell{Row: 1, Table: table})},
			}}
		})
	})
	t.Run("reference", func(t *testing.T) {
		dangling := func(values []int) (penalty float64) {
			for _, v := range values {
				penalty += 0.6 * float64(v/2)
			}
			return penalty
		}
		learn(t, dangling, func(p *PUD) Rule {
			p.Relations = append(p.Relations, Relation{Table: numberTable("cities", [][]int{{1}, {0}})})
			return Reference{Columns: []int{0}, Referenced: 1, ReferencedColumns: []int{0}}
		})
	})
}

// Taking the covered rows for the whole table would make the groups look smaller.
func TestPartialTruthLeavesTheRestOfAGroupLatent(t *testing.T) {
	clean, dirty := drawGroups(4000, 4, 1, perPair(0.4, unequal))
	truth := &Truth{}
	var some [][]int
	for row := 0; row < len(clean); row += 2 {
		truth.Rows, some = append(truth.Rows, row), append(some, clean[row])
	}
	truth.Table = numberTable("some", some)
	wantWeight(t, mustLearn(t, withRule(dirty, Learned, zipToCity), Training{Truth: truth}), "rule", 0.4, 0.03)
}

func TestFeaturesAreLearnedUnderAHardFD(t *testing.T) {
	clean, dirty := drawGroups(3000, 3, 1, perPair(Hard(), unequal))
	for _, training := range []Training{taughtBy(clean), {}} {
		l := mustLearn(t, withRule(dirty, Hard(), zipToCity), training)
		wantWeight(t, l, "a_is_0", 0.7, 0.05)
		wantWeight(t, l, "changed", -3.1, 0.15)
	}
	_, err := Learn(t.Context(), withRule(dirty, Hard(), zipToCity), 0, taughtBy(dirty), Options{})
	if err == nil || !strings.Contains(err.Error(), "hard constraint rule") {
		t.Errorf("a truth that breaks the constraint gave %v", err)
	}
}

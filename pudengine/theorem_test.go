package pudengine

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
)

// heavy is the theorems' M: above any difference of log weights in a scenario.
const heavy = 200

// reweighted returns the scenario with one weight for all its constraints.
func (s *scenario) reweighted(weight float64) *scenario {
	for c := range s.pud.Constraints {
		s.pud.Constraints[c].Weight = weight
	}
	return s
}

// remodelled returns the scenario of a seed with other models for all its tables.
func remodelled(seed uint64, model func(s *scenario, r int) Model) *scenario {
	s := newScenario(seed)
	s.events = nil
	for r := range s.observed {
		s.pud.Relations[r].Model = model(s, r)
	}
	return s
}

func withOdds(odds func(s *scenario) float64) func(*scenario, int) Model {
	return func(s *scenario, r int) Model {
		var m KeepOdds
		for i := range s.observed[r] {
			q := odds(s)
			m.Odds = append(m.Odds, q)
			// The theorem's cost of deleting a row is log q(i).
			s.events = append(s.events, []edit{{1, func(database) {}}, {1 / q, func(d database) { d[r][i] = nil }}})
		}
		return m
	}
}

// wantMinimumRepair checks that under heavy soft weights the MLI is a consistent
// world of the least cost. A world's cost is minus its score.
func wantMinimumRepair(t *testing.T, model func(*scenario, int) Model) {
	t.Helper()
	repaired := 0
	for seed := range uint64(150) {
		s := solved{scenario: remodelled(seed, model), T: t}
		if s.worlds = s.reweighted(Hard()).enumerate(); len(s.worlds) == 0 {
			continue
		}
		s.posterior = mustSolve(t, s.reweighted(heavy).pud, Options{})
		s.checkMLI()
		if slices.ContainsFunc(s.posterior.Violations, func(v Violations) bool { return v.Observed > 0 }) {
			repaired++
		}
	}
	if repaired < 30 {
		t.Errorf("only %d scenarios needed a repair", repaired)
	}
}

func TestHeavyWeightsGiveAMinimumSubsetRepair(t *testing.T) {
	wantMinimumRepair(t, withOdds(func(s *scenario) float64 { return 1 + s.weight() }))
}

func TestHeavyWeightsGiveAMinimumUpdateRepair(t *testing.T) {
	wantMinimumRepair(t, (*scenario).cells)
}

func TestMLICanKeepAViolationOfASoftKey(t *testing.T) {
	// The second row is worth log 4, and costs two violations.
	for weight, want := range map[float64]int64{math.Log(4)/2 - 0.01: 2, math.Log(4)/2 + 0.01: 0} {
		if got := mustSolve(t, keyBlock(weight, 9, 4, 2), Options{}).Violations[0].MLI; got != want {
			t.Errorf("weight %v: the MLI has %d violations, want %d", weight, got, want)
		}
	}
}

// repairsOf multiplies the conflicts out.
func repairsOf(c *Cardinality, observed database) []database {
	repairs := []database{observed.clone()}
	for _, id := range c.Dropped {
		repairs[0][id.Relation][id.Row] = nil
	}
	for _, conflict := range c.Conflicts {
		var more []database
		for _, d := range repairs {
			for _, kept := range conflict.Kept {
				next := d.clone()
				for k, id := range conflict.Rows {
					if !slices.Contains(kept, int32(k)) {
						next[id.Relation][id.Row] = nil
					}
				}
				more = append(more, next)
			}
		}
		repairs = more
	}
	return repairs
}

// The uniform PUD has q(i) = M/(1−p) for every row, so p → 1 is q → ∞.
func TestConsistentAnswersAreTheLimitOfConfidenceOne(t *testing.T) {
	var consistent, doubtful int
	for seed := range uint64(150) {
		s := solved{scenario: remodelled(seed, withOdds(func(*scenario) float64 { return 1e9 })), T: t}
		all := s.reweighted(Hard()).enumerate()
		top := bestScore(all)
		s.worlds = slices.DeleteFunc(all, func(w possibleWorld) bool { return w.score < top-1 })
		cardinality, err := CardinalityRepairs(t.Context(), s.pud, 1000)
		if err != nil {
			t.Fatal(err)
		}
		repairs := repairsOf(cardinality, s.observed)
		if len(repairs) != len(s.worlds) || slices.ContainsFunc(repairs, func(d database) bool { return s.find(d) < 0 }) {
			t.Fatalf("seed %d: the cardinality repairs are %v, want %v", seed, repairs, s.worlds)
		}
		s.posterior = mustSolve(t, s.reweighted(1000).pud, Options{})
		// The query is the projection of the first relation on its first column.
		for _, answer := range []string{"1", "2", "3"} {
			gives := func(row []string) bool { return row != nil && row[0] == answer }
			confidence, err := s.project(map[int][]int{0: {0}}).confidence(gives)
			always := !slices.ContainsFunc(repairs, func(d database) bool { return !slices.ContainsFunc(d[0], gives) })
			if err != nil || always != (confidence > 1-1e-6) {
				t.Errorf("seed %d: %s has the confidence %v (%v), and is consistent: %v", seed, answer, confidence, err, always)
			}
			if always {
				consistent++
			} else if confidence > 0.01 {
				doubtful++
			}
		}
	}
	if consistent < 20 || doubtful < 20 {
		t.Errorf("only %d consistent and %d doubtful answers were tried", consistent, doubtful)
	}
}

func TestTooManyCardinalityRepairsAreRefused(t *testing.T) {
	c, err := CardinalityRepairs(t.Context(), keyBlock(1, 2, 2, 2, 2, 2), 4)
	if err != nil || len(c.Conflicts) != 1 || !errors.Is(c.Conflicts[0].Refused, ErrTooLarge) || c.Conflicts[0].Kept != nil {
		t.Fatalf("%+v, %v", c, err)
	}
	wantMessage(t, c.Conflicts[0].Refused, fmt.Sprint(5, " conflicting rows"), "more than 4")
}

package pudengine

import (
	"errors"
	"math"
	"slices"
	"testing"
)

func (s solved) allRows() []RowID {
	var ids []RowID
	for r, rows := range s.observed {
		for i := range rows {
			ids = append(ids, RowID{r, i})
		}
	}
	return ids
}

// checkDraws checks that each drawn world is possible, and is drawn about as
// often as it should be.
func (s solved) checkDraws() {
	const n = 1000
	worlds, err := s.posterior.Draw(s.Context(), n, 5)
	if err != nil || worlds.Exact != s.posterior.ProbabilitiesExact {
		s.Fatal(worlds, err)
	}
	drawn := make([]database, n)
	for w := range drawn {
		drawn[w] = s.observed.clone()
	}
	for r := range s.observed {
		for row := range worlds.Rows(r) {
			for w, version := range row.Index {
				drawn[w][r][row.Row] = s.row(RowID{r, row.Row}, row.Versions[version])
			}
		}
	}
	counts := make([]float64, len(s.worlds))
	for _, d := range drawn {
		at := s.find(d)
		if at < 0 {
			s.Fatalf("drew %v, which is not possible", d)
		}
		counts[at]++
	}
	for at, w := range s.worlds {
		if want := n * w.probability; math.Abs(counts[at]-want) > 5*math.Sqrt(want*(1-w.probability))+4 {
			s.Errorf("drew %v %v times, want about %.1f", w.database, counts[at], want)
		}
	}
}

func TestDrawnWorldsFollowThePosterior(t *testing.T) {
	eachScenario(t, 250, Options{}, solved.checkDraws)
}

func TestSampledWorldsMeetHardConstraints(t *testing.T) {
	eachScenario(t, 50, quickSampler, solved.checkDraws)
}

func TestJointAndAnyAgreeWithEnumeration(t *testing.T) {
	eachScenario(t, 500, Options{}, func(s solved) {
		rows := slices.DeleteFunc(s.allRows(), func(RowID) bool { return s.rng.IntN(2) == 0 })
		outcomes, err := s.posterior.Joint(s.Context(), rows, scenarioWorlds)
		if err != nil {
			s.Fatal(err)
		}
		total := 0.0
		for _, o := range outcomes {
			total += o.Probability
		}
		if math.Abs(total-1) > exactly {
			s.Errorf("the outcomes sum to %v", total)
		}
		for range 3 {
			s.checkOutcome(rows, pickOne(s.rng, outcomes...))
		}
		var events []RowVersion
		for i, id := range rows {
			for range s.rng.IntN(3) {
				events = append(events, RowVersion{id, pickOne(s.rng, outcomes...).Tuples[i]})
			}
		}
		s.checkAny(events)
		if _, err := s.posterior.Joint(s.Context(), rows, len(outcomes)-1); len(outcomes) > 1 && !errors.Is(err, ErrTooLarge) {
			s.Errorf("past the limit, the error is %v", err)
		}
	})
}

func (s solved) checkOutcome(rows []RowID, o JointOutcome) {
	want := chance(s.worlds, func(d database) bool {
		return slices.EqualFunc(rows, o.Tuples, func(id RowID, t Tuple) bool { return slices.Equal(d[id.Relation][id.Row], s.row(id, t)) })
	})
	if !(math.Abs(o.Probability-want) <= exactly) {
		s.Errorf("%v are %+v, want %v", rows, o, want)
	}
}

func (s solved) checkAny(events []RowVersion) {
	want := chance(s.worlds, func(d database) bool {
		return slices.ContainsFunc(events, func(e RowVersion) bool { return slices.Equal(d[e.Relation][e.Row], s.row(e.RowID, e.Tuple)) })
	})
	if got, err := s.posterior.Any(s.Context(), events); err != nil || !(math.Abs(got-want) <= exactly) {
		s.Errorf("any of %+v: %v, %v, want %v", events, got, err, want)
	}
}

func TestAnyOnAKeyBlock(t *testing.T) {
	for weight, want := range map[float64]float64{0.5: 0.882057, Hard: 0.6875} {
		p := mustSolve(t, keyBlock(weight, 9, 4, 2), Options{})
		got, err := p.Any(t.Context(), []RowVersion{{RowID: RowID{0, 0}}, {RowID: RowID{0, 2}}})
		if err != nil || math.Abs(got-want) > 1e-6 {
			t.Errorf("weight %v: %v, %v, want %v", weight, got, err, want)
		}
	}
}

func TestSampledRowsHaveNoExactAnswer(t *testing.T) {
	p := mustSolve(t, keyBlock(0.5, 9, 4, 2), Options{approximate: true})
	_, jointErr := p.Joint(t.Context(), []RowID{{0, 0}}, 10)
	_, anyErr := p.Any(t.Context(), []RowVersion{{RowID: RowID{0, 0}}})
	if !errors.Is(jointErr, ErrSampled) || !errors.Is(anyErr, ErrSampled) {
		t.Error(jointErr, anyErr)
	}
}

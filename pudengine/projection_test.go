package pudengine

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

type projected struct {
	solved
	*Projection
}

func (s solved) project(columns map[int][]int) projected {
	j, err := s.posterior.Project(columns)
	if err != nil {
		s.Fatal(err)
	}
	return projected{s, j}
}

// texts returns the projected cells of a version, or nil if it is dropped.
func (p projected) texts(pick Pick) []string {
	r := p.Rows[pick.Row].Relation
	values := make([]relation.Value, len(p.columns[r]))
	if !p.Values(pick, values) {
		return nil
	}
	var texts []string
	for k, j := range p.columns[r] {
		texts = append(texts, p.textOf(r, j, values[k]))
	}
	return texts
}

// textsIn is texts for a row of a database.
func (p projected) textsIn(d database, id RowID) (texts []string) {
	if row := d[id.Relation][id.Row]; row != nil {
		for _, j := range p.columns[id.Relation] {
			texts = append(texts, row[j])
		}
	}
	return texts
}

func (p projected) holds(d database, picks []Pick) bool {
	return !slices.ContainsFunc(picks, func(pick Pick) bool {
		return !slices.Equal(p.textsIn(d, p.Rows[pick.Row].RowID), p.texts(pick))
	})
}

// confidence returns the probability that some row of relation 0 gives an answer.
func (p projected) confidence(gives func(texts []string) bool) (float64, error) {
	var witnesses [][]Pick
	for i := range p.observed[0] {
		at := slices.IndexFunc(p.Rows, func(row ProjectedRow) bool { return row.RowID == RowID{0, i} })
		if at < 0 && gives(p.textsIn(p.observed, RowID{0, i})) {
			return 1, nil
		}
		for version := 0; at >= 0 && version < p.Rows[at].Versions; version++ {
			if pick := (Pick{at, version}); gives(p.texts(pick)) {
				witnesses = append(witnesses, []Pick{pick})
			}
		}
	}
	return p.Probability(p.Context(), witnesses)
}

func TestProjectionsAgreeWithEnumeration(t *testing.T) {
	eachScenario(t, 500, Options{}, func(s solved) {
		columns := map[int][]int{}
		for r := range s.observed {
			columns[r] = s.rng.Perm(scenarioColumns)
		}
		p := s.project(columns)
		rows := s.rng.Perm(len(p.Rows))[:(len(p.Rows)+1)/2]
		worlds := p.checkEnumeration(rows)
		var conjunctions [][]Pick
		for range min(len(rows), 4) {
			from := s.rng.IntN(len(rows))
			picks := pickOne(s.rng, worlds...)[from:min(len(rows), from+1+s.rng.IntN(2))]
			if !slices.ContainsFunc(conjunctions, func(c []Pick) bool { return slices.Equal(c, picks) }) {
				conjunctions = append(conjunctions, picks)
			}
		}
		want := chance(s.worlds, func(d database) bool {
			return slices.ContainsFunc(conjunctions, func(picks []Pick) bool { return p.holds(d, picks) })
		})
		if got, err := p.Probability(s.Context(), conjunctions); err != nil || !(math.Abs(got-want) <= exactly) {
			s.Errorf("any of %v: %v, %v, want %v", conjunctions, got, err, want)
		}
	})
}

// checkEnumeration returns the versions of some rows in each of their worlds.
func (p projected) checkEnumeration(rows []int) [][]Pick {
	e, err := p.Enumerate(p.Context(), rows, scenarioWorlds)
	if err != nil {
		p.Fatal(err)
	}
	worlds, total := make([][]Pick, len(e.Probabilities)), 0.0
	for w, probability := range e.Probabilities {
		total += probability
		for _, row := range rows {
			worlds[w] = append(worlds[w], Pick{Row: row})
		}
	}
	for i, deviations := range e.Deviations {
		for _, d := range deviations {
			worlds[d.World][i].Version = d.Version
		}
	}
	if math.Abs(total-1) > exactly {
		p.Errorf("the worlds sum to %v", total)
	}
	for range 3 {
		w := p.rng.IntN(len(worlds))
		want := chance(p.worlds, func(d database) bool { return p.holds(d, worlds[w]) })
		if !(math.Abs(e.Probabilities[w]-want) <= exactly) {
			p.Errorf("%v has %v, want %v", worlds[w], e.Probabilities[w], want)
		}
	}
	if _, err := p.Enumerate(p.Context(), rows, len(worlds)-1); len(worlds) > 1 && !errors.Is(err, ErrTooLarge) {
		p.Errorf("past the limit, the error is %v", err)
	}
	return worlds
}

func TestSampledRowsHaveNoExactAnswer(t *testing.T) {
	s := solved{T: t, posterior: mustSolve(t, keyBlock(0.5, 9, 4, 2), Options{approximate: true})}
	p := s.project(map[int][]int{0: nil})
	_, listErr := p.Enumerate(t.Context(), []int{0}, 10)
	_, anyErr := p.Probability(t.Context(), [][]Pick{{{Row: 0}}})
	if !errors.Is(listErr, ErrSampled) || !errors.Is(anyErr, ErrSampled) {
		t.Error(listErr, anyErr)
	}
}

func TestProjectRefusesWhatDoesNotExist(t *testing.T) {
	p := mustSolve(t, keyBlock(0.5, 9, 4, 2), Options{})
	_, err := p.Project(map[int][]int{1: {0}})
	wantMessage(t, err, "no relation at position 1")
	_, err = p.Project(map[int][]int{0: {9}})
	wantMessage(t, err, "no column at position 9")
}

package pudengine

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/walk"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const exactly = 1e-9

// quickSampler forces search and sampling, on a small budget.
var quickSampler = Options{approximate: true, effort: 0.05}

// solved is a scenario with both its solutions.
type solved struct {
	*scenario
	*testing.T
	worlds    []possibleWorld
	posterior *Posterior
}

// eachScenario solves n scenarios, checks that the impossible ones fail, and
// passes on the others.
func eachScenario(t *testing.T, n int, opts Options, check func(s solved)) {
	t.Helper()
	impossible := 0
	for seed := range uint64(n) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s := solved{scenario: newScenario(seed), T: t}
			s.worlds, opts.Seed = s.enumerate(), seed
			var err error
			if s.posterior, err = Solve(t.Context(), s.pud, opts); len(s.worlds) == 0 {
				impossible++
				s.wantUnsatisfiable(err)
			} else if err != nil {
				t.Fatal(err)
			} else {
				check(s)
			}
		})
	}
	if impossible > n/3 {
		t.Errorf("%d of %d scenarios have no world", impossible, n)
	}
}

// wantUnsatisfiable checks that the constraints that err names suffice for the contradiction.
func (s solved) wantUnsatisfiable(err error) {
	e, ok := errors.AsType[*RowError](err)
	if !ok || e.Kind != Unsatisfiable || len(e.Rows) == 0 {
		s.Fatalf("no world is possible, but the error is %v", err)
	}
	for c, constraint := range s.pud.Constraints {
		if !slices.Contains(e.Constraints, constraint.Name) {
			s.pud.Constraints[c].Weight = 1
		}
	}
	if len(s.enumerate()) > 0 {
		s.Errorf("%v, but those constraints can be satisfied", err)
	}
}

func (s solved) textOf(r, column int, v relation.Value) string {
	return s.pud.Relations[r].Table.Columns[column].Text(v)
}

// row returns the texts of a version of a row.
func (s solved) row(id RowID, columns []int, t Tuple) []string {
	if t.Dropped {
		return nil
	}
	row := slices.Clone(s.observed[id.Relation][id.Row])
	for k, j := range columns {
		row[j] = s.textOf(id.Relation, j, t.Values[k])
	}
	return row
}

func (s solved) chanceOfRow(id RowID, row []string) float64 {
	return chance(s.worlds, func(d database) bool { return slices.Equal(d[id.Relation][id.Row], row) })
}

func (s solved) mli() database {
	d := s.observed.clone()
	for r := range d {
		for repair := range s.posterior.Repairs(r) {
			if repair.Column == DroppedRow {
				d[r][repair.Row] = nil
			} else {
				d[r][repair.Row][repair.Column] = s.textOf(r, repair.Column, repair.Value)
			}
		}
	}
	return d
}

func (s solved) find(d database) int {
	return slices.IndexFunc(s.worlds, func(w possibleWorld) bool {
		return slices.EqualFunc(w.database, d, func(a, b [][]string) bool { return slices.EqualFunc(a, b, slices.Equal) })
	})
}

func (s solved) checkMLI() {
	mli := s.mli()
	at := s.find(mli)
	if at < 0 {
		s.Fatalf("the MLI %v is not a possible world", mli)
	}
	if short := bestScore(s.worlds) - s.worlds[at].score; short > s.posterior.MLIGap+exactly {
		s.Errorf("the MLI is %g short of the best score, with a gap of %g", short, s.posterior.MLIGap)
	}
	for c, count := range s.counters {
		if got := s.posterior.Violations[c]; got.Observed != int64(count(s.observed)) || got.MLI != int64(count(mli)) {
			s.Errorf("%+v, want %d and %d", got, count(s.observed), count(mli))
		}
	}
}

// eachProbability passes on every probability that the posterior gives, with the true one.
func (s solved) eachProbability(compare func(what string, got, want float64)) {
	mli := s.mli()
	for r := range s.observed {
		is := func(row, column int, v relation.Value) float64 {
			return chance(s.worlds, func(d database) bool {
				if column == DroppedRow {
					return d[r][row] == nil
				}
				return d[r][row][column] == s.textOf(r, column, v)
			})
		}
		for repair := range s.posterior.Repairs(r) {
			compare(fmt.Sprintf("%+v", repair), repair.Probability, is(repair.Row, repair.Column, repair.Value))
		}
		for cell := range s.posterior.Cells(r) {
			total := 0.0
			for _, v := range cell.Values {
				compare(fmt.Sprintf("%+v", cell), v.Probability, is(cell.Row, cell.Column, v.Value))
				if total += v.Probability; v.MostLikely != (mli[r][cell.Row][cell.Column] == s.textOf(r, cell.Column, v.Value)) {
					s.Errorf("%+v marks the wrong value as most likely", cell)
				}
			}
			if math.Abs(total-1) > exactly {
				s.Errorf("%+v sums to %v", cell, total)
			}
		}
		s.eachVersion(r, mli, compare)
	}
}

func (s solved) eachVersion(r int, mli database, compare func(what string, got, want float64)) {
	listed := map[int][][]string{}
	for row := range s.posterior.Rows(r) {
		id := RowID{r, row.Row}
		for _, v := range row.Versions {
			texts := s.row(id, row.Columns, Tuple{Values: v.Values})
			listed[row.Row] = append(listed[row.Row], texts)
			compare(fmt.Sprintf("%+v", row), v.Probability, s.chanceOfRow(id, texts))
			if v.MostLikely != slices.Equal(texts, mli[r][row.Row]) {
				s.Errorf("%+v marks the wrong version as most likely", row)
			}
		}
	}
	for i, observed := range s.observed[r] {
		if listed[i] == nil {
			compare(fmt.Sprint("unlisted row ", i), 1, s.chanceOfRow(RowID{r, i}, observed))
			continue
		}
		missing := map[string]float64{}
		for _, w := range s.worlds {
			if row := w.database[r][i]; row != nil && !slices.ContainsFunc(listed[i], func(l []string) bool { return slices.Equal(l, row) }) {
				missing[fmt.Sprintf("%q", row)] += w.probability
			}
		}
		for version, p := range missing {
			compare("unlisted version "+version, min(p, MinVersionProbability), p)
		}
	}
}

func TestSolveAgreesWithEnumeration(t *testing.T) {
	eachScenario(t, 1500, Options{}, func(s solved) {
		if !s.posterior.MLIExact || !s.posterior.ProbabilitiesExact {
			s.Errorf("not exact: %+v", s.posterior)
		}
		s.checkMLI()
		s.eachProbability(func(what string, got, want float64) {
			if !(math.Abs(got-want) <= exactly) {
				s.Errorf("%s: %v, want %v", what, got, want)
			}
		})
	})
}

func TestSamplerIsWithinItsStatedError(t *testing.T) {
	var sampled, outside int
	eachScenario(t, 150, quickSampler, func(s solved) {
		s.checkMLI()
		if s.posterior.ProbabilitiesExact {
			return
		}
		stated := s.posterior.ProbabilityError
		if stated > walk.ToleratedError {
			s.Errorf("the stated error is %v", stated)
		}
		s.eachProbability(func(what string, got, want float64) {
			if sampled++; math.Abs(got-want) > stated {
				outside++
			}
			if !(math.Abs(got-want) <= 3*stated) {
				s.Errorf("%s: %v, want %v within %v", what, got, want, stated)
			}
		})
	})
	t.Logf("%d of %d sampled probabilities are outside the stated error", outside, sampled)
	if sampled < 1000 || outside > sampled/20 {
		t.Fail()
	}
}

package pudengine

import (
	"iter"
	"math"
	"regexp"
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

var oneSentence = regexp.MustCompile(`^[\p{Lu}0-9].*\.$`)

func near(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-6 }

// sumOf adds up the evidence of one kind, or with "", all of it.
func sumOf(odds Odds, kind string) (sum float64) {
	for _, e := range odds.Evidence {
		if kind == "" || e.Kind == kind {
			sum += e.LogOdds
		}
	}
	return sum
}

// mustExplain explains a cell or, with DroppedRow, a row, and checks that it adds up.
func mustExplain(t *testing.T, p *Posterior, row, column int) *Explanation {
	t.Helper()
	const r = 0
	e, err := p.ExplainRow(t.Context(), r, row)
	if column != DroppedRow {
		e, err = p.ExplainCell(t.Context(), r, row, column)
	}
	if err != nil {
		t.Fatal(err)
	}
	if e.Reason != "" && !oneSentence.MatchString(e.Reason) {
		t.Errorf("the reason %q is no sentence", e.Reason)
	}
	for _, odds := range e.Odds {
		if !near(sumOf(odds, ""), odds.LogOdds) {
			t.Errorf("row %d, column %d: the evidence adds up to %g in %+v", row, column, sumOf(odds, ""), odds)
		}
	}
	return e
}

// explainedRepairs explains each repair of the first relation.
func explainedRepairs(t *testing.T, p *Posterior) iter.Seq2[Repair, *Explanation] {
	return func(yield func(Repair, *Explanation) bool) {
		repairs := slices.Collect(p.Repairs(0))
		if len(repairs) == 0 {
			t.Fatal("there is no repair to explain")
		}
		for i := range repairs {
			e := mustExplain(t, p, repairs[i].Row, repairs[i].Column)
			if e.Reason != repairs[i].Reason || !near(e.Probability, repairs[i].Probability) || len(e.Odds) == 0 {
				t.Errorf("%+v is explained as %+v", repairs[i], e)
			}
			if !yield(repairs[i], e) {
				return
			}
		}
	}
}

func TestExplainedOddsAreThoseOfEnumeration(t *testing.T) {
	compared := 0
	for seed := range uint64(300) {
		s := newScenario(seed)
		p, err := Solve(t.Context(), s.pud, Options{})
		if err != nil {
			continue // The hard constraints cannot be met.
		}
		worlds, table := s.enumerate(), s.pud.Relations[0].Table
		for row := range table.Len() {
			for column := DroppedRow; column < scenarioColumns; column++ {
				e := mustExplain(t, p, row, column)
				for _, odds := range e.Odds {
					has := func(v relation.Value, dropped bool) float64 {
						return chance(worlds, func(d database) bool {
							if column == DroppedRow {
								return (d[0][row] == nil) == dropped
							}
							return d[0][row][column] == table.Columns[column].Text(v)
						})
					}
					want := math.Log(has(e.Value, e.Dropped) / has(odds.Rival, !e.Dropped))
					if compared++; odds.Marginal && !near(odds.LogOdds, want) || !odds.Marginal && min(want, odds.LogOdds) < 20 {
						t.Errorf("seed %d, row %d, column %d: want the log-odds %g in %+v", seed, row, column, want, odds)
					}
				}
			}
		}
	}
	if compared < 500 {
		t.Errorf("only %d odds were compared", compared)
	}
}

func TestExplainAKeyBlock(t *testing.T) {
	e := mustExplain(t, mustSolve(t, keyBlock(0.5, 9, 4, 2), Options{}), 2, DroppedRow)
	odds := e.Odds[0]
	if !e.Dropped || !near(sumOf(odds, "given"), -math.Log(2)) || !near(sumOf(odds, "constraint"), 4*0.5) ||
		math.Abs(odds.LogOdds-math.Log(0.642642/0.357358)) > 1e-5 || sumOf(odds, "remainder") > -0.1 {
		t.Errorf("the third row is explained as %+v", e)
	}
	if len(e.Breaches) != 1 || !slices.Equal(e.Breaches[0].Rows, []RowID{{0, 0}, {0, 1}}) {
		t.Errorf("it conflicts with %+v", e.Breaches)
	}
}

func sheetPUD(t *testing.T, s *sheet.Table, model Model) *PUD {
	table, err := relation.FromStrings("listings", s.Columns, s.Rows)
	if err != nil {
		t.Fatal(err)
	}
	return &PUD{Relations: []Relation{{Table: table, Model: model}}}
}

// The remainder makes any terms add up, so these tests hold it near nothing.

func TestAutomaticEvidenceLeavesLittleOver(t *testing.T) {
	_, clean := example.Listings(120, 1)
	dirty, _ := damage.Table(clean, damage.Spec{Rate: 0.1, Seed: 1})
	p := mustSolve(t, sheetPUD(t, dirty, &Auto{Columns: map[int]ColumnSettings{0: {Identifier: true}}}), Options{})
	var marginal, matched, backwards, repairs float64
	for _, e := range explainedRepairs(t, p) {
		if repairs++; e.Odds[0].LogOdds < 0 {
			backwards++
		}
		for _, odds := range e.Odds {
			if odds.Marginal {
				if marginal++; math.Abs(sumOf(odds, "remainder")) < 0.1*max(1, odds.LogOdds) {
					matched++
				}
			}
		}
	}
	if marginal < 20 || matched < 0.8*marginal || backwards > 0.02*repairs {
		t.Errorf("the terms come close to %.0f of %.0f marginals, and speak against %.0f of %.0f repairs", matched, marginal, backwards, repairs)
	}
}

func TestAutomaticEvidenceListsAFeature(t *testing.T) {
	pud, model := sumRows(60)
	model.Features[0].Fixed, model.Features[0].Weight = true, 25
	if odds := mustExplain(t, mustSolve(t, pud, Options{}), 0, 2).Odds[0]; !near(sumOf(odds, "feature"), 25) {
		t.Errorf("the feature does not add its weight in %+v", odds)
	}
}

func TestGibbsEvidenceLeavesNothingOver(t *testing.T) {
	_, dirty := smallModel.draw(400, 1)
	pud, _ := smallModel.declare(dirty)
	p := mustSolve(t, pud, Options{})
	for repair, e := range explainedRepairs(t, p) {
		for _, odds := range e.Odds {
			others := slices.DeleteFunc(slices.Clone(odds.Evidence), func(e Evidence) bool { return e.Kind != "remainder" })
			if len(others) > 1 || len(others) == 1 && others[0].Text == "Rounding." || sumOf(odds, "feature") == 0 {
				t.Errorf("%+v is explained by %+v", repair, odds)
			}
		}
	}
}

func TestDuplicateEvidenceIsAllOfTheRowsOwnOdds(t *testing.T) {
	_, clean := example.Listings(40, 1)
	dirty, _ := damage.Duplicates(clean, 40, damage.Spec{Rate: 0.2, Seed: 2})
	pud := sheetPUD(t, dirty, &Duplicates{Identifiers: []int{0}})
	pud.Constraints = []Constraint{{Name: "entity", Weight: Hard(), Rule: Key{Columns: []int{len(dirty.Columns) - 1}}}}
	p, told := mustSolve(t, pud, Options{}), regexp.MustCompile(`^Keeping the row would violate entity; the row [^.]*\.$`)
	for repair, e := range explainedRepairs(t, p) {
		if !told.MatchString(repair.Reason) || math.Abs(sumOf(e.Odds[0], "remainder")+sumOf(e.Odds[0], "feature")) > 1e-5 {
			t.Errorf("%+v is explained by %+v", repair, e.Odds)
		}
	}
}

package pudengine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const staffRows = 600

var staffCities = []string{"Madison", "Verona", "Portland", "Chicago", "Houston", "Atlanta"}

// staff has a badge, a city, and a first and a last year.
func staff() [][]string {
	rng, rows := rand.New(rand.NewPCG(5, 5)), make([][]string, staffRows)
	for i := range rows {
		from := 1990 + rng.IntN(20)
		rows[i] = []string{fmt.Sprint("B", 10000+7*i), pickOne(rng, staffCities...), strconv.Itoa(from), strconv.Itoa(from + rng.IntN(10))}
	}
	return rows
}

// staffRule is a rule that holds in staff, with a way to break it in a row.
type staffRule struct {
	rule   func(t *relation.Table) Rule
	damage func(rows [][]string, i int)
}

func staffRules() map[string]staffRule {
	exchangeYears := func(rows [][]string, i int) { rows[i][2], rows[i][3] = "2009", "1995" }
	return map[string]staffRule{
		"key": {
			func(*relation.Table) Rule { return Key{Columns: []int{0}} },
			func(rows [][]string, i int) { rows[i][0] = rows[i+1][0] },
		},
		"check": {func(t *relation.Table) Rule {
			ordered := func(v []string) bool { return v[0] <= v[1] }
			return Check{Expression: relation.Predicate(ordered, relation.Cell{Table: t, Column: 2}, relation.Cell{Table: t, Column: 3})}
		}, exchangeYears},
		"denial": {func(t *relation.Table) Rule {
			both := func(a, b int) relation.Ranker {
				return relation.ByText(relation.Cell{Table: t, Column: a}, relation.Cell{Row: 1, Table: t, Column: b})
			}
			return Denial{Relations: []int{0, 0}, Comparisons: []Comparison{{Equal, both(2, 2)}, {Greater, both(2, 3)}}}
		}, exchangeYears},
		"reference": {
			func(*relation.Table) Rule {
				return Reference{Columns: []int{1}, Referenced: 1, ReferencedColumns: []int{0}}
			},
			func(rows [][]string, i int) { rows[i][1] = "Bostn" },
		},
	}
}

func staffPUD(rows [][]string, model Model, weight float64, rule func(*relation.Table) Rule) *PUD {
	table, cities := mustTable("staff", rows), [][]string{{"Boston"}}
	for _, city := range staffCities {
		cities = append(cities, []string{city})
	}
	return &PUD{
		Relations:   []Relation{{Table: table, Model: model}, {Table: mustTable("cities", cities)}},
		Constraints: []Constraint{{Name: "rule", Weight: weight, Rule: rule(table)}},
	}
}

func TestRuleThatNearlyHoldsIsEnforcedUnderAuto(t *testing.T) {
	for name, r := range staffRules() {
		for _, weight := range []float64{Learned, Hard()} {
			rows := staff()
			for i := 0; i < staffRows; i += 100 {
				r.damage(rows, i)
			}
			p := mustSolve(t, staffPUD(rows, &Auto{}, weight, r.rule), Options{})
			repairs := slices.Collect(p.Repairs(0))
			if v := p.Violations[0]; v.Observed == 0 || v.MLI > 0 {
				t.Errorf("%s, weight %v: %+v", name, weight, v)
			}
			if len(repairs) > 2*staffRows/100 || slices.ContainsFunc(repairs, func(r Repair) bool { return r.Row%100 > 1 }) {
				t.Errorf("%s, weight %v: good cells were changed: %+v", name, weight, repairs)
			}
		}
	}
}

func TestRuleThatHoldsDoesNoHarm(t *testing.T) {
	for name, r := range staffRules() {
		p := mustSolve(t, staffPUD(staff(), &Auto{}, Learned, r.rule), Options{})
		weight := p.Parameters[slices.IndexFunc(p.Parameters, func(p Parameter) bool { return p.Name == "rule" })]
		if repairs := slices.Collect(p.Repairs(0)); len(repairs) > 0 || weight.Value < 5 {
			t.Errorf("%s: %+v, %+v", name, weight, repairs)
		}
	}
}

func TestContradictedRuleIsNotEnforced(t *testing.T) {
	for name, r := range staffRules() {
		rows := staff()
		for i := 0; i < staffRows; i += 2 {
			r.damage(rows, i)
		}
		without := staffPUD(rows, &Auto{}, Learned, r.rule)
		without.Constraints = nil
		want := len(slices.Collect(mustSolve(t, without, Options{}).Repairs(0)))
		p := mustSolve(t, staffPUD(rows, &Auto{}, Learned, r.rule), Options{})
		warned := slices.ContainsFunc(p.Warnings, func(w string) bool { return strings.Contains(w, "contradicts constraint rule") })
		if got := len(slices.Collect(p.Repairs(0))); got != want || !warned {
			t.Errorf("%s: %d repairs, want %d; warnings %q", name, got, want, p.Warnings)
		}
	}
}

func TestHardViolationThatNothingCanChangeNamesItsRows(t *testing.T) {
	rows, key := staff(), staffRules()["key"]
	key.damage(rows, 40)
	frozen := &Auto{Columns: map[int]ColumnSettings{0: {Frozen: true}}}
	_, err := Solve(t.Context(), staffPUD(rows, frozen, Hard(), key.rule), Options{})
	wantMessage(t, err, "hard constraint rule", "row 41 of staff, row 42 of staff")
}

func TestRuleThatNearlyHoldsDropsRowsUnderAutomaticSubsetRepair(t *testing.T) {
	for name, r := range staffRules() {
		rows := staff()
		for i := 0; i < staffRows; i += 100 {
			r.damage(rows, i)
		}
		p := mustSolve(t, staffPUD(rows, &Duplicates{}, Learned, r.rule), Options{})
		repairs := slices.Collect(p.Repairs(0))
		if p.Violations[0].MLI > 0 || len(repairs) != staffRows/100 || slices.ContainsFunc(repairs, func(r Repair) bool { return r.Row%100 > 1 }) {
			t.Errorf("%s: %+v, %+v", name, p.Violations, repairs)
		}
	}
}

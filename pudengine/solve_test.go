package pudengine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func mustSolve(tb testing.TB, p *PUD, opts Options) *Posterior {
	tb.Helper()
	posterior, err := Solve(tb.Context(), p, opts)
	if err != nil {
		tb.Fatal(err)
	}
	return posterior
}

func wantMessage(t *testing.T, err error, fragments ...string) {
	t.Helper()
	for _, f := range fragments {
		if err == nil || !strings.Contains(err.Error(), f) {
			t.Errorf("the error is %v, want %q in it", err, f)
		}
	}
}

// generated returns a table whose row i holds some numbers.
func generated(n int, row func(i int) []int) *relation.Table {
	t := mustTable("t", [][]string{make([]string, len(row(0)))})
	for _, c := range t.Columns {
		c.Cells = make([]relation.Value, n)
	}
	for i := range n {
		for j, x := range row(i) {
			t.Columns[j].Cells[i] = t.Columns[j].Intern(strconv.Itoa(x))
		}
	}
	return t
}

// keyed puts a key of one weight on each column of a subset table.
func keyed(t *relation.Table, weight float64, odds []float64) *PUD {
	p := &PUD{Relations: []Relation{{Table: t, Model: KeepOdds{Odds: odds}}}}
	for j, c := range t.Columns {
		p.Constraints = append(p.Constraints, Constraint{Name: "key_" + c.Name, Weight: weight, Rule: Key{Columns: []int{j}}})
	}
	return p
}

func keyBlock(weight float64, odds ...float64) *PUD {
	return keyed(generated(len(odds), func(int) []int { return []int{1} }), weight, odds)
}

// conflictChain makes each row clash with the one before it and the one after it.
func conflictChain(odds []float64) *PUD {
	return keyed(generated(len(odds), func(i int) []int { return []int{i / 2, (i + 1) / 2} }), Hard(), odds)
}

// tangle is too wide for elimination: each row is in three random blocks.
func tangle(n int, weight float64) *PUD {
	rng := rand.New(rand.NewPCG(1, 2))
	return keyed(generated(n, func(int) []int { return []int{rng.IntN(n / 3), rng.IntN(n / 3), rng.IntN(n / 3)} }), weight, randomOdds(n))
}

func randomOdds(n int) []float64 {
	rng, odds := rand.New(rand.NewPCG(7, 7)), make([]float64, n)
	for i := range odds {
		odds[i] = math.Exp(1 + rng.NormFloat64())
	}
	return odds
}

func keptChances(p *Posterior) (kept []float64) {
	for row := range p.Rows(0) {
		kept = append(kept, row.Versions[0].Probability)
	}
	return kept
}

func wantExactly(t *testing.T, p *Posterior, kept []float64) {
	t.Helper()
	if !p.MLIExact || !p.ProbabilitiesExact {
		t.Error("the solution is not exact")
	}
	for i, got := range keptChances(p) {
		if !(math.Abs(got-kept[i]) <= exactly) {
			t.Fatalf("row %d is kept with %v, want %v", i, got, kept[i])
		}
	}
}

// With equal odds, the number of kept rows is a binomial times exp(−w·k(k−1)).
func TestLargeSoftKeyBlockIsExact(t *testing.T) {
	const n, odds = 5000, 3
	for _, weight := range []float64{1e-7, 1e-3, 0.5, 40, 1e9} {
		log, ways := make([]float64, n+1), 0.0
		for k := range log {
			x := float64(k)
			log[k], ways = ways+x*math.Log(odds)-weight*x*(x-1), ways+math.Log((n-x)/(x+1))
		}
		var z, mean float64
		top := slices.Max(log)
		for k := range log {
			z, mean = z+math.Exp(log[k]-top), mean+float64(k)*math.Exp(log[k]-top)
		}
		p := mustSolve(t, keyBlock(weight, slices.Repeat([]float64{odds}, n)...), Options{})
		wantExactly(t, p, slices.Repeat([]float64{mean / z / n}, n))
		if got, want := p.MLI(0).Len(), min(n, int(math.Log(odds)/(2*weight))+1); got != want {
			t.Errorf("weight %v: the MLI keeps %d rows, want %d", weight, got, want)
		}
	}
}

// The reference is the recurrence for the independent sets of a path.
func TestLongChainUnderTwoHardKeysIsExact(t *testing.T) {
	const n = 5000
	odds := randomOdds(n)
	// ratio[i] is Z(the first i rows) / Z(the first i−1 rows).
	ratios := func(odds []float64) []float64 {
		ratio := []float64{1}
		for i, q := range odds {
			ratio = append(ratio, 1+q/ratio[i])
		}
		return ratio
	}
	reversed := slices.Clone(odds)
	slices.Reverse(reversed)
	before, after, kept := ratios(odds), ratios(reversed), make([]float64, n)
	var best, bestBefore float64
	for i, q := range odds {
		kept[i] = q / (q + before[i]*after[n-1-i])
		best, bestBefore = max(best, bestBefore+math.Log(q)), best
	}
	p := mustSolve(t, conflictChain(odds), Options{})
	wantExactly(t, p, kept)
	for row := range p.Rows(0) {
		if row.Versions[0].MostLikely {
			best -= math.Log(odds[row.Row])
		}
	}
	if math.Abs(best) > 1e-6 {
		t.Errorf("the MLI is %v short of the best score", best)
	}
}

// fdGroup has one group of n rows, of which the first ones may each be 0, 1 or 2.
func fdGroup(n, uncertain int, weight float64) *PUD {
	table, model := generated(n, func(int) []int { return []int{1, 0} }), CellCandidates{}
	for i := range uncertain {
		for value, w := range []float64{1, 1, 0.5} {
			if value == i%2 {
				w *= 4 + float64(i/(uncertain-1))
			}
			model.Candidates = append(model.Candidates, CellCandidate{i, 1, table.Columns[1].Intern(strconv.Itoa(value)), w})
		}
	}
	return &PUD{
		Relations:   []Relation{{Table: table, Model: model}},
		Constraints: []Constraint{{Name: "fd", Weight: weight, Rule: FD{Determinant: []int{0}, Dependent: 1}}},
	}
}

func TestFDGroupMovesAsOne(t *testing.T) {
	for _, c := range []struct {
		rows      int
		weight    float64
		opts      Options
		tolerance float64
	}{
		{2000, Hard(), Options{}, exactly},
		{20, 1e12, Options{}, exactly},
		{40, 5, Options{}, exactly},
		{20, Hard(), quickSampler, 0.05},
		{20, 5, quickSampler, 0.05},
	} {
		p := mustSolve(t, fdGroup(c.rows, c.rows, c.weight), c.opts)
		for cell := range p.Cells(0) {
			// The rows balance but for the last, which makes it 5 to 4 for the value 1.
			if got := cell.Values[0]; !got.MostLikely || !(math.Abs(got.Probability-5.0/9) <= c.tolerance) {
				t.Fatalf("%+v: %+v, want 5/9", c, cell)
			}
		}
	}
}

func TestFewUncertainRowsInAHugeGroupAreExact(t *testing.T) {
	for _, weight := range []float64{Hard(), 0.01} {
		p := mustSolve(t, fdGroup(200_000, 2000, weight), Options{})
		if repairs := slices.Collect(p.Repairs(0)); !p.ProbabilitiesExact || len(repairs) > 0 {
			t.Errorf("weight %v: exact %v, with %d repairs", weight, p.ProbabilitiesExact, len(repairs))
		}
	}
}

func TestTiesGoToTheObservedValue(t *testing.T) {
	p := fdGroup(3, 0, 1)
	column := p.Relations[0].Table.Columns[1]
	observed, other := column.Intern("2"), column.Cells[0]
	var model CellCandidates
	for i := range column.Cells {
		column.Cells[i] = observed
		model.Candidates = append(model.Candidates, CellCandidate{i, 1, other, 0.3}, CellCandidate{i, 1, observed, 0.3})
	}
	p.Relations[0].Model = model
	hard := &PUD{Relations: p.Relations, Constraints: []Constraint{{Weight: Hard(), Rule: p.Constraints[0].Rule}}}
	for i, pud := range []*PUD{p, hard, {Relations: p.Relations}, keyBlock(math.Ln2, 4, 4), conflictChain([]float64{1})} {
		for _, opts := range []Options{{}, {approximate: true}} {
			if repairs := slices.Collect(mustSolve(t, pud, opts).Repairs(0)); len(repairs) > 0 {
				t.Errorf("case %d, %+v: %+v", i, opts, repairs)
			}
		}
	}
}

func TestWideComponentHasABoundAndIgnoresTheCores(t *testing.T) {
	solveOn := func(cores int) *Posterior {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return mustSolve(t, tangle(210, Hard()), Options{Seed: 4, effort: 0.02})
	}
	p, again := solveOn(1), solveOn(4)
	t.Logf("gap %v, error %v, %d rows kept", p.MLIGap, p.ProbabilityError, p.MLI(0).Len())
	if p.ProbabilitiesExact || p.ProbabilityError > 0.3 || p.MLIGap < 0 || p.MLIGap > 5 || p.MLIExact != (p.MLIGap == 0) {
		t.Errorf("%+v", p)
	}
	if slices.ContainsFunc(p.Violations, func(v Violations) bool { return v.MLI > 0 }) {
		t.Errorf("the MLI has violations: %+v", p.Violations)
	}
	if !slices.Equal(keptChances(p), keptChances(again)) || !reflect.DeepEqual(slices.Collect(p.Repairs(0)), slices.Collect(again.Repairs(0))) {
		t.Error("the result depends on the number of cores")
	}
}

// pigeons has rows that must take distinct ones of some values.
func pigeons(rows, values int) *PUD {
	table, model := generated(rows, func(int) []int { return []int{0} }), CellCandidates{}
	for i := range rows {
		for v := range values {
			model.Candidates = append(model.Candidates, CellCandidate{i, 0, table.Columns[0].Intern(strconv.Itoa(v)), float64(1 + (i*v)%5)})
		}
	}
	always := relation.Predicate(func([]string) bool { return true }, relation.Cell{Table: table})
	return &PUD{Relations: []Relation{{Table: table, Model: model}}, Constraints: []Constraint{
		{Name: "bystander", Rule: Check{Expression: always}}, {Name: "seats", Rule: Key{Columns: []int{0}}},
	}}
}

func TestImpossibleIsToldFromOutOfTime(t *testing.T) {
	for rows, want := range map[int]struct {
		kind    ErrorKind
		message string
	}{5: {Unsatisfiable, "no candidate world satisfies the hard constraint seats: see row"}, 30: {SearchExhausted, "ran out of time"}} {
		_, err := Solve(t.Context(), pigeons(rows, rows-1), Options{effort: 0.01})
		if e, ok := errors.AsType[*RowError](err); !ok || e.Kind != want.kind || !slices.Equal(e.Constraints, []string{"seats"}) {
			t.Errorf("%d rows: %v", rows, err)
		}
		wantMessage(t, err, want.message)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	for _, w := range []float64{-1, math.NaN(), math.Inf(1)} {
		_, err := Solve(t.Context(), keyBlock(1, 2, w), Options{})
		wantMessage(t, err, "keep_odds", "row 2 of t")
		p := keyBlock(1, 2, 2)
		for _, model := range []Model{
			CellCandidates{Candidates: []CellCandidate{{Row: 1, Weight: w}}},
			RowCandidates{Candidates: []RowCandidate{{Row: 1, Values: []relation.Value{0}, Weight: w}}},
		} {
			p.Relations[0].Model = model
			_, err = Solve(t.Context(), p, Options{})
			wantMessage(t, err, "candidate's weight", "row 2 of t")
		}
	}
	for want, c := range map[string]Constraint{
		"must be positive": {Weight: -1, Rule: Key{Columns: []int{0}}},
		"no rule":          {},
		"no column":        {Rule: Key{Columns: []int{3}}},
		"no relation":      {Rule: Key{Relation: 1, Columns: []int{0}}},
		"is missing":       {Rule: Check{}},
		"1 to 4 rows":      {Rule: Denial{Relations: make([]int, 5)}},
		"same length":      {Rule: Reference{Columns: []int{0}, ReferencedColumns: []int{0, 0}}},
	} {
		p := keyBlock(1, 2, 2)
		c.Name, p.Constraints = "mine", nil
		p.Constraints = append(p.Constraints, c)
		_, err := Solve(t.Context(), p, Options{})
		wantMessage(t, err, "constraint mine", want)
	}
}

func TestLabelsPinCells(t *testing.T) {
	p := fdGroup(2, 2, Hard())
	model := p.Relations[0].Model.(CellCandidates)
	two, one := p.Relations[0].Table.Columns[1].Intern("2"), p.Relations[0].Table.Columns[0].Cells[0]
	model.Labels = []Label{{Row: 0, Column: 1, Value: two}}
	rows := RowCandidates{Labels: model.Labels}
	for _, c := range model.Candidates {
		rows.Candidates = append(rows.Candidates, RowCandidate{c.Row, []relation.Value{one, c.Value}, c.Weight})
	}
	for _, p.Relations[0].Model = range []Model{model, rows} {
		if got := mustSolve(t, p, Options{}).MLI(0).Columns[1].Cells; !slices.Equal(got, []relation.Value{two, two}) {
			t.Errorf("%T: %v", p.Relations[0].Model, got)
		}
	}
}

// orderDenial forbids two rows for which a is less, and b compares in a given way.
func orderDenial(t *relation.Table, op Operator) []Constraint {
	both := func(j int) relation.Ranker {
		return relation.ByNumber(relation.Cell{Table: t, Column: j}, relation.Cell{Row: 1, Table: t, Column: j})
	}
	return []Constraint{{Name: "order", Weight: Hard(), Rule: Denial{Relations: []int{0, 0}, Comparisons: []Comparison{{Less, both(0)}, {op, both(1)}}}}}
}

// The table has 2·10⁸ pairs, which is past the limit unless they are sorted.
func TestOrderComparisonsAreSortedOrRefused(t *testing.T) {
	const n = 20_000
	p := keyed(generated(n, func(i int) []int { return []int{i, i + 3*(i%1000/999)} }), 1, randomOdds(n))
	p.Constraints = orderDenial(p.Relations[0].Table, Greater)
	if got, want := mustSolve(t, p, Options{}).Violations[0], (Violations{"order", 2 * (n/1000 - 1), 0}); got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
	p.Constraints = orderDenial(p.Relations[0].Table, Less)
	_, err := Solve(t.Context(), p, Options{})
	if _, ok := errors.AsType[*GroundingError](err); !ok {
		t.Error(err)
	}
	wantMessage(t, err, "constraint order", "5000000", "add an equality")
}

func TestDenialsOverManyRowsCountAsLoopsDo(t *testing.T) {
	for seed := range uint64(60) {
		s := &scenario{rng: rand.New(rand.NewPCG(seed, 9)), observed: database{make([][]string, 40)}}
		for i := range s.observed[0] {
			s.observed[0][i] = []string{s.text(), fmt.Sprint(s.rng.IntN(10)), fmt.Sprint(i / 4)}
		}
		s.pud = &PUD{Relations: []Relation{{Table: mustTable("t", s.observed[0])}}}
		rule, count := s.denial()
		if len(rule.relations()) == 4 {
			continue
		}
		s.pud.Constraints = []Constraint{{Weight: 1, Rule: rule}}
		if got, want := mustSolve(t, s.pud, Options{}).Violations[0].Observed, count(s.observed); got != int64(want) {
			t.Errorf("seed %d: %d violations, want %d", seed, got, want)
		}
	}
}

func TestSolveStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Solve(ctx, tangle(300, 1), Options{Progress: func(stage string) {
		if stage == "solving" {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

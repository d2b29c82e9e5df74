package pudengine

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// fixAll fixes the weights of g at those of the known model.
func (m knownModel) fixAll(g *Gibbs) {
	for _, features := range [][]Feature{g.Features, g.NoiseFeatures} {
		for i := range features {
			features[i].Fixed, features[i].Weight = true, m.weights()[features[i].Name]
		}
	}
}

// gibbsMarginals returns P(cell = value) for the cells that may change, by row, column and value.
func gibbsMarginals(t *testing.T, p *PUD) map[[3]int]float64 {
	t.Helper()
	posterior, err := Solve(t.Context(), p, Options{})
	if err != nil {
		t.Fatal(err)
	}
	marginals := map[[3]int]float64{}
	for cell := range posterior.Cells(0) {
		for _, v := range cell.Values {
			value, _ := strconv.Atoi(p.Relations[0].Table.Columns[cell.Column].Text(v.Value))
			marginals[[3]int{cell.Row, cell.Column, value}] = v.Probability
		}
	}
	return marginals
}

func TestGibbsPosteriorMatchesEnumeration(t *testing.T) {
	m := smallModel
	m.noise = -1.5
	dirty := [][]int{{0, 1, 1}, {0, 2, 7}} // 7 is outside the domain.
	p, g := m.declare(dirty)
	m.fixAll(g)
	table := p.Relations[0].Table
	g.Labels = []Label{{Row: 0, Column: 2, Value: table.Columns[2].Intern("2")}}
	p.Constraints = []Constraint{
		{Name: "fd", Weight: 0.4, Rule: FD{Determinant: []int{0}, Dependent: 1}},
		{Name: "soft", Weight: 0.9, Rule: Check{Expression: g.Features[2].Expression}},
		{Name: "hard", Weight: Hard(), Rule: Check{Expression: knownFeature{"", 0, []int{0, 2}, func(v []int) bool { return v[0] <= v[1] }}.declare(table).Expression}},
	}
	weight := func(tuple, observed []int) float64 {
		if tuple[0] > tuple[2] {
			return 0
		}
		w := m.k(tuple) * math.Exp(-0.9*(1-m.features[2].at(tuple)))
		for c := range tuple {
			if tuple[c] != observed[c] {
				w *= math.Exp(m.noise)
			}
		}
		return w
	}
	want, z := map[[3]int]float64{}, 0.0
	for _, x := range slices.DeleteFunc(m.tuples(), func(x []int) bool { return x[2] != 2 }) {
		for _, y := range m.tuples() {
			w := weight(x, dirty[0]) * weight(y, dirty[1])
			if x[0] == y[0] && x[1] != y[1] {
				w *= math.Exp(-2 * 0.4)
			}
			z += w
			for c := range x {
				want[[3]int{0, c, x[c]}] += w
				want[[3]int{1, c, y[c]}] += w
			}
		}
	}
	got := gibbsMarginals(t, p)
	for cell, w := range want {
		if math.Abs(got[cell]-w/z) > 1e-9 {
			t.Errorf("P(%v) = %g, want %g", cell, got[cell], w/z)
		}
	}
}

func TestTrustedAndGivenCellsStay(t *testing.T) {
	p, g := smallModel.declare([][]int{{0, 1, 0}, {0, 1, 0}, {2, 1, 2}})
	smallModel.fixAll(g)
	g.NoiseFeatures[0].Weight = -1
	g.Columns[2] = ColumnSettings{Frozen: true, Domain: g.Columns[2].Domain}
	g.Trusts = []Trust{{Columns: []int{1}, Condition: g.Features[2].Expression}}
	marginals := gibbsMarginals(t, p)
	for cell := range marginals {
		if cell[1] == 2 || cell[1] == 1 && cell[0] < 2 {
			t.Errorf("the cell %v may change", cell)
		}
	}
	if marginals[[3]int{2, 1, 2}] < 0.5 {
		t.Errorf("the cell that is not trusted is not repaired: %v", marginals)
	}
}

func TestSavedParametersHoldForOtherRowsOnly(t *testing.T) {
	clean, dirty := smallModel.draw(2000, 1)
	p, _ := smallModel.declare(dirty)
	l := mustLearn(t, p, taughtBy(clean))

	other, g := smallModel.declare([][]int{{2, 1, 2}})
	slices.Reverse(g.Features)
	slices.Reverse(g.Columns[0].Domain)
	other.Relations[0].Model = WithSaved(g, l.Saved)
	posterior, err := Solve(t.Context(), other, Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range l.Parameters {
		if !slices.Contains(posterior.Parameters, want) {
			t.Errorf("%+v is not among %+v", want, posterior.Parameters)
		}
	}

	g.Columns[1] = ColumnSettings{Domain: append(g.Columns[1].Domain, relation.Null)}
	if _, err := Solve(t.Context(), other, Options{}); !errors.Is(err, ErrStale) || !strings.Contains(err.Error(), "4 values for b") {
		t.Errorf("a wider domain gave %v", err)
	}
}

func TestGibbsCleansTinyTables(t *testing.T) {
	for rows := range 3 {
		p, g := smallModel.declare([][]int{{0, 1, 1}, {0, 1, 1}})
		p.Constraints = []Constraint{{Name: "fd", Rule: FD{Determinant: []int{0}, Dependent: 1}}}
		g.Columns[2] = ColumnSettings{}
		for _, column := range p.Relations[0].Table.Columns {
			column.Cells = column.Cells[:rows]
		}
		posterior, err := Solve(t.Context(), p, Options{})
		if err != nil {
			t.Fatal(err)
		}
		for repair := range posterior.Repairs(0) {
			t.Errorf("%d rows gave the repair %+v", rows, repair)
		}
		for _, parameter := range posterior.Parameters {
			if math.IsNaN(parameter.Value) || math.IsInf(parameter.Value, 0) {
				t.Errorf("%d rows gave %+v", rows, parameter)
			}
		}
	}
}

func BenchmarkCleanWideModel(b *testing.B) {
	m := wideModel()
	_, dirty := m.draw(100_000, 1)
	p, g := m.declare(dirty)
	m.fixAll(g)
	for b.Loop() {
		if _, err := Solve(b.Context(), p, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}

package pudengine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// knownModel is a Gibbs model over columns a, b, … with the values 0, 1, …. It
// draws data straight from the definitions, sharing no code with the learner.
// Each cell is changed to each other value with odds exp(noise).
type knownModel struct {
	sizes    []int
	features []knownFeature
	noise    float64
}

type knownFeature struct {
	name    string
	weight  float64
	columns []int
	holds   func(v []int) bool
}

func (f knownFeature) at(tuple []int) float64 {
	v := make([]int, len(f.columns))
	for k, c := range f.columns {
		v[k] = tuple[c]
	}
	if f.holds(v) {
		return 1
	}
	return 0
}

// smallModel damages about 8% of its rows.
var smallModel = knownModel{
	sizes: []int{3, 3, 3},
	noise: -4.26,
	features: []knownFeature{
		{"a_is_b", 2.5, []int{0, 1}, func(v []int) bool { return v[0] == v[1] }},
		{"b_is_c", 2, []int{1, 2}, func(v []int) bool { return v[0] == v[1] }},
		{"a_is_0", 0.7, []int{0}, func(v []int) bool { return v[0] == 0 }},
		{"c_is_2", -0.8, []int{2}, func(v []int) bool { return v[0] == 2 }},
	},
}

// wideModel has 1,000 tuples and 20 features.
func wideModel() knownModel {
	m := knownModel{sizes: []int{10, 10, 10}, noise: -5.77}
	m.features = slices.Clone(smallModel.features[:2])
	m.features[0].weight, m.features[1].weight = 4, 3.5
	for i := range 18 {
		m.features = append(m.features, knownFeature{
			fmt.Sprintf("%c_is_%d", 'a'+i%3, i/3), 0.2 * float64(i%7-3), []int{i % 3}, func(v []int) bool { return v[0] == i/3 },
		})
	}
	return m
}

func (m knownModel) tuples() [][]int {
	tuples := [][]int{nil}
	for _, size := range m.sizes {
		var longer [][]int
		for _, t := range tuples {
			for v := range size {
				longer = append(longer, append(slices.Clone(t), v))
			}
		}
		tuples = longer
	}
	return tuples
}

func (m knownModel) k(tuple []int) float64 {
	sum := 0.0
	for _, f := range m.features {
		sum += f.weight * f.at(tuple)
	}
	return math.Exp(sum)
}

func (m knownModel) draw(n int, seed uint64) (clean, dirty [][]int) {
	random, tuples := rand.New(rand.NewPCG(seed, 1)), m.tuples()
	weights := make([]float64, len(tuples))
	for i, t := range tuples {
		weights[i] = m.k(t)
	}
	intention := distuv.NewCategorical(weights, random)
	for range n {
		t := tuples[int(intention.Rand())]
		clean, dirty = append(clean, t), append(dirty, m.damage(t, random))
	}
	return clean, dirty
}

func (m knownModel) damage(tuple []int, random *rand.Rand) []int {
	observed := slices.Clone(tuple)
	for c, size := range m.sizes {
		if odds := float64(size-1) * math.Exp(m.noise); random.Float64() < odds/(1+odds) {
			observed[c] = (tuple[c] + 1 + random.IntN(size-1)) % size
		}
	}
	return observed
}

func numberTable(name string, rows [][]int) *relation.Table {
	t := &relation.Table{Name: name}
	for c := range rows[0] {
		column := relation.NewColumn(string(rune('a'+c)), relation.Text)
		for _, row := range rows {
			column.Cells = append(column.Cells, column.Intern(strconv.Itoa(row[c])))
		}
		t.Columns = append(t.Columns, column)
	}
	return t
}

// overNumbers makes an expression of a function of some cells of one tuple variable.
func overNumbers(t *relation.Table, f func(v []int) float64, cells ...relation.Cell) relation.Expression {
	for i := range cells {
		cells[i].Table = t
	}
	return relation.Func(func(texts []string) float64 {
		v := make([]int, len(texts))
		for k, text := range texts {
			v[k], _ = strconv.Atoi(text)
		}
		return f(v)
	}, cells...)
}

func (f knownFeature) declare(t *relation.Table) Feature {
	var cells []relation.Cell
	for _, c := range f.columns {
		cells = append(cells, relation.Cell{Column: c})
	}
	return Feature{Name: f.name, Expression: overNumbers(t, func(v []int) float64 {
		if f.holds(v) {
			return 1
		}
		return 0
	}, cells...)}
}

// changedCells is a noise feature that counts the changes in some columns.
func changedCells(t *relation.Table, name string, columns ...int) Feature {
	var cells []relation.Cell
	for _, c := range columns {
		cells = append(cells, relation.Cell{Table: t, Column: c}, relation.Cell{Row: 1, Table: t, Column: c})
	}
	return Feature{Name: name, Expression: relation.Func(func(texts []string) float64 {
		n := 0.0
		for k := 0; k < len(texts); k += 2 {
			if texts[k] != texts[k+1] {
				n++
			}
		}
		return n
	}, cells...)}
}

// declare returns the model with unknown weights. Columns past m.sizes are given.
func (m knownModel) declare(dirty [][]int) (*PUD, *Gibbs) {
	t := numberTable("dirty", dirty)
	g := &Gibbs{Columns: map[int]ColumnSettings{}}
	var columns []int
	for c, size := range m.sizes {
		var domain []relation.Value
		for v := range size {
			domain = append(domain, t.Columns[c].Intern(strconv.Itoa(v)))
		}
		g.Columns[c], columns = ColumnSettings{Domain: domain}, append(columns, c)
	}
	for _, f := range m.features {
		g.Features = append(g.Features, f.declare(t))
	}
	g.NoiseFeatures = []Feature{changedCells(t, "changed", columns...)}
	return &PUD{Relations: []Relation{{Table: t, Model: g}}}, g
}

// weights returns the true weights by name.
func (m knownModel) weights() map[string]float64 {
	weights := map[string]float64{"changed": m.noise}
	for _, f := range m.features {
		weights[f.name] = f.weight
	}
	return weights
}

func taughtBy(clean [][]int) Training {
	return Training{Truth: &Truth{Table: numberTable("truth", clean)}}
}

func mustLearn(tb testing.TB, p *PUD, training Training) *Learning {
	tb.Helper()
	l, err := Learn(tb.Context(), p, 0, training, Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return l
}

func learned(tb testing.TB, l *Learning, name string) Parameter {
	tb.Helper()
	i := slices.IndexFunc(l.Parameters, func(p Parameter) bool { return p.Name == name || p.Kind == name })
	if i < 0 {
		tb.Fatalf("no parameter %s in %v", name, l.Parameters)
	}
	return l.Parameters[i]
}

func wantWeight(tb testing.TB, l *Learning, name string, want, tolerance float64) Parameter {
	tb.Helper()
	p := learned(tb, l, name)
	tb.Logf("%s = %.3f ± %.3f (true %.3f) by %s", name, p.Value, p.StdError, want, p.Method)
	if !(math.Abs(p.Value-want) <= tolerance) {
		tb.Errorf("%s = %g, want %g within %g", name, p.Value, want, tolerance)
	}
	return p
}

// wantLearningWarning wants a warning with all the fragments, or none at all if there are none.
func wantLearningWarning(tb testing.TB, l *Learning, fragments ...string) {
	tb.Helper()
	has := func(w string) bool {
		return !slices.ContainsFunc(fragments, func(f string) bool { return !strings.Contains(w, f) })
	}
	if slices.ContainsFunc(l.Warnings, has) != (len(fragments) > 0) {
		tb.Errorf("warnings are %q, want %q", l.Warnings, fragments)
	}
}

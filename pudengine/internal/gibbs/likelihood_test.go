package gibbs

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// arbitrary is a feature with no structure.
func arbitrary(name string, texts []string) float64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(name + strings.Join(texts, ",")))
	return rand.New(rand.NewPCG(h.Sum64(), 0)).NormFloat64()
}

// randomProblem has columns a, b and c with domains and a given column x, stray
// observed values, and every kind of unary term. The first known rows are pinned.
func randomProblem(t *testing.T, rows, contexts, known int) *problem {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	var texts [][]string
	for range rows {
		texts = append(texts, []string{
			strconv.Itoa(random.IntN(3)), strconv.Itoa(random.IntN(4)), []string{"0", "1", "2", ""}[random.IntN(4)], strconv.Itoa(random.IntN(contexts)),
		})
	}
	table, err := relation.FromStrings("t", []string{"a", "b", "c", "x"}, texts)
	if err != nil {
		t.Fatal(err)
	}
	spec := Spec{Table: table, Domains: make([][]relation.Value, 4)}
	for c, column := range table.Columns[:3] {
		spec.Domains[c] = []relation.Value{column.Intern("0"), column.Intern("1"), column.Intern("2")}
	}
	cell := func(row, column int) relation.Cell { return relation.Cell{Row: row, Table: table, Column: column} }
	term := func(name string, kind Kind, cells ...relation.Cell) Term {
		return Term{Name: name, Kind: kind, Expression: relation.Func(func(v []string) float64 { return arbitrary(name, v) }, cells...)}
	}
	spec.Terms = []Term{
		term("f", Feature, cell(0, 0), cell(0, 1)), term("g", Feature, cell(0, 1), cell(0, 3)), term("h", Feature, cell(0, 2)),
		term("m", NoiseFeature, cell(0, 0), cell(1, 0), cell(1, 1)), term("n", NoiseFeature, cell(1, 2), cell(0, 2)),
		term("o", NoiseFeature, cell(0, 1), cell(1, 1)),
		{Name: "soft", Kind: Check, Expression: relation.Predicate(func(v []string) bool { return v[0] <= v[1] }, cell(0, 0), cell(0, 1))},
	}
	m, err := Compile(t.Context(), spec)
	if err != nil {
		t.Fatal(err)
	}
	for row := range known {
		for c := range 3 {
			if err := m.Pin(row, c, spec.Domains[c][random.IntN(3)]); err != nil {
				t.Fatal(err)
			}
		}
	}
	p, err := m.pose(t.Context(), Data{})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func randomWeights(random *rand.Rand, n int) []float64 {
	w := make([]float64, n)
	for i := range w {
		w[i] = 2 * random.NormFloat64()
	}
	return w
}

func (p *problem) objective(w []float64) float64 { return p.exact.evaluate(w, make([]float64, len(w))) }

// definition computes l over whole tuples, as the paper writes it.
func (p *problem) definition(t *testing.T, w []float64) float64 {
	t.Helper()
	score := func(noise bool, rows ...[]relation.Value) float64 {
		sum := 0.0
		for i, term := range p.Terms {
			if (term.Kind == NoiseFeature) != noise {
				continue
			}
			var args [][]relation.Value
			for _, in := range term.Expression.Inputs() {
				args = append(args, []relation.Value{rows[in.Row][in.Column]})
			}
			x, _ := term.Expression.Eval(t.Context(), 1, args)
			if term.Kind == Check {
				x[0]--
			}
			sum += w[i] * x[0]
		}
		return math.Exp(sum)
	}
	each := func(values [][]relation.Value, x relation.Value, f func(tuple []relation.Value) float64) (sum float64) {
		for _, a := range values[0] {
			for _, b := range values[1] {
				for _, c := range values[2] {
					sum += f([]relation.Value{a, b, c, x})
				}
			}
		}
		return sum
	}
	l := 0.0
	for row := range p.Table.Len() {
		var observed []relation.Value
		allowed := make([][]relation.Value, 4)
		for c, column := range p.Table.Columns {
			observed, allowed[c] = append(observed, column.Cells[row]), p.Domains[c]
			if pin := p.pinOf(row, c); pin.known {
				allowed[c] = allowed[c][pin.position : pin.position+1]
			}
		}
		z := each(p.Domains, observed[3], func(t []relation.Value) float64 { return score(false, t) })
		l -= math.Log(each(allowed, observed[3], func(t []relation.Value) float64 {
			zNoise := each(p.observable, observed[3], func(o []relation.Value) float64 { return score(true, t, o) })
			return score(false, t) / z * score(true, t, observed) / zNoise
		}))
	}
	return l
}

func TestLikelihoodMatchesItsDefinition(t *testing.T) {
	p := randomProblem(t, 30, 3, 15)
	w := randomWeights(rand.New(rand.NewPCG(5, 5)), len(p.Terms))
	if got, want := p.objective(w), p.definition(t, w); math.Abs(got-want) > 1e-9*want {
		t.Errorf("l = %g, want %g", got, want)
	}
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, known := range []int{200, 100, 0} {
		p := randomProblem(t, 200, 3, known)
		for range 10 {
			w := randomWeights(random, len(p.Terms))
			got, want := make([]float64, len(w)), fd.Gradient(nil, p.objective, w, &fd.Settings{Formula: fd.Central})
			if p.exact.evaluate(w, got); !floats.EqualApprox(got, want, 1e-5) {
				t.Fatalf("with %d rows known, the gradient is %v, want %v", known, got, want)
			}
		}
	}
}

func TestFisherInformationIsTheHessian(t *testing.T) {
	p := randomProblem(t, 200, 3, 200)
	w := randomWeights(rand.New(rand.NewPCG(3, 4)), len(p.Terms))
	want := mat.NewDense(len(w), len(w), nil)
	fd.Jacobian(want, func(gradient, w []float64) { p.exact.evaluate(w, gradient) }, w, &fd.JacobianSettings{Formula: fd.Central})
	if got := p.exact.information(w); !mat.EqualApprox(got, want, 1e-5) {
		t.Errorf("the information is\n%v\nwant\n%v", mat.Formatted(got), mat.Formatted(want))
	}
}

func TestOnlyTheSupervisedObjectiveIsConvex(t *testing.T) {
	leastCurvature := func(p *problem) float64 {
		random, least := rand.New(rand.NewPCG(7, 8)), math.Inf(1)
		for range 100 {
			from, direction := randomWeights(random, len(p.Terms)), randomWeights(random, len(p.Terms))
			at := func(x float64) float64 {
				return p.objective(floats.AddScaledTo(make([]float64, len(from)), from, x, direction))
			}
			for x := -2.0; x <= 2; x += 0.25 {
				least = min(least, at(x-0.25)-2*at(x)+at(x+0.25))
			}
		}
		return least
	}
	if least := leastCurvature(randomProblem(t, 100, 3, 100)); least < -1e-9 {
		t.Errorf("the supervised objective bends down by %g", least)
	}
	if least := leastCurvature(randomProblem(t, 100, 3, 0)); least >= 0 {
		t.Errorf("the lines miss where the marginal likelihood is not convex: %g", least)
	}
}

func TestStochasticSearchAgreesWithTheExactOne(t *testing.T) {
	p := randomProblem(t, 10_000, 3000, 10_000)
	s := search{likelihood: p.exact, origin: p.fixedWeights()}
	s.basis = newBasis(s.information(s.origin), s.size, p.unknown(Feature, NoiseFeature, Check))
	exact, err := s.minimise(t.Context(), nil, tight)
	if err != nil {
		t.Fatal(err)
	}
	streamed, err := s.stream(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	// No loss at all would mean that the exact search had to take over.
	if loss := streamed.value - exact.value; loss <= 0 || loss > settled {
		t.Errorf("the stochastic search loses %g in log-likelihood", loss)
	}
}

// Package factor holds the posterior as a factor graph: weighted variables, and
// factors that count violations.
package factor

import (
	"cmp"
	"math"
	"slices"
)

// Literal says that a variable takes one of its alternatives.
type Literal struct{ Var, Alt int32 }

// Term stands for Count rows that are in a factor's group, with the given
// Class, in the worlds where all the literals of When hold.
type Term struct {
	// When is sorted by variable. It is empty for rows that are certain.
	When         []Literal
	Class, Count int32
}

// Kind says how a factor's violations follow from the number n of its rows,
// and the numbers n_c of those in each class.
type Kind uint8

// The kinds of factor.
const (
	// Linear has one term, and n violations: a grounding of a check or a denial.
	Linear Kind = iota
	// Pairs has n(n−1) violations: a block of a key.
	Pairs
	// Disagree has n² − Σ n_c² violations: a group of an FD, with a class for
	// each dependent value. The classes are numbered from 0.
	Disagree
	// Dangling has a violation for each Referrer, unless it has a Target.
	Dangling
)

// The classes of a Dangling factor.
const (
	Referrer = 0
	Target   = 1
)

// Factor multiplies the weight of a world by exp(−Weight·violations).
type Factor struct {
	Kind       Kind
	Constraint int32
	Weight     float64
	Terms      []Term
}

// Graph is an unnormalized distribution over worlds. A world gives an
// alternative to each variable.
type Graph struct {
	// Start[v] is where the alternatives of variable v begin in Log.
	Start []int32
	// Log holds the log weight of each alternative. -Inf rules one out.
	Log []float64
	// Observed is the alternative of each variable that wins a tie, or -1.
	Observed []int32
	Factors  []Factor
}

// Impossible is the log weight of what cannot be.
var Impossible = math.Inf(-1)

// TieBonus is added to the observed alternative in the search for the best
// world. It is above rounding errors, and far below any difference that matters.
const TieBonus = 1e-10

// NewGraph returns a graph with no variables.
func NewGraph() *Graph { return &Graph{Start: []int32{0}} }

// Add appends a variable and returns it. Its best alternative gets the log weight 0.
func (g *Graph) Add(log []float64, observed int32) int32 {
	top := slices.Max(log)
	if top == Impossible {
		top = 0
	}
	for _, x := range log {
		g.Log = append(g.Log, x-top)
	}
	g.Start, g.Observed = append(g.Start, int32(len(g.Log))), append(g.Observed, observed)
	return int32(g.Len() - 1)
}

// Len returns the number of variables.
func (g *Graph) Len() int { return len(g.Start) - 1 }

// Of returns the part of values, which is laid out like Log, that belongs to v.
func (g *Graph) Of(values []float64, v int32) []float64 { return values[g.Start[v]:g.Start[v+1]] }

// Alternatives returns the number of alternatives of v.
func (g *Graph) Alternatives(v int32) int32 { return g.Start[v+1] - g.Start[v] }

// Index returns the position of a literal in Log.
func (g *Graph) Index(l Literal) int32 { return g.Start[l.Var] + l.Alt }

// With returns a graph with the same variables and other factors.
func (g *Graph) With(factors []Factor) *Graph {
	return &Graph{Start: g.Start, Log: g.Log, Observed: g.Observed, Factors: factors}
}

// Size measures the work of one pass over the graph.
func (g *Graph) Size() int {
	size := len(g.Log)
	for i := range g.Factors {
		size += len(g.Factors[i].Terms)
	}
	return size
}

// TieBroken returns Log with a slight preference for the observed alternatives.
func (g *Graph) TieBroken() []float64 {
	log := slices.Clone(g.Log)
	for v, a := range g.Observed {
		if a >= 0 {
			log[g.Start[v]+a] += TieBonus
		}
	}
	return log
}

// Favourite returns the best alternative of v, with no regard to the factors.
func (g *Graph) Favourite(v int32) int32 {
	log := g.Of(g.Log, v)
	best := ArgMax(log)
	if o := g.Observed[v]; o >= 0 && log[o]+TieBonus >= log[best] {
		return o
	}
	return best
}

// Score returns the log weight of a world, given the alternatives' log weights.
func (g *Graph) Score(log []float64, world []int32) float64 {
	score := 0.0
	for v, a := range world {
		score += log[g.Start[v]+a]
	}
	var counts []int64
	for i := range g.Factors {
		f := &g.Factors[i]
		counts = f.Counts(world, counts)
		score -= f.Cost(counts)
	}
	return score
}

// Hard says whether the factor allows no violation.
func (f *Factor) Hard() bool { return math.IsInf(f.Weight, 1) }

// Classes returns a number above that of every class.
func (f *Factor) Classes() int {
	top := int32(Target)
	for _, t := range f.Terms {
		top = max(top, t.Class)
	}
	return int(top) + 1
}

// Counts returns the number of rows of each class in a world. It reuses buffer.
func (f *Factor) Counts(world []int32, buffer []int64) []int64 {
	n := f.Classes()
	counts := slices.Grow(buffer[:0], n)[:n]
	clear(counts)
	for _, t := range f.Terms {
		if t.Holds(world) {
			counts[t.Class] += int64(t.Count)
		}
	}
	return counts
}

// CountsBy is Counts for the world of one component, in which variable v is at local[v].
func (f *Factor) CountsBy(world, local []int32, buffer []int64) []int64 {
	counts := slices.Grow(buffer[:0], f.Classes())[:f.Classes()]
	clear(counts)
	for _, t := range f.Terms {
		if !slices.ContainsFunc(t.When, func(l Literal) bool { return world[local[l.Var]] != l.Alt }) {
			counts[t.Class] += int64(t.Count)
		}
	}
	return counts
}

// Violations returns the number of violations, given the rows of each class.
func (f *Factor) Violations(counts []int64) int64 {
	var n, squares int64
	for _, c := range counts {
		n, squares = n+c, squares+c*c
	}
	return f.Kind.Violations(n, squares, counts[Target] > 0)
}

// Cost returns the weight of the violations, given the rows of each class.
func (f *Factor) Cost(counts []int64) float64 {
	if n := f.Violations(counts); n > 0 {
		return f.Weight * float64(n)
	}
	return 0
}

// Violations returns the violations of n rows. Disagree needs Σ n_c², and
// Dangling whether there is a target.
func (k Kind) Violations(n, squares int64, target bool) int64 {
	switch {
	case k == Pairs:
		return n * (n - 1)
	case k == Disagree:
		return n*n - squares
	case k == Dangling && target:
		return 0
	}
	return n
}

// Vars returns the factor's variables, in order.
func (f *Factor) Vars() []int32 {
	var vars []int32
	for _, t := range f.Terms {
		for _, l := range t.When {
			vars = append(vars, l.Var)
		}
	}
	slices.Sort(vars)
	return slices.Compact(vars)
}

// Holds says whether the term's rows are there in a world.
func (t Term) Holds(world []int32) bool {
	for _, l := range t.When {
		if world[l.Var] != l.Alt {
			return false
		}
	}
	return true
}

// Compare orders literals by variable and alternative.
func Compare(a, b Literal) int { return cmp.Or(int(a.Var-b.Var), int(a.Alt-b.Alt)) }

// Conjoin sorts literals in place and removes repeats. It returns false if two
// of them contradict each other.
func Conjoin(literals []Literal) ([]Literal, bool) {
	slices.SortFunc(literals, Compare)
	literals = slices.Compact(literals)
	for i := 1; i < len(literals); i++ {
		if literals[i].Var == literals[i-1].Var {
			return nil, false
		}
	}
	return literals, true
}

// Forbid returns a Linear factor with one violation in the worlds where all the
// literals hold.
func Forbid(constraint int32, weight float64, when []Literal) Factor {
	return Factor{Kind: Linear, Constraint: constraint, Weight: weight, Terms: []Term{{When: when, Count: 1}}}
}

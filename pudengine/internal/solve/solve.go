// Package solve splits a factor graph into independent components, and uses on
// each the best method that fits: a closed form, elimination, a relaxation, or
// search and sampling.
package solve

import (
	"context"
	"errors"
	"iter"
	"sync"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// Options tunes Solve.
type Options struct {
	Seed uint64
	// Approximate forces search and sampling on every component.
	Approximate bool
	// Effort scales the pools of work that the wide components share. 0 means 1.
	Effort float64
	// Memory, if not nil, supplies the components that it has, and is left with those of this graph.
	Memory *Memory
}

// Result is the solution of a graph.
type Result struct {
	// Graph is the simplified graph, which has the same variables.
	*factor.Graph
	Best []int32
	// Gap bounds the score of the best world less that of Best.
	Gap float64
	// Marginals is laid out like Log.
	Marginals []float64
	// Error is the largest 95% half-width of a probability, or bound on its error: 0 if all are exact.
	Error float64
	// Unconverged counts the variables of components whose chains did not converge.
	Unconverged int

	components *factor.Components
	// probes has, by component, the sets of its variables whose joint
	// distribution is wanted, and joints has those distributions by their key.
	probes map[int32][][]int32
	joints map[string][]exact.Outcome
	// wide has the components that the first, small budget did not solve.
	wide map[int32]*wideComponent
	// digests has those of the components that were looked for in the memory.
	digests map[int32]digest
	opts    Options
	mu      sync.Mutex
}

// Solve finds the best world and the marginals of g, and for each of sets the
// joint distribution of its variables. If it finds no possible world, the error
// is an *InfeasibleError.
func Solve(ctx context.Context, g *factor.Graph, sets iter.Seq[[]int32], opts Options) (*Result, error) {
	r, err := solve(ctx, g, sets, opts)
	if infeasible, ok := errors.AsType[*InfeasibleError](err); ok {
		infeasible.blame(ctx, g, opts.Seed)
	}
	return r, err
}

func solve(ctx context.Context, g *factor.Graph, sets iter.Seq[[]int32], opts Options) (*Result, error) {
	g, contradiction := factor.Simplify(g)
	if contradiction != nil {
		return nil, &InfeasibleError{Vars: contradiction.Vars, Proven: true}
	}
	r := &Result{
		Graph: g, Best: make([]int32, g.Len()), Marginals: make([]float64, len(g.Log)), components: factor.Split(g),
		probes: map[int32][][]int32{}, joints: map[string][]exact.Outcome{}, wide: map[int32]*wideComponent{},
		digests: map[int32]digest{}, opts: opts,
	}
	cores.Ranges(g.Len(), func(from, to int) {
		for v := int32(from); v < int32(to); v++ {
			if r.Alone(v) {
				r.Best[v] = g.Favourite(v)
				factor.Softmax(g.Of(r.Marginals, v), g.Of(g.Log, v))
			}
		}
	})
	if r.components.Len() == 0 {
		return r, nil
	}
	r.addProbes(sets)
	if err := cores.Try(ctx, r.components.Len(), r.solveNarrow); err != nil {
		return nil, err
	}
	if err := r.solveWide(ctx); err != nil {
		return nil, err
	}
	r.remember()
	return r, nil
}

// solveNarrow solves a component if that is cheap, and otherwise sets it aside.
func (r *Result) solveNarrow(i int) error {
	if !r.opts.Approximate && len(r.probes[int32(i)]) == 0 && r.solveTiny(i) {
		return nil
	}
	g := r.components.Graph(i)
	if r.recall(i, g) {
		return nil
	}
	if !r.opts.Approximate {
		if solved, err := r.solveExactly(i, g, narrowBudget(g)); solved {
			return err
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.wide[int32(i)] = &wideComponent{index: i, graph: g}
	return nil
}

func (r *Result) solveExactly(i int, g *factor.Graph, budget int) (bool, error) {
	probes := r.probes[int32(i)]
	if len(probes) == 0 {
		s := exact.New(g, budget)
		if s == nil {
			return false, nil
		}
		if err := r.setBest(i, g, s); err != nil {
			return true, err
		}
		r.setMarginals(i, s.Infer(g.Log).Marginals(), nil)
		return true, nil
	}
	c := exact.Compile(g, probes, budget)
	if c == nil {
		return false, nil
	}
	if err := r.setBest(i, g, c); err != nil {
		return true, err
	}
	marginals, joints := c.Probe(g.Log)
	r.setMarginals(i, marginals, joints)
	return true, nil
}

func (r *Result) setBest(i int, g *factor.Graph, s exact.Solver) error {
	world, _ := s.Best(g.TieBroken())
	if world == nil {
		return r.infeasible(i, g, true)
	}
	r.setWorld(i, world)
	return nil
}

func (r *Result) setWorld(i int, world []int32) {
	for k, v := range r.components.Vars(i) {
		r.Best[v] = world[k]
	}
}

func (r *Result) setMarginals(i int, marginals []float64, joints [][]exact.Outcome) {
	for _, v := range r.components.Vars(i) {
		own := r.Of(r.Marginals, v)
		marginals = marginals[copy(own, marginals):]
		normalize(own)
	}
	if len(joints) == 0 {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for k, probe := range r.probes[int32(i)] {
		r.joints[key(int32(i), probe)] = joints[k]
	}
}

// normalize removes rounding errors, so that what is certain has exactly 1.
func normalize(p []float64) {
	sum := 0.0
	for _, x := range p {
		sum += x
	}
	for i := range p {
		p[i] /= sum
	}
}

package solve

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// The reasons for which an exact answer is refused.
var (
	ErrSampled  = errors.New("the rows are in a component that is too wide to be solved exactly")
	ErrTooLarge = errors.New("there are too many worlds for an exact answer")
)

// conditioningWork bounds the size of the graphs that one call of Joint solves,
// summed over the times that it does. That is a few seconds.
const conditioningWork = 30_000_000

// known returns the block of one part of a partition, if Solve found it exactly.
func (r *Result) known(part []int32) (Block, bool) {
	if len(part) == 1 {
		return r.single(part), true
	}
	c, local := r.locate(part)
	outcomes, ok := r.joints[key(c, local)]
	return Block{part, outcomes}, ok && (r.wide[c] == nil || r.wide[c].err == 0)
}

// exactParts partitions sorted variables, none of which may have been sampled.
func (r *Result) exactParts(vars []int32) ([][]int32, error) {
	if slices.ContainsFunc(vars, func(v int32) bool { return r.sampled(r.components.Of[v]) }) {
		return nil, ErrSampled
	}
	return r.partition(vars), nil
}

// Joint returns the exact distribution of any sorted variables, if it has at
// most limit outcomes.
func (r *Result) Joint(ctx context.Context, vars []int32, limit int) ([]Block, error) {
	parts, err := r.exactParts(vars)
	if err != nil {
		return nil, err
	}
	blocks, budget := make([]Block, len(parts)), conditioningWork
	for i, part := range parts {
		var ok bool
		if blocks[i], ok = r.known(part); !ok {
			c, local := r.locate(part)
			e := &conditioner{graph: r.components.Graph(int(c)), vars: local, limit: limit, budget: &budget}
			if blocks[i].Outcomes, err = e.run(ctx); err != nil {
				return nil, err
			}
		}
		if limit /= len(blocks[i].Outcomes); limit == 0 {
			return nil, ErrTooLarge
		}
	}
	return blocks, nil
}

// conditioner finds a joint distribution by the chain rule.
type conditioner struct {
	graph  *factor.Graph
	solver exact.Solver
	vars   []int32
	// work is that of one inference.
	limit, work int
	budget      *int

	alts     []int32
	outcomes []exact.Outcome
}

func (c *conditioner) run(ctx context.Context) ([]exact.Outcome, error) {
	if c.solver, c.work = solverOf(c.graph), c.graph.Size(); c.solver == nil {
		return nil, ErrTooLarge
	}
	if circuit, ok := c.solver.(*exact.Circuit); ok {
		c.work = circuit.Size()
	}
	c.alts = make([]int32, len(c.vars))
	err := c.extend(ctx, 0, slices.Clone(c.graph.Log), c.solver.Infer(c.graph.Log).Marginals(), 1)
	return c.outcomes, err
}

// extend lists the outcomes that agree with the first k variables, given which
// the alternatives have the weights log and the given marginals.
func (c *conditioner) extend(ctx context.Context, k int, log, marginals []float64, probability float64) error {
	if k == len(c.vars) {
		if c.outcomes = append(c.outcomes, exact.Outcome{Alts: slices.Clone(c.alts), Probability: probability}); len(c.outcomes) > c.limit {
			return ErrTooLarge
		}
		return ctx.Err()
	}
	own, p := c.graph.Of(log, c.vars[k]), c.graph.Of(marginals, c.vars[k])
	saved := slices.Clone(own)
	defer copy(own, saved)
	settled := len(slices.DeleteFunc(slices.Clone(p), func(x float64) bool { return x == 0 })) == 1
	for a, x := range p {
		if x == 0 {
			continue
		}
		for b := range own {
			own[b] = factor.Impossible
		}
		own[a], c.alts[k] = saved[a], int32(a)
		given := marginals
		if !settled && k+1 < len(c.vars) {
			if *c.budget -= c.work; *c.budget < 0 {
				return ErrTooLarge
			}
			d := c.solver.Infer(log)
			if d == nil {
				continue // x was a rounding error.
			}
			given = d.Marginals()
		}
		if err := c.extend(ctx, k+1, log, given, probability*x); err != nil {
			return err
		}
	}
	return nil
}

// Any returns the exact probability that all the literals of at least one of
// the conjunctions hold. It is 1 − Z′/Z, where Z′ forbids each of them.
func (r *Result) Any(ctx context.Context, conjunctions [][]factor.Literal) (float64, error) {
	var vars []int32
	for _, c := range conjunctions {
		if len(c) == 0 {
			return 1, nil
		}
		for _, l := range c {
			vars = append(vars, l.Var)
		}
	}
	slices.Sort(vars)
	parts, err := r.exactParts(slices.Compact(vars))
	if err != nil {
		return 0, err
	}
	q := &question{Graph: factor.NewGraph(), places: map[int32]place{}}
	for _, part := range parts {
		if block, ok := r.known(part); ok {
			q.addBlock(block)
		} else {
			q.addComponent(r.components, int(r.components.Of[part[0]]))
		}
	}
	all, err := logZ(ctx, q.Graph)
	if err != nil {
		return 0, err
	}
	for _, c := range conjunctions {
		q.forbid(c, nil)
	}
	none, err := logZ(ctx, q.Graph)
	return max(0, -math.Expm1(none-all)), err
}

// question is a graph with just what bears on a call of Any.
type question struct {
	*factor.Graph
	places map[int32]place
}

// place says where a variable of the result is in a question: it is v itself,
// or position k of the block whose outcomes are v's alternatives.
type place struct {
	v     int32
	block *Block
	k     int
}

func (q *question) addBlock(b Block) {
	log := make([]float64, len(b.Outcomes))
	for a, o := range b.Outcomes {
		log[a] = math.Log(o.Probability)
	}
	v := q.Add(log, -1)
	for k, u := range b.Vars {
		q.places[u] = place{v, &b, k}
	}
}

func (q *question) addComponent(components *factor.Components, i int) {
	g, offset := components.Graph(i), int32(q.Len())
	for k, v := range components.Vars(i) {
		q.places[v] = place{v: q.Add(g.Of(g.Log, int32(k)), -1)}
	}
	for _, f := range g.Factors {
		for _, t := range f.Terms {
			for k := range t.When {
				t.When[k].Var += offset
			}
		}
	}
	q.Factors = append(q.Factors, g.Factors...)
}

// forbid rules out the worlds in which the literals of the result hold, and
// those of the question in done.
func (q *question) forbid(literals, done []factor.Literal) {
	if len(literals) == 0 {
		when, _ := factor.Conjoin(slices.Clone(done))
		if len(when) == 1 {
			q.Log[q.Index(when[0])] = factor.Impossible
		} else {
			q.Factors = append(q.Factors, factor.Forbid(0, math.Inf(1), when))
		}
		return
	}
	l, at := literals[0], q.places[literals[0].Var]
	if at.block == nil {
		q.forbid(literals[1:], append(done, factor.Literal{Var: at.v, Alt: l.Alt}))
		return
	}
	fixed := slices.IndexFunc(done, func(d factor.Literal) bool { return d.Var == at.v })
	for a, o := range at.block.Outcomes {
		if o.Alts[at.k] == l.Alt && (fixed < 0 || done[fixed].Alt == int32(a)) {
			q.forbid(literals[1:], append(done, factor.Literal{Var: at.v, Alt: int32(a)}))
		}
	}
}

func logZ(ctx context.Context, g *factor.Graph) (float64, error) {
	total, components := 0.0, factor.Split(g)
	for v, c := range components.Of {
		if c < 0 {
			log := slices.Clone(g.Of(g.Log, int32(v)))
			total += factor.Softmax(log, log)
		}
	}
	for i := range components.Len() {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		sub := components.Graph(i)
		s := solverOf(sub)
		if s == nil {
			return 0, ErrTooLarge
		}
		d := s.Infer(sub.Log)
		if d == nil {
			return factor.Impossible, nil
		}
		total += d.LogZ()
	}
	return total, nil
}

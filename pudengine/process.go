package pudengine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Process is the generative side of a PUD, R∘I: a parfactor database (K, Φ, w)
// that makes an intention, and a realization that makes it unclean.
type Process struct {
	Relations []Generator
	// Constraints need fixed or Hard weights.
	Constraints []Constraint
}

// Generator is one relation of a Process. With neither Tau nor Kappa, it is
// observed as intended.
type Generator struct {
	// Schema gives the name, the columns and their dictionaries. Its rows are ignored.
	Schema *relation.Table
	// K has the distribution K[i] of each identifier i.
	K [][]Outcome
	// Tau, for a parfactor/subset PUD, has the distribution τ[i] of the tuple
	// that is added for i if the intention has none.
	Tau [][]Outcome
	// Kappa, for a parfactor/update PUD, returns the distribution κ[i, intended]
	// of the observed tuple.
	Kappa func(i int, intended []relation.Value) []Outcome
}

// Outcome is a tuple with its weight. The weights of a distribution need not sum to 1.
type Outcome struct {
	// Values has a value for each column. It is nil for ⊥, which is no tuple.
	Values []relation.Value
	Weight float64
}

// Pair is an intention I with its realization J. Both have a table for each relation.
type Pair struct{ Intended, Observed []Instance }

// Instance is a table with the identifier of each of its rows.
type Instance struct {
	Table *relation.Table
	IDs   []int
}

// realizationStream keeps the realization's random numbers apart from the intention's.
const realizationStream = math.MaxUint64

// Draw draws n pairs (I, J). They are independent and exact unless the
// constraints make a component too wide, which is then sampled by Markov chains.
func (p *Process) Draw(ctx context.Context, n int, seed uint64) ([]Pair, error) {
	if n < 0 {
		return nil, fmt.Errorf("cannot draw %d pairs", n)
	}
	worlds, err := p.intentions(ctx, n, seed)
	if err != nil {
		return nil, err
	}
	rng, pairs := factor.Random(seed, realizationStream), make([]Pair, n)
	for w, world := range worlds {
		for _, g := range p.Relations {
			intended, observed, err := g.realize(rng, world)
			if err != nil {
				return nil, fmt.Errorf("table %s: %w", g.Schema.Name, err)
			}
			pairs[w].Intended, pairs[w].Observed = append(pairs[w].Intended, intended), append(pairs[w].Observed, observed)
			world = world[len(g.K):]
		}
	}
	return pairs, nil
}

// intentions draws n times an outcome of K for each identifier of each relation.
func (p *Process) intentions(ctx context.Context, n int, seed uint64) ([][]int32, error) {
	s, owners, err := p.lay()
	if err != nil {
		return nil, err
	}
	err = s.groundAll(ctx)
	var result *solve.Result
	if err == nil {
		result, err = solve.Solve(ctx, s.graph, func(func([]int32) bool) {}, solve.Options{Seed: seed})
	}
	if infeasible, ok := errors.AsType[*solve.InfeasibleError](err); ok {
		var rows []RowID
		for _, v := range infeasible.Vars {
			rows = append(rows, owners[v])
		}
		return nil, s.unsatisfiable(infeasible.Proven, s.names(infeasible.Constraints), rows)
	} else if err != nil {
		return nil, err
	}
	draws, err := result.Draw(ctx, n, seed)
	if err != nil {
		return nil, err
	}
	worlds := make([][]int32, n)
	for w := range worlds {
		worlds[w] = slices.Clone(result.Best)
	}
	for v := range result.Best {
		for _, d := range draws.Deviations(int32(v), nil) {
			worlds[d.World][v] = d.Alt
		}
	}
	return worlds, nil
}

// lay makes a variable for each identifier, and a row for each tuple that it
// may have, which exists under that alternative. It returns each variable's identifier.
func (p *Process) lay() (*solver, []RowID, error) {
	s := &solver{PUD: &PUD{Constraints: p.Constraints}, graph: factor.NewGraph()}
	var owners []RowID
	for r, g := range p.Relations {
		if g.Schema == nil || g.Tau != nil && (g.Kappa != nil || len(g.Tau) != len(g.K)) {
			return nil, nil, fmt.Errorf("relation %d needs a schema, and either Kappa or a Tau as long as K", r)
		}
		all := g.empty()
		t := ground.Observed(all.Table)
		for i, outcomes := range g.K {
			log, err := g.logWeights(outcomes)
			if err != nil {
				return nil, nil, fmt.Errorf("table %s: K[%d]: %w", g.Schema.Name, i, err)
			}
			v := s.graph.Add(log, -1)
			owners = append(owners, RowID{r, i})
			for a, o := range outcomes {
				if o.Values != nil {
					all.add(i, o.Values)
					t.Presence = append(t.Presence, factor.Literal{Var: v, Alt: int32(a)})
				}
			}
		}
		s.Relations, s.tables = append(s.Relations, Relation{Table: all.Table}), append(s.tables, t)
	}
	for _, c := range p.Constraints {
		if c.Weight == Learned {
			return nil, nil, fmt.Errorf("constraint %s needs a weight", c.Name)
		}
		s.weights = append(s.weights, weight{value: c.Weight, acts: true})
	}
	return s, owners, s.validate()
}

func (g Generator) logWeights(outcomes []Outcome) ([]float64, error) {
	log, possible := make([]float64, len(outcomes)), false
	for a, o := range outcomes {
		if problem := weightProblem(o.Weight); problem != "" {
			return nil, errors.New("a weight " + problem)
		}
		fits := func(v relation.Value, c *relation.Column) bool { return v >= 0 && int(v) < c.Size() }
		if o.Values != nil && !slices.EqualFunc(o.Values, g.Schema.Columns, fits) {
			return nil, errors.New("a tuple does not fit the columns")
		}
		log[a], possible = math.Log(o.Weight), possible || o.Weight > 0
	}
	if !possible {
		return nil, errors.New("no outcome has a positive weight")
	}
	return log, nil
}

func (g Generator) realize(rng *rand.Rand, world []int32) (intended, observed Instance, err error) {
	tuples := make([][]relation.Value, len(g.K))
	for i, k := range g.K {
		var outcomes []Outcome
		switch tuples[i] = k[world[i]].Values; {
		case tuples[i] == nil && g.Tau != nil:
			outcomes = g.Tau[i]
		case tuples[i] != nil && g.Kappa != nil:
			outcomes = g.Kappa(i, tuples[i])
		default:
			continue
		}
		p, err := g.logWeights(outcomes)
		if err != nil {
			return intended, observed, fmt.Errorf("the realization of identifier %d: %w", i, err)
		}
		factor.Softmax(p, p)
		tuples[i] = outcomes[factor.Pick(rng, p)].Values
	}
	// Only now, as Kappa may have added to the dictionaries.
	intended, observed = g.empty(), g.empty()
	for i, k := range g.K {
		intended.add(i, k[world[i]].Values)
		observed.add(i, tuples[i])
	}
	return intended, observed, nil
}

func (g Generator) empty() Instance {
	t := &relation.Table{Name: g.Schema.Name}
	for _, c := range g.Schema.Columns {
		t.Columns = append(t.Columns, c.WithCells(nil))
	}
	return Instance{Table: t}
}

func (in *Instance) add(id int, values []relation.Value) {
	if values != nil {
		in.IDs = append(in.IDs, id)
	}
	for j, v := range values {
		in.Table.Columns[j].Cells = append(in.Table.Columns[j].Cells, v)
	}
}

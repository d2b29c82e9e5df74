package pudengine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
)

// Solve fits the models, and computes the MLI and the marginals. An error
// about certain rows is a *RowError, and a constraint that is too large to
// ground gives a *GroundingError. Solve may add values to the tables'
// dictionaries, and changes no cell.
func Solve(ctx context.Context, p *PUD, opts Options) (*Posterior, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	s := newSolver(p, opts)
	if err := s.fit(ctx); err != nil {
		return nil, err
	}
	if err := s.choose(ctx); err != nil {
		return nil, err
	}
	if err := s.inspectFavourites(ctx); err != nil {
		return nil, err
	}
	result, err := s.infer(ctx)
	for round := 0; round < openingRounds && unsatisfied(err); round++ {
		opened, openErr := s.openMore(ctx, round)
		if openErr != nil {
			return nil, openErr
		}
		if opened {
			result, err = s.infer(ctx)
		}
	}
	if err != nil {
		return nil, err
	}
	return s.posterior(ctx, result)
}

// solver holds the state of one call of Solve.
type solver struct {
	*PUD
	opts Options
	// models has nil for a clean table.
	models  []fitted
	weights []weight
	// openings has those of each relation, and stale says which have grown.
	openings []openings
	stale    []bool

	tables []*ground.Table
	graph  *factor.Graph
	// groundings has that of each constraint that acts as a factor. Its factors
	// are a part of the graph's.
	groundings []ground.Output
	warnings   []string
}

func newSolver(p *PUD, opts Options) *solver {
	n := len(p.Relations)
	return &solver{
		PUD: p, opts: opts, models: make([]fitted, n), openings: make([]openings, n),
		stale: slices.Repeat([]bool{true}, n), tables: make([]*ground.Table, n),
	}
}

func (s *solver) announce(stage string) {
	if s.opts.Progress != nil {
		s.opts.Progress(stage)
	}
}

func (s *solver) fit(ctx context.Context) error {
	for r, rel := range s.Relations {
		if rel.Model == nil {
			continue
		}
		var err error
		if s.models[r], err = rel.Model.fit(ctx, s.PUD, r, s.opts); err != nil {
			return fmt.Errorf("table %s: %w", rel.Table.Name, err)
		}
	}
	for c := range s.Constraints {
		s.weights = append(s.weights, s.declaredWeight(c))
	}
	return nil
}

// choose makes a graph of the models' choices, with no factors yet. It asks
// only the models whose openings have grown.
func (s *solver) choose(ctx context.Context) error {
	if s.graph != nil && !slices.Contains(s.stale, true) {
		return nil
	}
	s.graph = factor.NewGraph()
	for r, rel := range s.Relations {
		var choices []choice.Choice
		var err error
		if !s.stale[r] {
			choices = s.tables[r].Choices
		} else if s.models[r] != nil {
			if choices, err = s.models[r].choices(ctx, s.openings[r].sorted()); err != nil {
				return fmt.Errorf("table %s: %w", rel.Table.Name, err)
			}
		}
		if s.tables[r], err = ground.NewTable(s.graph, rel.Table, choices); err != nil {
			return err
		}
		s.stale[r] = false
	}
	return nil
}

// infer grounds the constraints over the present choices, and solves.
func (s *solver) infer(ctx context.Context) (*solve.Result, error) {
	if err := s.choose(ctx); err != nil {
		return nil, err
	}
	s.announce("grounding the constraints")
	if err := s.groundAll(ctx); err != nil {
		return nil, err
	}
	s.announce("solving")
	result, err := solve.Solve(ctx, s.graph, s.rowVars, solve.Options{
		Seed: s.opts.Seed, Approximate: s.opts.approximate, Effort: s.opts.effort, Memory: s.opts.Memory.forSolver(),
	})
	return result, s.explain(err)
}

func (s *solver) groundAll(ctx context.Context) error {
	s.groundings, s.graph.Factors = make([]ground.Output, len(s.Constraints)), nil
	for c := range s.Constraints {
		w, out := &s.weights[c], &s.groundings[c]
		if !w.acts {
			continue
		}
		if err := s.groundOne(ctx, c, out); err != nil {
			return err
		}
		if w.pending {
			w.learn(s.graph.With(out.Factors))
		}
		for i := range out.Factors {
			out.Factors[i].Constraint, out.Factors[i].Weight = int32(c), w.effective()
		}
		if s.graph.Factors == nil {
			s.graph.Factors = out.Factors
		} else {
			s.graph.Factors = append(s.graph.Factors, out.Factors...)
		}
	}
	return nil
}

// groundOne grounds a constraint, and fails if it is hard and certainly violated.
func (s *solver) groundOne(ctx context.Context, c int, out *ground.Output) error {
	constraint := s.Constraints[c]
	var example []RowID
	if relations := constraint.Rule.relations(); s.weights[c].value == Hard() {
		out.Visit = func(rows []int32) {
			if example == nil {
				for k, row := range rows[:min(len(rows), maxTupleVariables)] {
					example = append(example, RowID{relations[min(k, len(relations)-1)], int(row)})
				}
			}
		}
	}
	if err := s.weights[c].rule(constraint).ground(ctx, s.tables, out); err != nil {
		return constraint.wrap(err)
	}
	if example != nil {
		return s.unsatisfiable(true, []string{constraint.Name}, example)
	}
	return nil
}

// rowVars yields the variables of each row that has several.
func (s *solver) rowVars(yield func([]int32) bool) {
	var vars []int32
	for _, t := range s.tables {
		if len(t.Choices) == 0 || t.Presence != nil {
			continue
		}
		for row := range t.Len() {
			if vars = t.Vars(row, vars); len(vars) > 1 && !yield(vars) {
				return
			}
		}
	}
}

// explain restates the solver's failure to find a world in terms of rows.
func (s *solver) explain(err error) error {
	infeasible, ok := errors.AsType[*solve.InfeasibleError](err)
	if !ok {
		return err
	}
	var rows []RowID
	for _, v := range infeasible.Vars {
		if id := s.rowOf(v); !slices.Contains(rows, id) {
			rows = append(rows, id)
		}
	}
	return s.unsatisfiable(infeasible.Proven, s.names(infeasible.Constraints), rows)
}

func (s *solver) names(constraints []int32) []string {
	var names []string
	for _, c := range constraints {
		names = append(names, s.Constraints[c].Name)
	}
	return names
}

// rowOf returns the first row of a variable.
func (s *solver) rowOf(v int32) RowID {
	r := slices.IndexFunc(s.tables, func(t *ground.Table) bool { return t.Has(v) })
	return RowID{r, int(s.tables[r].Row(v))}
}

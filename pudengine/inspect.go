package pudengine

import (
	"cmp"
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// openingRounds is how often more cells are opened while hard constraints
	// stay unsatisfied. Each round reaches one conflict further.
	openingRounds = 3
	// maxSuggestions bounds the values suggested from conflicting rows, as each
	// one multiplies the row's versions.
	maxSuggestions = 8
	// clearLead is the ratio of support beyond which only the weaker side of a
	// conflict is suspected at first.
	clearLead = 2
)

// openings collects the cells of one table at which more alternatives are wanted.
type openings struct {
	list []choice.Opening
	at   map[[2]int32]int
}

// add merges an opening in, and says whether it brought anything new.
func (o *openings) add(opening choice.Opening) bool {
	cell := [2]int32{opening.Row, opening.Column}
	i, known := o.at[cell]
	if !known {
		if o.at == nil {
			o.at = map[[2]int32]int{}
		}
		o.at[cell], o.list = len(o.list), append(o.list, opening)
		return true
	}
	// The longer list may be a whole referenced column, which is shared.
	long, short := o.list[i].Suggested, opening.Suggested
	before := len(long)
	if len(short) > len(long) {
		long, short = short, long
	}
	long = slices.Clip(long)
	for _, v := range short[:min(len(short), maxSuggestions)] {
		if !slices.Contains(long, v) {
			long = append(long, v)
		}
	}
	o.list[i].Suggested = long
	return len(long) > before
}

func (o *openings) sorted() []choice.Opening {
	return slices.SortedFunc(slices.Values(o.list), func(a, b choice.Opening) int {
		return int(cmp.Or(a.Row-b.Row, a.Column-b.Column))
	})
}

// inspection is a look at the violations of one constraint in one world.
type inspection struct {
	solver *solver
	tables []*ground.Table
	// everything asks for all cells of a violation, not only the likely culprits.
	everything bool

	violations int64
	// wrong estimates how many rows must change for the constraint to hold, among
	// the subject rows to which it applies.
	wrong, subject int
	found          []openings
}

func (in *inspection) visit(ctx context.Context, rule Rule, visit func(rows []int32)) error {
	out := ground.Output{Visit: visit}
	err := rule.ground(ctx, in.tables, &out)
	in.violations = out.Constant
	return err
}

// opens says whether the model of relation r takes openings.
func (in *inspection) opens(r int) bool {
	_, ok := in.solver.models[r].(pruner)
	return ok
}

// uncertain says whether relation r can be repaired.
func (in *inspection) uncertain(r int) bool { return in.solver.models[r] != nil }

func (in *inspection) open(r int, row int32, column int, suggested []relation.Value) {
	if in.opens(r) {
		in.found[r].add(choice.Opening{Row: row, Column: int32(column), Suggested: suggested})
	}
}

// intern adds a value to the dictionary of an observed column.
func (in *inspection) intern(r, column int, text string) relation.Value {
	observed := in.solver.Relations[r].Table.Columns[column]
	v := observed.Intern(text)
	// The world's copy of the column must not fall behind the dictionary.
	if own := in.tables[r].Columns[column]; own.Size() != observed.Size() {
		in.tables[r].Columns[column] = observed.WithCells(own.Cells)
	}
	return v
}

// inspect looks at constraint c in a world.
func (s *solver) inspect(ctx context.Context, c int, world []*ground.Table, everything bool) (*inspection, error) {
	in := &inspection{solver: s, tables: world, everything: everything, found: make([]openings, len(world))}
	for _, r := range s.Constraints[c].Rule.relations() {
		in.subject = max(in.subject, world[r].Len())
	}
	if err := s.weights[c].rule(s.Constraints[c]).inspect(ctx, in); err != nil {
		return nil, s.Constraints[c].wrap(err)
	}
	return in, nil
}

func (s *solver) adopt(in *inspection) {
	for r, found := range in.found {
		for _, opening := range found.list {
			s.stale[r] = s.openings[r].add(opening) || s.stale[r]
		}
	}
}

func (s *solver) prunes(c int) bool {
	return slices.ContainsFunc(s.Constraints[c].Rule.relations(), func(r int) bool {
		_, ok := s.models[r].(pruner)
		return ok
	})
}

// inspectFavourites looks at the world that the models would choose without the
// factors. It judges the constraints whose weights are to be learned, and opens
// the cells of the violations.
func (s *solver) inspectFavourites(ctx context.Context) error {
	var world []*ground.Table
	for c := range s.Constraints {
		w := &s.weights[c]
		if !w.acts || !w.pending && !s.prunes(c) {
			continue
		}
		if world == nil {
			world = tablesIn(s.tables, favourites(s.graph))
		}
		s.noticeCopies(c, world)
		in, err := s.inspect(ctx, c, world, false)
		if err != nil {
			return err
		}
		if w.pending {
			s.judge(c, in)
		}
		if w.acts {
			s.adopt(in)
		}
	}
	return nil
}

// openMore opens every cell of each hard violation, in the favourite world and
// in one where the opened cells take other alternatives: those that clash in
// turn may have to give way. It says whether it opened anything new.
func (s *solver) openMore(ctx context.Context, round int) (bool, error) {
	for _, assignment := range [][]int32{favourites(s.graph), s.runnersUp(round)} {
		var world []*ground.Table
		for c := range s.Constraints {
			if s.weights[c].value != Hard() || !s.weights[c].acts || !s.prunes(c) {
				continue
			}
			if world == nil {
				world = tablesIn(s.tables, assignment)
			}
			in, err := s.inspect(ctx, c, world, true)
			if err != nil {
				return false, err
			}
			s.adopt(in)
		}
	}
	return slices.Contains(s.stale, true), nil
}

// runnersUp is the favourite world, but with the next best alternative at each
// opened cell in round 0, the one after that in round 1, and so on.
func (s *solver) runnersUp(round int) []int32 {
	world := favourites(s.graph)
	for r, t := range s.tables {
		for _, opening := range s.openings[r].list {
			v := t.Owner(int(opening.Row), int(opening.Column))
			if v == ground.None {
				continue
			}
			log := slices.Clone(s.graph.Of(s.graph.Log, v))
			for range round + 2 {
				if a := factor.ArgMax(log); log[a] != factor.Impossible {
					world[v], log[a] = a, factor.Impossible
				}
			}
		}
	}
	return world
}

func favourites(g *factor.Graph) []int32 {
	world := make([]int32, g.Len())
	for v := range world {
		world[v] = g.Favourite(int32(v))
	}
	return world
}

func tablesIn(tables []*ground.Table, world []int32) []*ground.Table {
	concrete := make([]*ground.Table, len(tables))
	for r, t := range tables {
		concrete[r] = t.In(world)
	}
	return concrete
}

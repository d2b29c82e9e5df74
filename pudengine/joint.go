package pudengine

import (
	"context"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
)

// The reasons for which an exact answer is refused. Test for them with errors.Is.
var (
	// ErrSampled says that a row's marginals were sampled.
	ErrSampled = solve.ErrSampled
	// ErrTooLarge says that there are more worlds than a limit allows.
	ErrTooLarge = solve.ErrTooLarge
)

// JointOutcome is one way for some rows to be together.
type JointOutcome struct {
	// Tuples has a version of each of the rows.
	Tuples      []Tuple
	Probability float64
}

// RowVersion is the event that a row is a certain tuple.
type RowVersion struct {
	RowID
	Tuple
}

// Columns returns, in order, the columns in which the versions of a row may
// differ from the observed row.
func (p *Posterior) Columns(row RowID) []int {
	shape, _ := p.shape(row)
	return shape.columns
}

func (p *Posterior) shape(id RowID) (rowShape, error) {
	if id.Relation < 0 || id.Relation >= len(p.tables) || id.Row < 0 || id.Row >= p.tables[id.Relation].Len() {
		return rowShape{}, fmt.Errorf("there is no row at position %d of relation %d", id.Row, id.Relation)
	}
	shape := rowShape{table: p.tables[id.Relation]}
	shape.load(id.Row)
	return shape, nil
}

// Joint returns the exact joint distribution of some rows, however unlikely its
// outcomes are. It fails with ErrTooLarge if there are more than limit of them,
// and with ErrSampled if a row was not solved exactly.
func (p *Posterior) Joint(ctx context.Context, rows []RowID, limit int) ([]JointOutcome, error) {
	shapes := make([]rowShape, len(rows))
	var vars []int32
	for i, id := range rows {
		var err error
		if shapes[i], err = p.shape(id); err != nil {
			return nil, err
		}
		vars = append(vars, shapes[i].vars...)
	}
	slices.Sort(vars)
	blocks, err := p.result.Joint(ctx, slices.Compact(vars), limit)
	if err != nil {
		return nil, err
	}
	var outcomes []JointOutcome
	var alts []int32
	eachAssignment(blocks, map[int32]int32{}, 1, func(world map[int32]int32, probability float64) {
		o := JointOutcome{Tuples: make([]Tuple, len(rows)), Probability: probability}
		for i := range shapes {
			alts = alts[:0]
			for _, v := range shapes[i].vars {
				alts = append(alts, world[v])
			}
			o.Tuples[i] = shapes[i].tuple(alts)
		}
		outcomes = append(outcomes, o)
	})
	return outcomes, nil
}

func eachAssignment(blocks []solve.Block, world map[int32]int32, probability float64, visit func(map[int32]int32, float64)) {
	if len(blocks) == 0 {
		visit(world, probability)
		return
	}
	for _, o := range blocks[0].Outcomes {
		for k, v := range blocks[0].Vars {
			world[v] = o.Alts[k]
		}
		eachAssignment(blocks[1:], world, probability*o.Probability, visit)
	}
}

// Any returns the exact probability that at least one of the events holds. It
// takes any number of rows, and fails with ErrSampled if one was not solved
// exactly, or with ErrTooLarge if the events tie too many of them together.
func (p *Posterior) Any(ctx context.Context, events []RowVersion) (float64, error) {
	var conjunctions [][]factor.Literal
	for _, e := range events {
		shape, err := p.shape(e.RowID)
		if err != nil {
			return 0, err
		}
		if !e.Dropped && len(e.Values) != len(shape.columns) {
			return 0, fmt.Errorf("a version has %d values for %d uncertain columns", len(e.Values), len(shape.columns))
		}
		conjunctions = append(conjunctions, shape.conjunctions(e.Tuple)...)
	}
	return p.result.Any(ctx, conjunctions)
}

// conjunctions returns the assignments under which the row is t.
func (s *rowShape) conjunctions(t Tuple) [][]factor.Literal {
	if s.table.Presence != nil && len(s.vars) > 0 {
		l := factor.Literal{Var: s.vars[0], Alt: choice.Keep}
		if t.Dropped {
			l.Alt = choice.Drop
		}
		return [][]factor.Literal{{l}}
	}
	if t.Dropped {
		return nil
	}
	all := [][]factor.Literal{nil}
	for _, v := range s.vars {
		var longer [][]factor.Literal
		for a := range int32(s.table.Choice(v).Len()) {
			if s.gives(v, a, t) {
				for _, c := range all {
					longer = append(longer, append(slices.Clip(c), factor.Literal{Var: v, Alt: a}))
				}
			}
		}
		all = longer
	}
	return all
}

// gives says whether an alternative agrees with t on its columns.
func (s *rowShape) gives(v, a int32, t Tuple) bool {
	for k, j := range s.columns {
		if s.vars[s.owners[k]] == v && s.table.Value(v, a, j) != t.Values[k] {
			return false
		}
	}
	return true
}

package query

import (
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// maxJoinedRows is the most rows behind an answer of a join that is computed
	// exactly. That is #P-hard, and so many are always quick.
	maxJoinedRows = 16
	// maxAnswerWorlds is the most worlds that are listed for a single answer.
	maxAnswerWorlds = 256
	// maxDeviations keeps a sample to about 2 GB.
	maxDeviations = 128 << 20
)

// posteriors is the product of the posteriors of a query's tables. Tables that
// no constraint ties were solved apart, and are independent.
type posteriors struct {
	parts []part
	all   []uncertainRow
}

// part is one posterior. Its rows start at first.
type part struct {
	*pudengine.Projection
	solution *compute.Solution
	first    int
}

func newPosteriors(tables []table) (*posteriors, error) {
	p := &posteriors{}
	for _, s := range solutionsOf(tables) {
		columns, positions := map[int][]int{}, map[int]int{}
		for position, t := range tables {
			if t.solution == s {
				columns[t.relation], positions[t.relation] = t.used, position
			}
		}
		projection, err := s.Posterior.Project(columns)
		if err != nil {
			return nil, err
		}
		p.parts = append(p.parts, part{projection, s, len(p.all)})
		for _, row := range projection.Rows {
			p.all = append(p.all, uncertainRow{positions[row.Relation], row.Row, row.Versions})
		}
	}
	return p, nil
}

func solutionsOf(tables []table) []*compute.Solution {
	var solutions []*compute.Solution
	for _, t := range tables {
		if !slices.Contains(solutions, t.solution) {
			solutions = append(solutions, t.solution)
		}
	}
	return solutions
}

func (p *posteriors) rows() []uncertainRow { return p.all }

func (p part) has(row int) bool { return row >= p.first && row < p.first+len(p.Rows) }

func (p *posteriors) partOf(row int) part {
	return p.parts[slices.IndexFunc(p.parts, func(p part) bool { return p.has(row) })]
}

// own returns those of some rows that are the part's, by its own numbers.
func (p part) own(rows []int) []int {
	var own []int
	for _, row := range rows {
		if p.has(row) {
			own = append(own, row-p.first)
		}
	}
	return own
}

func (p *posteriors) values(pick pudengine.Pick, values []relation.Value) bool {
	part := p.partOf(pick.Row)
	pick.Row -= part.first
	return part.Values(pick, values)
}

func (p *posteriors) confidence(ctx context.Context, conjunctions [][]pudengine.Pick) (float64, error) {
	rows := rowsOf(conjunctions)
	if len(rows) > maxJoinedRows && slices.ContainsFunc(conjunctions, func(c []pudengine.Pick) bool { return len(c) > 1 }) {
		return 0, pudengine.ErrTooLarge
	}
	part := p.partOf(rows[0])
	if !part.has(rows[len(rows)-1]) {
		worlds, err := p.enumerate(ctx, rows, maxAnswerWorlds)
		if err != nil {
			return 0, err
		}
		confidence, _ := worlds.confidence(worlds.giving(conjunctions))
		return confidence, nil
	}
	own := conjunctions
	if part.first > 0 {
		own = make([][]pudengine.Pick, len(conjunctions))
		for i, picks := range conjunctions {
			for _, pick := range picks {
				own[i] = append(own[i], pudengine.Pick{Row: pick.Row - part.first, Version: pick.Version})
			}
		}
	}
	return part.Probability(ctx, own)
}

// rowsOf returns, in order, the rows that some conjunctions speak of.
func rowsOf(conjunctions [][]pudengine.Pick) []int {
	rows := make([]int, 0, len(conjunctions))
	for _, picks := range conjunctions {
		for _, pick := range picks {
			rows = append(rows, pick.Row)
		}
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}

func (p *posteriors) enumerate(ctx context.Context, rows []int, limit int) (*worldSet, error) {
	worlds := oneWorld()
	for _, part := range p.parts {
		own := part.own(rows)
		listed, err := part.Enumerate(ctx, own, limit/worlds.n)
		if err != nil {
			return nil, err
		}
		for i := range own {
			own[i] += part.first
		}
		worlds.multiply(listed.Probabilities, own, listed.Deviations)
	}
	return worlds, nil
}

func (p *posteriors) sample(ctx context.Context, rows []int, n int) (*worldSet, error) {
	worlds, size := &worldSet{n: n, deviations: map[int][]pudengine.Deviation{}}, 0
	for _, part := range p.parts {
		own := part.own(rows)
		if len(own) == 0 {
			continue
		}
		drawn, err := part.solution.Draw(ctx, n)
		if err != nil {
			return nil, err
		}
		worlds.chained = worlds.chained || !drawn.Exact
		for _, row := range own {
			deviations := part.Deviations(drawn, row)
			worlds.deviations[part.first+row] = deviations
			if size += len(deviations); size > maxDeviations {
				return nil, errSampleTooLarge
			}
			if err := ctx.Err(); err != nil {
				return nil, context.Cause(ctx)
			}
		}
	}
	return worlds, nil
}

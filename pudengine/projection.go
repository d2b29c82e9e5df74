package pudengine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// projectionBudget bounds the size of the components that Probability solves
	// again, summed over its calls. That is some seconds.
	projectionBudget = 20_000_000
	// impossible is below the rounding error of 1 − Z′/Z.
	impossible = 1e-13
)

// Projection is the posterior as a query sees it, which reads only some columns.
// Each row has numbered versions, of which 0 is the MLI's. It serves one
// goroutine at a time.
type Projection struct {
	// Rows has, in order, the rows that may differ from the observed ones.
	Rows []ProjectedRow

	posterior *Posterior
	columns   map[int][]int
	spent     int
}

// ProjectedRow is a row of a Projection.
type ProjectedRow struct {
	RowID
	// Versions counts its versions. Two may have the same values, and one may be
	// impossible.
	Versions int

	// A version's number has a digit for each variable, the first changing fastest.
	digits []digit
}

// digit is a variable with its possible alternatives, the MLI's first.
type digit struct {
	v    int32
	alts []int32
}

// Pick is the event that a row, given by its position in Projection.Rows, has a version.
type Pick struct{ Row, Version int }

// Deviation says that a row has a version other than 0 in one world.
type Deviation struct{ World, Version int }

// Project looks at some relations, and at the given columns of each.
func (p *Posterior) Project(columns map[int][]int) (*Projection, error) {
	j := &Projection{posterior: p, columns: columns}
	for r, t := range p.tables {
		if _, read := columns[r]; !read || len(t.Choices) == 0 {
			continue
		}
		for row := range t.Len() {
			projected, err := j.project(RowID{Relation: r, Row: row})
			if err != nil {
				return nil, err
			}
			if projected.digits != nil && (projected.Versions > 1 || !j.asObserved(projected)) {
				j.Rows = append(j.Rows, projected)
			}
		}
	}
	return j, nil
}

func (j *Projection) project(id RowID) (ProjectedRow, error) {
	t, row := j.posterior.tables[id.Relation], ProjectedRow{RowID: id, Versions: 1}
	var vars []int32
	if t.Presence != nil {
		vars = t.Vars(id.Row, nil)
	}
	for _, c := range j.columns[id.Relation] {
		if v := t.Owner(id.Row, c); v >= 0 && !slices.Contains(vars, v) {
			vars = append(vars, v)
		}
	}
	for _, v := range vars {
		d := j.digit(v)
		if row.Versions > math.MaxInt/len(d.alts) {
			return row, fmt.Errorf("a row has too many uncertain cells among the columns that are read: %w", ErrTooLarge)
		}
		row.digits, row.Versions = append(row.digits, d), row.Versions*len(d.alts)
	}
	return row, nil
}

func (j *Projection) digit(v int32) digit {
	result, marginals := j.posterior.result, j.posterior.marginals(v)
	d := digit{v, append(make([]int32, 0, len(marginals)), result.Best[v])}
	// A chain may yet meet an alternative that it has not met so far.
	sampled := result.Sampled(v)
	for a, p := range marginals {
		if int32(a) != result.Best[v] && (p > 0 || sampled) {
			d.alts = append(d.alts, int32(a))
		}
	}
	return d
}

func (j *Projection) asObserved(row ProjectedRow) bool {
	t := j.posterior.tables[row.Relation]
	values := make([]relation.Value, len(j.columns[row.Relation]))
	return j.fill(row, 0, values) && slices.EqualFunc(j.columns[row.Relation], values, func(c int, v relation.Value) bool {
		return t.Columns[c].Cells[row.Row] == v
	})
}

// Values sets a value for each of the columns that the row's relation is read
// at, and reports whether the version is in the world at all.
func (j *Projection) Values(pick Pick, values []relation.Value) (kept bool) {
	return j.fill(j.Rows[pick.Row], pick.Version, values)
}

func (j *Projection) fill(row ProjectedRow, version int, values []relation.Value) bool {
	t, columns := j.posterior.tables[row.Relation], j.columns[row.Relation]
	for k, c := range columns {
		values[k] = t.Columns[c].Cells[row.Row]
	}
	for _, d := range row.digits {
		a := d.alts[version%len(d.alts)]
		if version /= len(d.alts); t.Presence != nil {
			return a == choice.Keep
		}
		for k, c := range columns {
			if t.Owner(row.Row, c) == d.v {
				values[k] = t.Value(d.v, a, c)
			}
		}
	}
	return true
}

func (j *Projection) appendLiterals(literals []factor.Literal, pick Pick) []factor.Literal {
	for _, d := range j.Rows[pick.Row].digits {
		literals = append(literals, factor.Literal{Var: d.v, Alt: d.alts[pick.Version%len(d.alts)]})
		pick.Version /= len(d.alts)
	}
	return literals
}

// Probability returns the exact probability that all the picks of at least one
// of some distinct conjunctions hold. It fails with ErrSampled if a row was not
// solved exactly, and with ErrTooLarge once the calls have been too much work.
func (j *Projection) Probability(ctx context.Context, conjunctions [][]Pick) (float64, error) {
	if p, ok := j.ofOneRow(conjunctions); ok {
		return p, nil
	}
	var all [][]factor.Literal
	for _, picks := range conjunctions {
		var literals []factor.Literal
		for _, pick := range picks {
			if literals = j.appendLiterals(literals, pick); j.sampled(pick.Row) {
				return 0, ErrSampled
			}
		}
		if literals, possible := factor.Conjoin(literals); possible {
			all = append(all, literals)
		}
	}
	cost := j.posterior.result.Cost(all)
	if j.spent+cost > projectionBudget {
		return 0, ErrTooLarge
	}
	j.spent += cost
	p, err := j.posterior.result.Any(ctx, all)
	if p < impossible {
		p = 0
	}
	return p, err
}

func (j *Projection) sampled(row int) bool {
	return slices.ContainsFunc(j.Rows[row].digits, func(d digit) bool { return j.posterior.result.Sampled(d.v) })
}

// ofOneRow adds up versions of one row whose variables are independent, which is
// by far the commonest question.
func (j *Projection) ofOneRow(conjunctions [][]Pick) (sum float64, ok bool) {
	if len(conjunctions) == 0 {
		return 0, true
	}
	for _, picks := range conjunctions {
		if len(picks) != 1 || picks[0].Row != conjunctions[0][0].Row {
			return 0, false
		}
	}
	row := conjunctions[0][0].Row
	vars := make([]int32, len(j.Rows[row].digits))
	for k, d := range j.Rows[row].digits {
		vars[k] = d.v
	}
	if len(conjunctions) == j.Rows[row].Versions {
		return 1, true
	}
	if j.sampled(row) || !j.posterior.result.Independent(vars) {
		return 0, false
	}
	var literals []factor.Literal
	for _, picks := range conjunctions {
		p := 1.0
		literals = j.appendLiterals(literals[:0], picks[0])
		for _, l := range literals {
			p *= j.posterior.marginals(l.Var)[l.Alt]
		}
		sum += p
	}
	return min(sum, 1), true
}

// Enumerate lists the worlds of some rows: the probability of each, and each
// row's deviations. It fails with ErrTooLarge if there are more than limit, and
// with ErrSampled if a row was not solved exactly.
func (j *Projection) Enumerate(ctx context.Context, rows []int, limit int) ([]float64, [][]Deviation, error) {
	var vars []int32
	for _, row := range rows {
		for _, d := range j.Rows[row].digits {
			if len(d.alts) > 1 {
				vars = append(vars, d.v)
			}
		}
	}
	slices.Sort(vars)
	blocks, err := j.posterior.result.Joint(ctx, slices.Compact(vars), limit)
	if err != nil {
		return nil, nil, err
	}
	var probabilities []float64
	deviations := make([][]Deviation, len(rows))
	eachAssignment(blocks, map[int32]int32{}, 1, func(world map[int32]int32, probability float64) {
		for i, row := range rows {
			if version := j.Rows[row].version(world); version != 0 {
				deviations[i] = append(deviations[i], Deviation{len(probabilities), version})
			}
		}
		probabilities = append(probabilities, probability)
	})
	return probabilities, deviations, nil
}

func (row ProjectedRow) version(world map[int32]int32) (version int) {
	for _, d := range slices.Backward(row.digits) {
		version = version*len(d.alts) + max(0, slices.Index(d.alts, world[d.v]))
	}
	return version
}

// Deviations returns those of a row, in order, in worlds that were drawn from
// the same Posterior.
func (j *Projection) Deviations(worlds *Worlds, row int) []Deviation {
	var all []Deviation
	var drawn []solve.Deviation
	unit := 1
	for _, d := range j.Rows[row].digits {
		drawn = worlds.draws.Deviations(d.v, drawn[:0])
		for _, deviation := range drawn {
			if k := slices.Index(d.alts, deviation.Alt); k > 0 {
				all = append(all, Deviation{int(deviation.World), k * unit})
			}
		}
		unit *= len(d.alts)
	}
	slices.SortFunc(all, func(a, b Deviation) int { return cmp.Compare(a.World, b.World) })
	merged := all[:0]
	for _, d := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].World == d.World {
			merged[last].Version += d.Version
		} else {
			merged = append(merged, d)
		}
	}
	return merged
}

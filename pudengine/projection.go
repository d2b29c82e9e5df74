package pudengine

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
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

// Project looks at some relations, which are the keys of columns, and at the
// given columns of each.
func (p *Posterior) Project(columns map[int][]int) (*Projection, error) {
	j := &Projection{posterior: p, columns: map[int][]int{}}
	for _, r := range slices.Sorted(maps.Keys(columns)) {
		if err := p.pud.checkRelation(r); err != nil {
			return nil, err
		}
		if j.columns[r] = slices.Clone(columns[r]); len(columns[r]) == 0 {
			continue
		}
		if err := p.pud.checkColumns(r, columns[r]); err != nil {
			return nil, err
		}
	}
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

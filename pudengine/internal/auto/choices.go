package auto

import (
	"context"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// alike is the total variation distance up to which two rows of a group are
// taken to be uncertain about the same thing: the group's value.
const alike = 0.15

// Choices returns the posterior as independent choices, with more alternatives
// at the openings. Their values are those of ColumnSpec.Cells, and the labelled
// cells are left to the caller.
func (m *Model) Choices(ctx context.Context, open []choice.Opening) ([]choice.Choice, error) {
	found, err := m.reopen(ctx, open)
	if err != nil {
		return nil, err
	}
	var pool arena
	var choices []choice.Choice
	ties := map[tie][]int{}
	for i := range found {
		extra := m.opened[found[i].row]
		f := m.resolve(&found[i], extra, true, &pool)
		key, tied := m.tieOf(f)
		if tied = tied && extra == nil; tied && !key.rule.hard && !slices.Contains(found[i].version(found[i].best()), unknown) {
			// "None of these" would stand for a different value in each row.
			f = m.resolve(&found[i], nil, false, &pool)
		}
		if len(f.columns) == 0 {
			continue
		}
		if tied && join(choices, ties[key], f, key.rule.hard) {
			continue
		}
		if tied && len(ties[key]) < leaderLimit {
			ties[key] = append(ties[key], len(choices))
		}
		choices = append(choices, choice.Choice{
			Rows: store(&pool.ints, []int32{f.row}), Columns: store(&pool.ints, f.columns),
			Values: store(&pool.values, f.values), LogWeights: store(&pool.floats, f.probs),
		})
	}
	for _, c := range choices { // They hold sums of probabilities until here.
		for a, p := range c.LogWeights {
			c.LogWeights[a] = math.Log(p)
		}
	}
	return m.copies.spread(choices), nil
}

// resolve turns a finding into versions that can be published, in the pool's
// draft. It has no columns if the row simply stays.
func (m *Model) resolve(f *finding, opened [][]relation.Value, withUnknown bool, pool *arena) *finding {
	d := &pool.draft
	d.row, d.columns, d.values, d.probs = f.row, append(d.columns[:0], f.columns...), d.values[:0], d.probs[:0]
	for i, p := range f.probs {
		at, possible := len(d.probs), withUnknown || !slices.Contains(f.version(i), unknown)
		for k, v := range f.version(i) {
			c := m.byIndex[f.columns[k]]
			v, ok := c.publishable(f.row, v, opened != nil && opened[c.index] != nil)
			d.values, possible = append(d.values, v), possible && ok
		}
		same := 0
		for same < at && !slices.Equal(d.version(same), d.version(at)) {
			same++
		}
		if possible && same == at {
			d.probs = append(d.probs, max(p, forbidden))
			continue
		}
		if d.values = d.values[:at*len(d.columns)]; possible {
			d.probs[same] += p
		}
	}
	if opened == nil {
		d.dropNegligible()
	}
	m.dropSettled(d)
	return d
}

// publishable returns the value that stands for v in the results. A cell that
// is wrong, with no telling what is right, stays as it is if it may, and
// otherwise becomes NULL.
func (c *column) publishable(row int32, v relation.Value, opened bool) (relation.Value, bool) {
	y := c.seen[row]
	nullable := c.nullable()
	switch {
	case v != unknown:
		return v, c.allowed[v] > 0
	case c.allowed[y] > 0 && (!opened && c.allowed[y] > FirmCheck || !nullable) && !c.contested(row):
		return y, true
	}
	return relation.Null, nullable
}

// contested reports whether a hard rule keeps a cell's group from staying as it is.
func (c *column) contested(row int32) bool {
	return slices.ContainsFunc(c.ruledBy, func(r *rule) bool { return r.hard && r.member[row] >= 0 && len(r.of(r.member[row])) > 1 })
}

func (f *finding) dropNegligible() {
	total, kept := 0.0, 0
	for _, p := range f.probs {
		total += p
	}
	for i, p := range f.probs {
		if p >= negligible*total {
			copy(f.version(kept), f.version(i))
			f.probs[kept] = p
			kept++
		}
	}
	f.values, f.probs = f.values[:kept*len(f.columns)], f.probs[:kept]
}

// dropSettled removes the columns that are as observed in every version.
func (m *Model) dropSettled(f *finding) {
	for k := len(f.columns) - 1; k >= 0; k-- {
		y, settled := m.byIndex[f.columns[k]].seen[f.row], true
		for i := range f.probs {
			settled = settled && f.version(i)[k] == y
		}
		if settled {
			for i := len(f.probs) - 1; i >= 0; i-- {
				f.values = slices.Delete(f.values, i*len(f.columns)+k, i*len(f.columns)+k+1)
			}
			f.columns = slices.Delete(f.columns, k, k+1)
		}
	}
}

// tie names the group whose value an uncertain cell may be.
type tie struct {
	rule  *rule
	group int32
}

func (m *Model) tieOf(f *finding) (tie, bool) {
	if len(f.probs) < 2 || len(f.columns) == 0 {
		return tie{}, false
	}
	for _, r := range m.byIndex[f.columns[0]].ruledBy {
		if g := r.member[f.row]; g >= 0 && r.rowsIn(g) > 1 && r.groups[g].view.main[0] < 1-negligible {
			return tie{r, g}, true
		}
	}
	return tie{}, false
}

// join adds a row to a choice of its group that has much the same distribution,
// so that the rows take one value together, and the group counts once.
func join(choices []choice.Choice, among []int, f *finding, hard bool) bool {
	for _, at := range among {
		c := &choices[at]
		if !slices.Equal(c.Columns, f.columns) {
			continue
		}
		rows, overlap := float64(len(c.Rows)), 0.0
		position := func(i int) int {
			a := 0
			for a < c.Len() && !slices.Equal(c.Alternative(a), f.version(i)) {
				a++
			}
			return a
		}
		for i, p := range f.probs {
			if a := position(i); a < c.Len() {
				overlap += min(p, c.LogWeights[a]/rows)
			}
		}
		if overlap < 1-alike && (!hard || overlap == 0) {
			continue
		}
		for i, p := range f.probs {
			if a := position(i); a < c.Len() {
				c.LogWeights[a] += p
			} else {
				c.Values, c.LogWeights = append(c.Values, f.version(i)...), append(c.LogWeights, p)
			}
		}
		c.Rows = append(c.Rows, f.row)
		return true
	}
	return false
}

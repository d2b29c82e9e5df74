package auto

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/auto/internal/spell"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// mostOpenedNoise caps the rate of distortion that violations alone suggest.
const mostOpenedNoise = 0.01

// reopen infers again the rows in which a constraint is violated. It returns
// all findings, and keeps the openings in opened.
func (m *Model) reopen(ctx context.Context, open []choice.Opening) ([]finding, error) {
	opened := map[int32][][]relation.Value{}
	m.opened = opened
	if len(open) == 0 {
		return m.found, nil
	}
	for _, c := range m.columns {
		if err := c.grow(ctx); err != nil {
			return nil, err
		}
	}
	violations := make([]float64, len(m.byIndex))
	indexes := map[*relation.Value]*spell.Index{}
	for _, o := range open {
		c := m.byIndex[o.Column]
		o.Row = m.copies.modelRow(o.Row)
		if c == nil || c.fixed(o.Row) {
			continue
		}
		if opened[o.Row] == nil {
			opened[o.Row] = make([][]relation.Value, len(m.byIndex))
		}
		extra := &opened[o.Row][c.index]
		if *extra == nil {
			*extra = []relation.Value{}
			violations[c.index]++
		}
		*extra = append(*extra, c.shortlist(c.seen[o.Row], o.Suggested, indexes)...)
	}
	rows := slices.Sorted(maps.Keys(opened))
	if err := m.offerComparisons(ctx, rows); err != nil {
		return nil, err
	}
	if err := m.solveBreaches(ctx); err != nil {
		return nil, err
	}
	// A violation is evidence of noise that K alone could not see.
	for _, c := range m.columns {
		for k := typo; k < kindCount; k++ {
			if c.rate[k] > 0 {
				c.rate[k] = max(c.rate[k], min(violations[c.index]/(float64(m.rows)+ratePrior)/2, mostOpenedNoise))
			}
		}
		defer c.tune()
	}
	chunks := make([][]finding, (len(rows)+chunkRows-1)/chunkRows)
	cores.Each(len(chunks), func(i int) {
		s := newSearch(m)
		for _, row := range rows[i*chunkRows : min((i+1)*chunkRows, len(rows))] {
			s.opened = opened[row]
			s.enter(row)
			s.climb()
			s.addExchanges()
			s.addSolutions()
			chunks[i] = s.findings(chunks[i])
		}
	})
	found := slices.DeleteFunc(slices.Clone(m.found), func(f finding) bool { return opened[f.row] != nil })
	found = append(found, slices.Concat(chunks...)...)
	slices.SortStableFunc(found, func(a, b finding) int { return cmp.Compare(a.row, b.row) })
	return found, ctx.Err()
}

func (m *Model) isOpened(c *column, row int32) bool {
	return m.opened[row] != nil && m.opened[row][c.index] != nil
}

// shortlist returns a short list whole, and of a long one the first few values
// and those near y.
func (c *column) shortlist(y relation.Value, suggested []relation.Value, indexes map[*relation.Value]*spell.Index) []relation.Value {
	if len(suggested) <= 2*openLimit {
		return suggested
	}
	index := indexes[&suggested[0]]
	if index == nil {
		texts := make([]string, len(suggested))
		for i, v := range suggested {
			texts[i] = c.Text(v)
		}
		index = spell.NewIndex(texts)
		indexes[&suggested[0]] = index
	}
	list := slices.Clone(suggested[:openLimit/2])
	for _, i := range index.Near(c.Text(y), nil) {
		if int(i) < len(suggested) && len(list) < guessLimit {
			list = append(list, suggested[i])
		}
	}
	return list
}

package gibbs

import (
	"context"
	"fmt"
	"slices"
)

// factor is K for the columns of a part, or κ for some of them. It has a case
// for each context and condition.
type factor struct {
	*family
	layout
	// id is the factor's position in Model.factors.
	id int
	// entries has the entry of each cell of the layout.
	entries []int32
	// offsets has, for each tuple of the part, its outcome under K or its
	// condition under κ.
	offsets []int32
	// unchanged has, for each case of κ, the entry of the outcome that was
	// intended. It is nil for K.
	unchanged []int32
}

// newFactor builds the factor of some terms, whose outcomes are the values of columns.
func (m *Model) newFactor(ctx context.Context, kind Kind, terms, columns []int, tuples grid) (*factor, error) {
	s := scope{outcome: columns}
	if kind == NoiseFeature {
		s.condition = slices.Clone(columns)
	}
	for _, t := range terms {
		own := m.scopeOf(m.Terms[t])
		s.given, s.condition = append(s.given, own.given...), append(s.condition, own.condition...)
	}
	l, err := m.layoutOf(s, kind)
	if err != nil {
		return nil, err
	}
	f := &factor{family: newFamily(terms), layout: l, id: len(m.factors), entries: make([]int32, l.cells())}
	if err := m.fill(ctx, f); err != nil {
		return nil, err
	}
	if kind == NoiseFeature {
		f.offsets, f.unchanged = tuples.project(l.condition), f.unchangedEntries()
	} else {
		f.offsets = tuples.project(l.outcome)
	}
	m.factors = append(m.factors, f)
	return f, nil
}

// fill evaluates the factor's terms, and builds its cases.
func (m *Model) fill(ctx context.Context, f *factor) error {
	type reader struct {
		*tabulated
		conditionOf, outcomeOf []int32
	}
	readers := make([]reader, len(f.terms))
	for k, t := range f.terms {
		tab, err := m.tabulate(ctx, m.Terms[t])
		if err != nil {
			return err
		}
		readers[k] = reader{tab, f.condition.project(tab.condition), f.outcome.project(tab.outcome)}
	}
	b, features := newCaseBuilder(f.family), make([]float64, len(f.terms))
	for context, row := range f.contexts.rows {
		for condition := range f.conditions {
			for outcome := range f.outcomes {
				for k := range readers {
					r := &readers[k]
					features[k] = r.values[r.cell(r.contexts.of(int(row)), int(r.outcomeOf[outcome]), int(r.conditionOf[condition]))]
				}
				f.entries[f.cell(context, outcome, condition)] = b.add(features)
			}
			b.finish()
		}
		if len(f.features) > maxNumbers {
			return fmt.Errorf("the features over %s take more than %d values: narrow the domains, or round the given columns that they read",
				m.columnNames(slices.Concat(f.outcome.columns, f.contexts.columns)), maxNumbers)
		}
	}
	return ctx.Err()
}

func (f *factor) unchangedEntries() []int32 {
	outcomeOf := f.condition.project(f.outcome)
	entries := make([]int32, 0, f.cases())
	for context := range f.contexts.rows {
		for condition, outcome := range outcomeOf {
			entries = append(entries, f.entries[f.cell(context, int(outcome), condition)])
		}
	}
	return entries
}

// view finds, for each state of some variables, its entry in one family.
type view struct {
	// family is a position in Model.factors, or one past them for linked rows.
	family int
	// The entry of state s is entries[offsets[s]].
	entries, offsets []int32
}

func (v view) entry(state int32) int32 { return v.entries[v.offsets[state]] }

// firstCell returns the cell from which the factor's offsets count, for one row.
func (m *Model) firstCell(f *factor, row int) int {
	outcome := 0
	if f.unchanged != nil {
		for k, c := range f.outcome.columns {
			outcome = outcome*len(f.outcome.values[k]) + int(m.positions[c][m.Table.Columns[c].Cells[row]])
		}
	}
	return f.cell(f.contexts.of(row), outcome, 0)
}

// viewOf returns the factor as one row sees it, with the tuples as states.
func (m *Model) viewOf(f *factor, row int) view {
	return view{family: f.id, entries: f.entries[m.firstCell(f, row):], offsets: f.offsets}
}

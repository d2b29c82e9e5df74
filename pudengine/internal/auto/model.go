package auto

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Model is K and κ for one table, with the posterior of its rows.
type Model struct {
	Params *Params

	// spec and all numbers of rows leave out the copies, but for those that the
	// exported methods take and return.
	spec   Spec
	copies copies
	rows   int
	// columns lists the modelled columns, parents first. byIndex has them by
	// their position in the table, with nil for the others.
	columns, byIndex []*column
	links            []link
	groupings        []*grouping
	source           *column
	found            []finding
	// opened holds, by row and column, the values suggested at the last openings.
	opened map[int32][][]relation.Value
}

func newModel(ctx context.Context, spec Spec, left copies, params *Params) (*Model, error) {
	spec = left.without(spec)
	m := &Model{Params: params, spec: spec, copies: left, rows: spec.Table.Len(), byIndex: make([]*column, len(spec.Columns))}
	if left.tableRows != nil {
		m.rows = len(left.tableRows)
	}
	for i, cs := range spec.Columns {
		if !spec.reads(i) {
			continue
		}
		c, err := newColumn(ctx, spec.Table.Columns[i], i, cs)
		if err != nil {
			return nil, err
		}
		if i == spec.Source {
			m.source = c
			continue
		}
		if params.Noise[c.Name] == nil {
			params.Noise[c.Name] = &Noise{Rates: map[string]float64{}, Variants: leastVariants}
		}
		c.noise, c.shared = params.Noise[c.Name], params
		m.columns, m.byIndex[i] = append(m.columns, c), c
	}
	each(m.columns, (*column).survey)
	return m, nil
}

func (m *Model) named(name string) *column {
	if i := m.spec.Table.Index(name); i >= 0 {
		return m.byIndex[i]
	}
	return nil
}

func (m *Model) declaration(name string) *FD {
	if i := slices.IndexFunc(m.spec.FDs, func(fd FD) bool { return fd.Name == name }); i >= 0 && name != "" {
		return &m.spec.FDs[i]
	}
	return nil
}

// wire builds the network from its parameters.
func (m *Model) wire() error {
	m.links, m.groupings = nil, nil
	for _, c := range m.columns {
		c.in, c.out, c.parents, c.curve = nil, nil, nil, nil
	}
	for _, l := range m.Params.Links {
		e := ends{Link: l, child: m.named(l.Child)}
		for _, name := range l.Parents {
			e.parents = append(e.parents, m.named(name))
		}
		if e.child == nil || slices.Contains(e.parents, nil) || l.Except != nil && m.named(l.Except.Column) == nil ||
			l.Kind == Regression && e.child.numbers == nil {
			return fmt.Errorf("the learned dependency of %s on %s no longer fits the table", l.Child, strings.Join(l.Parents, ", "))
		}
		m.add(m.newLink(e, m.declaration(l.Declared)))
	}
	m.arrange()
	for _, c := range m.columns {
		c.soleRules = c.findSoleRules()
	}
	return nil
}

func (m *Model) newLink(e ends, fd *FD) link {
	if e.Kind == Regression {
		e.child.curve = &regression{ends: e}
		return e.child.curve
	}
	var covers []bool
	if fd != nil {
		covers = fd.Covers
	}
	if e.Except != nil {
		covers = m.narrow(e.Except, covers)
	}
	k := classes{ends: e, grouping: m.grouping(e.parents, covers)}
	if e.Kind == Association {
		return &association{classes: k}
	}
	r := &rule{classes: k, hard: fd != nil && fd.Hard}
	if r.hard {
		r.Concentration = 0
	}
	if m.source != nil {
		r.sources = &sources{of: m.source}
	}
	return r
}

// grouping returns the grouping by some columns, which links share if they can.
func (m *Model) grouping(by []*column, covers []bool) *grouping {
	for _, g := range m.groupings {
		if covers == nil && g.covers == nil && slices.Equal(g.by, by) {
			return g
		}
	}
	m.groupings = append(m.groupings, &grouping{by: by, covers: covers})
	return m.groupings[len(m.groupings)-1]
}

func (m *Model) add(l link) {
	e := l.span()
	m.links, e.child.in = append(m.links, l), append(e.child.in, l)
	for _, p := range e.parents {
		if p.out = append(p.out, l); !slices.Contains(e.child.parents, p) {
			e.child.parents = append(e.child.parents, p)
		}
	}
}

// arrange sorts the columns parents first, and lists what lies below each.
func (m *Model) arrange() {
	var order []*column
	var place func(c *column)
	place = func(c *column) {
		if !slices.Contains(order, c) {
			for _, p := range c.parents {
				place(p)
			}
			order = append(order, c)
		}
	}
	for _, c := range m.columns {
		place(c)
	}
	m.columns = order
	for i, c := range order {
		c.ruledBy, c.rules, c.below = rules(c.in), rules(c.out), nil
		for _, d := range order[i+1:] {
			if slices.ContainsFunc(d.parents, func(p *column) bool { return p == c || slices.Contains(c.below, p) }) {
				c.below = append(c.below, d)
			}
		}
	}
}

func quote(c *column, v relation.Value) string { return choice.Quote(c.Column, v) }

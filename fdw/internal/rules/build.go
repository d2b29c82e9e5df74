// Package rules turns the catalog and the loaded tables into the engine's PUD.
//
// Users' expressions are evaluated by the server, in batches and through
// db.Reader alone, so the reader must stay open while the engine runs.
package rules

import (
	"context"
	"errors"
	"fmt"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/saved"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// builder holds what the parts of one PUD share.
type builder struct {
	reader  db.Reader
	catalog *catalog.Catalog
	// tables is keyed by OID.
	tables map[uint32]*table
}

// Build returns the PUD of a catalog that SelectRelations has checked, and its
// labels. The tables are those of its Tables, loaded, and become the PUD's
// relations in the same order. The error lists every rule that is at fault.
func Build(ctx context.Context, r db.Reader, c *catalog.Catalog, tables []*source.Table) (*pudengine.PUD, *Labels, error) {
	b := &builder{reader: r, catalog: c, tables: map[uint32]*table{}}
	for i, t := range tables {
		b.tables[t.OID] = newTable(r, i, t, c.Relation(t.OID))
	}
	p := &pudengine.PUD{}
	var mistakes []error
	for _, t := range tables {
		model, err := b.model(ctx, b.tables[t.OID])
		if err == nil && model != nil {
			model, err = saved.Attach(ctx, r, t.OID, model)
		}
		p.Relations, mistakes = append(p.Relations, pudengine.Relation{Table: t.Data, Model: model}), append(mistakes, err)
	}
	for _, declared := range c.Constraints {
		constraint, err := b.constraint(ctx, declared)
		p.Constraints, mistakes = append(p.Constraints, constraint), append(mistakes, err)
	}
	if ctx.Err() != nil {
		return nil, nil, context.Cause(ctx)
	}
	if err := errors.Join(mistakes...); err != nil {
		return nil, nil, err
	}
	return p, b.labels(tables), nil
}

func (b *builder) constraint(ctx context.Context, c *catalog.Constraint) (pudengine.Constraint, error) {
	built := pudengine.Constraint{Name: c.Name, Weight: pudengine.Learned}
	if c.Weight != nil {
		built.Weight = float64(*c.Weight)
	}
	tables := make([]*table, len(c.Relations))
	for i, name := range c.Relations {
		tables[i] = b.tables[name.OID]
	}
	var err error
	built.Rule, err = b.rule(ctx, c, tables)
	return built, err
}

func (b *builder) rule(ctx context.Context, c *catalog.Constraint, tables []*table) (pudengine.Rule, error) {
	name, t := fmt.Sprintf("constraint %q", c.Name), tables[0]
	columns, err := t.compared(name, c.Columns...)
	if err != nil {
		return nil, err
	}
	switch c.Kind {
	case catalog.Key:
		return pudengine.Key{Relation: t.position, Columns: columns}, nil
	case catalog.FD:
		dependent, err := t.compared(name, c.Dependent)
		if err != nil {
			return nil, err
		}
		fd := pudengine.FD{Relation: t.position, Determinant: columns, Dependent: dependent[0]}
		if c.Expression != nil {
			fd.Condition, err = b.expression(ctx, name, c.Expression, t)
		}
		return fd, err
	case catalog.Check:
		e, err := b.expression(ctx, name, c.Expression, t)
		return pudengine.Check{Relation: t.position, Expression: e}, err
	case catalog.Denial:
		return b.denial(ctx, name, c.Expression, tables)
	case catalog.Reference:
		return b.reference(ctx, name, c, tables)
	}
	return nil, fmt.Errorf("%s has the unknown kind %q", name, c.Kind)
}

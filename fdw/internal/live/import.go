package live

import (
	"context"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/wire"
)

// importSchema defines a foreign table for each view of each registered table
// that is in the schema, or is published there.
func (t *task) importSchema(ctx context.Context) error {
	found, err := texts(ctx, t.backend, "SELECT nspname FROM pg_namespace WHERE nspname = $1", t.Schema)
	if err != nil {
		return err
	}
	relations := slices.DeleteFunc(slices.Clone(t.catalog.Relations), func(r *catalog.Relation) bool {
		return r.Name.Schema == "" || r.Name.Schema != t.Schema && r.TargetSchema != t.Schema
	})
	if len(relations) == 0 && len(found) == 0 {
		return &wire.Error{Code: schemaNotFound, Message: fmt.Sprintf("schema %q does not exist", t.Schema)}
	}
	if len(relations) == 0 {
		return t.warn(fmt.Sprintf("schema %q has no registered table, so nothing was imported: call pud.register first", t.Schema))
	}
	unmatched := slices.Clone(t.LimitTo)
	for _, relation := range relations {
		imported, err := t.importTable(ctx, relation)
		if err != nil {
			return err
		}
		unmatched = slices.DeleteFunc(unmatched, func(name string) bool { return slices.Contains(imported, name) })
	}
	for _, name := range unmatched {
		if err := t.warn(fmt.Sprintf("%q was not imported: no registered table of schema %q has a result of that name", name, t.Schema)); err != nil {
			return err
		}
	}
	return nil
}

// importTable returns the names that it defined. A table that is left out
// altogether is not looked at, so it can be broken.
func (t *task) importTable(ctx context.Context, relation *catalog.Relation) (imported []string, err error) {
	var shape runsql.Result
	for _, view := range shape.Views(0) {
		names, err := texts(ctx, t.backend, "SELECT pud.result_name($1, $2)", relation.Name.Table, view.Suffix)
		if err != nil {
			return nil, err
		}
		name := names[0]
		if slices.Contains(t.Except, name) || len(t.LimitTo) > 0 && !slices.Contains(t.LimitTo, name) {
			continue
		}
		if imported == nil {
			if shape, err = t.describe(ctx, relation); err != nil {
				return nil, err
			}
		}
		if err := t.backend.Define(shape.ForeignTable(name, t.Server, view.Kind)); err != nil {
			return nil, err
		}
		imported = append(imported, name)
	}
	return imported, nil
}

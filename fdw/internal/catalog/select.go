package catalog

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// FindAll is Find for several names. With none, it returns every registered table.
func (c *Catalog) FindAll(ctx context.Context, r db.Reader, tables []string) ([]*Relation, error) {
	if len(tables) == 0 {
		if len(c.Relations) == 0 {
			return nil, errors.New("no table is registered: call pud.register('your_table') first")
		}
		return c.Relations, nil
	}
	named, unknown := make([]*Relation, len(tables)), make([]error, len(tables))
	for i, table := range tables {
		named[i], unknown[i] = c.Find(ctx, r, table)
	}
	if err := errors.Join(unknown...); err != nil {
		return nil, err
	}
	return named, nil
}

// Find returns the registered table that a name stands for. The name is written
// as in SQL; one without a schema is looked up among the registered tables and
// their published views.
func (c *Catalog) Find(ctx context.Context, r db.Reader, table string) (*Relation, error) {
	var oids []uint32
	if err := queryJSON(ctx, r, &oids, `SELECT pg_catalog.to_json(pud.relations_named($1)::oid[]::bigint[])`, table); err != nil {
		return nil, fmt.Errorf("look up table %q: %w", table, err)
	}
	matches := slices.DeleteFunc(slices.Clone(c.Relations), func(rel *Relation) bool { return !slices.Contains(oids, rel.Name.OID) })
	switch len(matches) {
	case 0:
		return nil, fmt.Errorf("no registered table is named %q: check the name, or call pud.register first", table)
	case 1:
		return matches[0], nil
	}
	return nil, fmt.Errorf("table name %q could be %s or %s: add the schema", table, matches[0].Name.SQL(), matches[1].Name.SQL())
}

// SelectRelations returns the part of the catalog that is needed to clean some
// tables, as Tied does. The error lists every rule of that part that is broken.
func (c *Catalog) SelectRelations(named []*Relation) (*Catalog, error) {
	part := c.Tied(named)
	if err := part.check(); err != nil {
		return nil, err
	}
	return part, nil
}

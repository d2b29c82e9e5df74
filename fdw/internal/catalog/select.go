package catalog

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// ErrEmpty is the error of selecting all tables when none is registered.
var ErrEmpty = errors.New("no table is registered: call pud.register('your_table') first")

// Select returns the part of the catalog that is needed to clean the named
// tables, or all tables if none is named. The names are written as in SQL; one
// without a schema is looked up among the registered tables and their
// published views. The error lists every rule of that part that is broken.
func (c *Catalog) Select(ctx context.Context, r db.Reader, tables []string) (*Catalog, error) {
	if len(tables) == 0 {
		if len(c.Relations) == 0 {
			return nil, ErrEmpty
		}
		return c.SelectRelations(c.Relations)
	}
	var named []*Relation
	var unknown []error
	for _, table := range tables {
		matches, err := c.matches(ctx, r, table)
		if err != nil {
			return nil, err
		}
		if rel, err := onlyMatch(table, matches); err != nil {
			unknown = append(unknown, err)
		} else {
			named = append(named, rel)
		}
	}
	if len(unknown) > 0 {
		return nil, errors.Join(unknown...)
	}
	return c.SelectRelations(named)
}

// Find returns the registered table that a name stands for, as Select finds it.
func (c *Catalog) Find(ctx context.Context, r db.Reader, table string) (*Relation, error) {
	matches, err := c.matches(ctx, r, table)
	if err != nil {
		return nil, err
	}
	return onlyMatch(table, matches)
}

func (c *Catalog) matches(ctx context.Context, r db.Reader, table string) ([]*Relation, error) {
	var oids []uint32
	if err := queryJSON(ctx, r, &oids, `SELECT pg_catalog.to_json(pud.relations_named($1)::oid[]::bigint[])`, table); err != nil {
		return nil, fmt.Errorf("look up table %q: %w", table, err)
	}
	return slices.DeleteFunc(slices.Clone(c.Relations), func(rel *Relation) bool { return !slices.Contains(oids, rel.Name.OID) }), nil
}

func onlyMatch(table string, matches []*Relation) (*Relation, error) {
	switch len(matches) {
	case 0:
		return nil, fmt.Errorf("no registered table is named %q: check the name, or call pud.register first", table)
	case 1:
		return matches[0], nil
	}
	return nil, fmt.Errorf("table name %q could be %s or %s: add the schema", table, matches[0].Name.SQL(), matches[1].Name.SQL())
}

// SelectRelations is Select for tables that have been looked up. It adds the
// registered tables that constraints tie to them, since those are solved together.
func (c *Catalog) SelectRelations(named []*Relation) (*Catalog, error) {
	part := c.Tied(named)
	if err := part.check(); err != nil {
		return nil, err
	}
	return part, nil
}

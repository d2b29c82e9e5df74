package catalog

import (
	"context"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

const selectableSQL = `SELECT pg_catalog.to_json(ARRAY(
	SELECT c.oid::bigint FROM pud.layouts l JOIN pg_class c ON c.oid = l.relation
	WHERE has_schema_privilege(c.relnamespace, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')))`

// AcceptPolicies lets the role clean the rows that row-level security shows it,
// as if they were the whole table. That is safe only for results that no other
// role will see.
func (c *Catalog) AcceptPolicies(ctx context.Context, r db.Reader) error {
	var selectable []uint32
	if err := queryJSON(ctx, r, &selectable, selectableSQL); err != nil {
		return err
	}
	for _, oid := range selectable {
		s := c.shapes[oid]
		s.Readable = true
		c.shapes[oid] = s
	}
	return nil
}

// Denied returns a table of the catalog's that the role may not read, if any.
func (c *Catalog) Denied() (Name, bool) {
	for _, name := range c.Tables() {
		if s := c.shapes[name.OID]; !s.Readable && !s.Dropped {
			return name, true
		}
	}
	return Name{}, false
}

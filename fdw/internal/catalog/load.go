package catalog

import (
	"context"
	_ "embed" // for load.sql
	"encoding/json"
	"fmt"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/internal/migrate"
)

//go:embed load.sql
var loadSQL string

// CheckVersion returns one of the errors of package migrate, unless the catalog
// has exactly this program's migrations.
func CheckVersion(ctx context.Context, r db.Reader) error {
	var exists bool
	if err := queryJSON(ctx, r, &exists, `SELECT pg_catalog.to_json(pg_catalog.to_regclass('pud.migrations') IS NOT NULL)`); err != nil {
		return err
	}
	if !exists {
		return migrate.ErrMissing
	}
	var applied int64
	if err := queryJSON(ctx, r, &applied, `SELECT pg_catalog.to_json(coalesce(pg_catalog.max(version_id), 0)) FROM pud.migrations`); err != nil {
		return err
	}
	return migrate.Compare(applied)
}

// Load checks the catalog's version and reads all of it. It does not mind
// broken rules: SelectRelations does, for the tables that a run needs.
func Load(ctx context.Context, r db.Reader) (*Catalog, error) {
	if err := CheckVersion(ctx, r); err != nil {
		return nil, err
	}
	var loaded struct {
		Catalog
		Shapes []shape
	}
	if err := queryJSON(ctx, r, &loaded, loadSQL); err != nil {
		return nil, fmt.Errorf("read the catalog: %w", err)
	}
	c := &loaded.Catalog
	c.shapes = make(map[uint32]shape, len(loaded.Shapes))
	for _, s := range loaded.Shapes {
		c.shapes[s.Name.OID] = s
	}
	return c, nil
}

// queryJSON decodes the one JSON value that a query returns.
func queryJSON[T any](ctx context.Context, r db.Reader, into *T, sql string, params ...string) error {
	return r.Query(ctx, sql, params, func(fields [][]byte) error { return json.Unmarshal(fields[0], into) })
}

package fdw

import (
	"context"
	"fmt"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/internal/migrate"
)

const insufficientPrivilege = "42501"

// Migrate creates or upgrades the catalog, and returns the names of the
// migrations that it applied. It is safe to call again, and from several
// processes at once. It opens three more connections while it runs.
func (c *Client) Migrate(ctx context.Context) ([]string, error) {
	applied, err := migrate.Up(ctx, c.conn.Config())
	if db.Code(err) == insufficientPrivilege {
		return nil, fmt.Errorf("%w; run migrate as the role that owns the catalog, or at first as one with CREATE on the database", err)
	}
	return applied, err
}

package fdw

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/internal/migrate"
)

const (
	dependentObjectsStillExist = "2BP01"
	deadlockDetected           = "40P01"
	// uninstallTries allows for workers, which keep reading the catalog in another order.
	uninstallTries = 5
)

// Uninstall removes the catalog and everything that was published, and says
// whether there was a catalog. It removes all or nothing: it fails if an object
// that pud-fdw did not create depends on any of them.
func (c *Client) Uninstall(ctx context.Context) (removed bool, err error) {
	for range uninstallTries {
		err = db.Write(ctx, c.conn, func(tx pgx.Tx) error {
			removed, err = migrate.Down(ctx, tx)
			return err
		})
		if db.Code(err) != deadlockDetected {
			break
		}
	}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok && e.Code == dependentObjectsStillExist {
		return false, fmt.Errorf("nothing was removed: %s\n%s\ndrop or change those first", e.Message, e.Detail)
	}
	return removed && err == nil, err
}

// Package saved keeps learned parameters in pud.saved_parameters.
package saved

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/hex"
	"fmt"
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

var (
	//go:embed read.sql
	readSQL string
	//go:embed store.sql
	storeSQL string
	//go:embed forget.sql
	forgetSQL string
)

// Attach returns a table's model with its saved parameters, or as it is if
// there are none. Whether they still fit shows when the model is used.
func Attach(ctx context.Context, r db.Reader, oid uint32, model pudengine.Model) (pudengine.Model, error) {
	err := r.Query(ctx, readSQL, []string{strconv.FormatUint(uint64(oid), 10)}, func(fields [][]byte) error {
		encoded, err := hex.AppendDecode(nil, bytes.TrimPrefix(fields[0], []byte(`\x`)))
		model = pudengine.WithSaved(model, encoded)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("read the saved parameters: %w", err)
	}
	return model, nil
}

// Origin says what parameters were learned from.
type Origin struct {
	// Truth is empty without a truth table.
	Truth string
	Rows  int
}

// Store replaces a table's saved parameters, and returns their version.
func Store(ctx context.Context, tx pgx.Tx, oid uint32, origin Origin, s pudengine.Saved) (version int, err error) {
	err = tx.QueryRow(ctx, storeSQL, oid, origin.Truth, origin.Rows, []byte(s)).Scan(&version)
	return version, err
}

// Forget drops a table's saved parameters, and says whether it had any.
func Forget(ctx context.Context, tx pgx.Tx, oid uint32) (had bool, err error) {
	err = tx.QueryRow(ctx, forgetSQL, oid).Scan(&had)
	return had, err
}

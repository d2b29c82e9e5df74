package publish

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

var (
	//go:embed sql/current.sql
	currentSQL string
	//go:embed sql/put_view.sql
	putViewSQL string
	//go:embed sql/record_publication.sql
	recordPublicationSQL string
)

// table is the publication of one registered table.
type table struct {
	encoder
	registration *catalog.Relation
	// reads lists the tables whose data the result can show.
	reads []uint32
	// replaced is the id of the store that this one takes over from, if any.
	replaced *int64
	// fresh says that the store and the views are built anew.
	fresh bool
	// patch is set under a Ledger, and patched says that it was enough.
	patch   *patch
	patched bool
}

// Describe returns the shape of a table's results, for the key that it has.
func Describe(from *source.Table, registration *catalog.Relation) runsql.Result {
	result := runsql.Result{Source: from.Name, ParallelSafe: from.Stored, Subset: registration.Repair == catalog.Subset, Key: from.Key}
	for _, c := range from.Columns {
		column := runsql.ResultColumn{
			Column: c.Column, Repairable: c.Repairable && !result.Subset,
			Hashable: c.Kind != relation.Opaque && c.Kind != relation.Text,
		}
		if declared := registration.Column(c.Name).Type; declared != c.Type {
			column.Declared = declared
		}
		result.Columns = append(result.Columns, column)
	}
	return result
}

func newEncoder(s *compute.Solution, r int) encoder {
	return encoder{
		table: s.Tables[r], result: Describe(s.Tables[r], s.Catalog.Relations[r]), posterior: s.Posterior, r: r,
		identify: (*copyWriter).int,
	}
}

func newTable(s *compute.Solution, worlds *pudengine.Worlds, r int) *table {
	t := &table{encoder: newEncoder(s, r), registration: s.Catalog.Relations[r]}
	t.worlds, t.salt = worlds, s.Salt(r)
	t.result.Fingerprints = mostlyUncertain(s.Catalog, t.registration)
	// A repair, or its reason, can quote any table that was solved with this one.
	for _, other := range s.Tables {
		t.reads = append(t.reads, other.OID)
	}
	return t
}

// mostlyUncertain says whether subset repair may drop even the rows of a table
// that are in no conflict. It does not look at the data, so that the views need
// not be rebuilt when that changes.
func mostlyUncertain(c *catalog.Catalog, r *catalog.Relation) bool {
	exposes := func(k *catalog.Constraint) bool {
		return k.Kind == catalog.Denial && slices.Contains(k.Relations, r.Name) || k.Kind == catalog.Reference && k.Relations[0] == r.Name
	}
	return r.Repair == catalog.Subset && (r.KeepOdds != nil || slices.ContainsFunc(c.Constraints, exposes))
}

func (t *table) views() []runsql.View { return t.result.Views(pudengine.MinVersionProbability) }

// signature changes whenever the store or the views have to.
func (t *table) signature() string {
	result := t.result
	result.ID = 0
	sum := sha256.Sum256(fmt.Append(nil, result.CreateStore(), result.Indexes(),
		result.Views(pudengine.MinVersionProbability), t.registration.TargetSchema))
	return hex.EncodeToString(sum[:])
}

// plan decides whether the last run's store can be refilled. It reports whether
// that run read a later snapshot than this one.
func (t *table) plan(ctx context.Context, tx pgx.Tx, run *Run) (superseded bool, err error) {
	var registered, reusable bool
	var id *int64
	suffixes := []string{}
	for _, view := range t.views() {
		suffixes = append(suffixes, view.Suffix)
	}
	err = tx.QueryRow(ctx, currentSQL, t.table.OID, run.SnapshotAt, t.signature(), t.registration.TargetSchema, t.table.Name.Name, suffixes).
		Scan(&registered, &id, &superseded, &reusable)
	switch {
	case err != nil:
		return false, err
	case !registered:
		return false, fmt.Errorf("%s was unregistered, renamed or dropped during the run", t.table.Label)
	case reusable || superseded:
		t.result.ID = *id
		return superseded, nil
	}
	t.fresh, t.replaced = true, id
	return false, tx.QueryRow(ctx, "SELECT nextval('pud.publication_ids')").Scan(&t.result.ID)
}

// show points the views at a fresh store, which locks them, and records the
// publication.
func (t *table) show(ctx context.Context, tx pgx.Tx, run *Run) error {
	if t.fresh {
		for _, view := range t.views() {
			_, err := tx.Exec(ctx, putViewSQL, t.table.OID, view.Kind, t.registration.TargetSchema, t.table.Name.Name, view.Suffix, view.Query)
			if err != nil {
				return err
			}
		}
	}
	if t.replaced != nil {
		if _, err := tx.Exec(ctx, "SELECT pud.drop_store($1)", *t.replaced); err != nil {
			return err
		}
	}
	_, err := tx.Exec(ctx, recordPublicationSQL, t.result.ID, t.table.OID, t.reads, run.ID, run.SnapshotAt, t.signature())
	if err == nil && t.fresh {
		_, err = tx.Exec(ctx, "SELECT pud.hand_over($1)", t.result.ID)
	}
	return err
}

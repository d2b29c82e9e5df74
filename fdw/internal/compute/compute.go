// Package compute takes a run from the catalog to the posterior. It only reads,
// and only through db.Reader.
package compute

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/memory"
	"github.com/pud-fdw/pud-fdw/fdw/internal/rules"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// maxColumns keeps a stored row, which has the observed and the repaired
// values, within Postgres's 1,600 columns.
const maxColumns = 790

// Problem is some tables of the catalog, read and ready for the engine. Its
// expressions use the Reader, which must stay open while the engine runs.
type Problem struct {
	Catalog *catalog.Catalog
	// Tables and PUD.Relations start with Catalog.Relations, in the same order.
	Tables []*source.Table
	PUD    *pudengine.PUD
	labels *rules.Labels
}

// Solution is a Problem with its posterior. It no longer needs the Reader.
type Solution struct {
	*Problem
	Posterior *pudengine.Posterior
	seed      uint64
	// Sharded, if not nil, sums up a table that was solved shard by shard. It has
	// no rows in Tables, and Posterior has nothing but its exported fields.
	Sharded *Counts
}

// Load reads the tables of a selection from the catalog, and builds their PUD.
// It tells progress, which may be nil, of each stage.
func Load(ctx context.Context, r db.Reader, selection *catalog.Catalog, progress func(stage string)) (*Problem, error) {
	return LoadWith(ctx, r, selection, progress, func(table *source.Table, key []int) error { return table.Load(ctx, r, key) })
}

// Filler gives a described table its rows, as its Load does.
type Filler func(table *source.Table, key []int) error

// LoadWith is Load with another way to fill the tables.
func LoadWith(ctx context.Context, r db.Reader, selection *catalog.Catalog, progress func(stage string), fill Filler) (*Problem, error) {
	p := &Problem{Catalog: selection}
	for _, name := range selection.Tables() {
		if progress != nil {
			progress("reading " + name.String())
		}
		table, err := loadTable(ctx, r, name.OID, selection, fill)
		if err != nil {
			return nil, err
		}
		p.Tables = append(p.Tables, table)
	}
	var err error
	if p.PUD, p.labels, err = rules.Build(ctx, r, selection, p.Tables); err != nil {
		return nil, err
	}
	return p, nil
}

// loadTable reads a table of the selection.
func loadTable(ctx context.Context, r db.Reader, oid uint32, selection *catalog.Catalog, fill Filler) (*source.Table, error) {
	table, err := source.Describe(ctx, r, oid)
	if err != nil {
		return nil, err
	}
	var key []int
	if registration := selection.Relation(oid); registration == nil {
		narrow(table, selection)
	} else {
		if err := checkShape(table); err != nil {
			return nil, err
		}
		table.Workspace = workspace(registration)
		for _, name := range registration.Key {
			key = append(key, table.Index(name))
		}
	}
	return table, fill(table, key)
}

func checkShape(t *source.Table) error {
	if len(t.Columns) > maxColumns {
		return fmt.Errorf("%s has %d columns, and the limit is %d: register a view of some of them", t.Label, len(t.Columns), maxColumns)
	}
	for _, c := range t.Columns {
		if slices.Contains(runsql.ReservedNames(), c.Name) {
			return fmt.Errorf("%s has a column %s, a name that the results need: rename it, or register a view that does", t.Label, c.Name)
		}
	}
	return nil
}

// Solve runs the engine.
func (p *Problem) Solve(ctx context.Context, opts pudengine.Options) (*Solution, error) {
	if opts.Progress != nil {
		opts.Progress("fitting the model")
	}
	var posterior *pudengine.Posterior
	err := memory.Guard(ctx, "the model and its conflicts need", func(ctx context.Context) (err error) {
		posterior, err = pudengine.Solve(ctx, p.PUD, opts)
		return err
	})
	if errors.Is(err, pudengine.ErrStale) {
		return nil, fmt.Errorf("%w; run learn again, or learn --forget to drop them", err)
	}
	if err != nil {
		return nil, p.NameRows(err)
	}
	return &Solution{Problem: p, Posterior: posterior, seed: opts.Seed}, nil
}

// NameRows rewrites an error of the engine's so that it gives rows by their keys,
// and names the labels that may have caused it.
func (p *Problem) NameRows(err error) error {
	rows, ok := errors.AsType[*pudengine.RowError](err)
	if !ok {
		return err
	}
	return errors.New(rows.Describe(func(id pudengine.RowID) string {
		return p.Tables[id.Relation].Label + " " + p.Tables[id.Relation].DescribeRow(id.Row)
	}) + p.labels.Blame(rows))
}

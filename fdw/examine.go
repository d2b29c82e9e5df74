package fdw

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

//go:embed seed.sql
var seedSQL string

// subject is a registered table that is read in order to be looked at. Nothing is
// written, and all is read with the caller's own rights.
type subject struct {
	*source.Table
	*compute.Solution
	snapshot *db.Snapshot
	// r is the table's position in the problem, and rules its registration.
	r     int
	rules *catalog.Relation
	opts  pudengine.Options
}

// examine reads a table and those tied to it, and runs f while the snapshot lasts.
// With no seed, it takes that of the run whose results are published.
func (c *Client) examine(ctx context.Context, table string, seed *uint64, progress func(string), f func(*subject) error) error {
	return c.read(ctx, func(snapshot *db.Snapshot, all *catalog.Catalog) error {
		rules, err := all.Find(ctx, snapshot, table)
		if err != nil {
			return err
		}
		selection, err := all.SelectRelations([]*catalog.Relation{rules})
		if err != nil {
			return err
		}
		problem, err := compute.Load(ctx, snapshot, selection, progress)
		if err != nil {
			return err
		}
		s := &subject{Solution: &compute.Solution{Problem: problem}, snapshot: snapshot, rules: rules, opts: pudengine.Options{Progress: progress}}
		s.r = slices.IndexFunc(problem.Tables, func(t *source.Table) bool { return t.OID == rules.Name.OID })
		if s.Table = problem.Tables[s.r]; seed != nil {
			s.opts.Seed = *seed
			return f(s)
		}
		err = snapshot.Query(ctx, seedSQL, []string{fmt.Sprint(s.OID)}, func(fields [][]byte) (err error) {
			s.opts.Seed, err = strconv.ParseUint(string(fields[0]), 10, 64)
			return err
		})
		if err != nil {
			return err
		}
		return f(s)
	})
}

func (s *subject) solve(ctx context.Context) (err error) {
	if s.Solution, err = s.Solve(ctx, s.opts); err == nil && len(s.rules.ShardBy) > 0 {
		s.Posterior.Warnings = append(s.Posterior.Warnings,
			"the table was cleaned whole here, and not in shards, so what is learned can differ from the published run's")
	}
	return err
}

func (s *subject) observed(row, column int) *string {
	return s.Text(row, column, s.Data.Columns[column].Cells[row])
}

// labelCall returns the pud.label call that gives a cell the value v.
func (s *subject) labelCall(key string, row, column int, v relation.Value) string {
	return sqlgen.Label(s.Label, key, s.Columns[column].Name, s.Text(row, column, v))
}

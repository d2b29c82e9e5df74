// Package shard cleans one large table in pieces that no constraint crosses.
//
// All shards are read from one snapshot and solved with the same parameters, so
// the result does not depend on who solves which.
package shard

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/rules"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

const (
	// Values that have few rows share a shard, up to a sixteenth of the table,
	// because each shard costs a job and a scan. It is filled to fewestRows in
	// any case, so that the columns' statistics have something to go on, and
	// never past mostRows, which take about a second.
	usualShards, fewestRows, mostRows = 16, 1000, 100_000
	// sampleRows shows a kind of noise that hits one row in a thousand 50 times.
	sampleRows = 50_000
)

// plan is all that is needed to solve any shard of a run.
type plan struct {
	Relation uint32
	// Snapshot is the exported one, if the shards are shared.
	Snapshot   string
	Seed       uint64
	Parameters pudengine.Saved
	Shards     []piece
}

// piece is one shard: the rows that Clause selects, which are numbered from Offset.
type piece struct {
	Clause       string
	Offset, Rows int
}

// Wanted says whether a selection has a table with shard_by.
func Wanted(selection *catalog.Catalog) bool {
	return slices.ContainsFunc(selection.Relations, func(r *catalog.Relation) bool { return len(r.ShardBy) > 0 })
}

// Check refuses what pud.crosses_shards cannot see: a denial that reads the
// columns of shard_by without equating them.
func Check(selection *catalog.Catalog) error {
	if !Wanted(selection) {
		return nil
	}
	if len(selection.Relations) > 1 {
		return errors.New("a table with shard_by cannot be tied to another registered table")
	}
	r := selection.Relations[0]
	var mistakes []error
	for _, c := range selection.Constraints {
		var rows []int
		for row, name := range c.Relations {
			if name.OID == r.Name.OID {
				rows = append(rows, row)
			}
		}
		for _, column := range r.ShardBy {
			if c.Kind == catalog.Denial && !rules.Equates(c.Expression, rows, column) {
				mistakes = append(mistakes, fmt.Errorf(
					"constraint %q can cross the shards of %s: its predicate does not require its rows to be = in column %q; add that, or register the table with shard_by => NULL",
					c.Name, r.Name, column))
			}
		}
	}
	return errors.Join(mistakes...)
}

// divide packs the values of the columns, in order, into shards. The rows with
// a NULL there are equal to none, and have a shard of their own.
func divide(ctx context.Context, r db.Reader, table *source.Table, columns []runsql.Column) ([]piece, error) {
	var shards []piece
	var first, last []string
	rows, nulls := 0, 0
	add := func(clause string, rows int) {
		offset := 0
		if n := len(shards); n > 0 {
			offset = shards[n-1].Offset + shards[n-1].Rows
		}
		shards = append(shards, piece{clause, offset, rows})
	}
	err := table.Query(ctx, r, runsql.CountValues(table.Name, columns), func(fields [][]byte) error {
		count, err1 := strconv.Atoi(string(fields[0]))
		total, err2 := strconv.Atoi(string(fields[1]))
		if total > math.MaxInt32 {
			return fmt.Errorf("it has more than %d rows, which is the limit", math.MaxInt32)
		}
		if slices.ContainsFunc(fields[2:], func(field []byte) bool { return field == nil }) {
			nulls += count
			return nil
		}
		if rows >= fewestRows && rows+count > min(total/usualShards, mostRows) {
			add(runsql.Between(columns, first, last), rows)
			rows = 0
		}
		last = nil
		for _, field := range fields[2:] {
			last = append(last, string(field))
		}
		if rows == 0 {
			first = last
		}
		rows += count
		return errors.Join(err1, err2)
	})
	if err != nil {
		return nil, fmt.Errorf("divide %s into shards: %w", table.Label, err)
	}
	if rows > 0 {
		add(runsql.Between(columns, first, last), rows)
	}
	if nulls > 0 || len(shards) == 0 {
		add(runsql.WithNull(columns), nulls)
	}
	return shards, nil
}

// checkKey finds a key that is repeated in different shards.
func checkKey(ctx context.Context, r db.Reader, table *source.Table, names []string) error {
	primary := len(table.PrimaryKey) > 0 && !slices.ContainsFunc(table.PrimaryKey, func(c int) bool { return !slices.Contains(names, table.Columns[c].Name) })
	if len(names) == 0 || primary {
		return nil
	}
	key, err := table.Named(names)
	if err != nil {
		return err
	}
	return table.Query(ctx, r, runsql.RepeatedKey(table.Name, key), func(fields [][]byte) error {
		return fmt.Errorf("%s: more than one row has the key %.60s; register it with another key, or with key => '{}' for none", table.Label, fields[0])
	})
}

// sample returns the clauses that draw about sampleRows rows from shards all
// over the table. The rows of one group of the first key or FD stay together,
// since it is from groups that the models learn.
func (p *plan) sample(table *source.Table, selection *catalog.Catalog) ([]string, error) {
	registration := selection.Relations[0]
	grouped := registration.ShardBy
	for _, c := range slices.Backward(selection.Constraints) {
		if c.Kind == catalog.Key || c.Kind == catalog.FD {
			grouped = c.Columns
		}
	}
	group, err := table.Named(grouped)
	if err != nil {
		return nil, err
	}
	var identity []runsql.Column
	for _, c := range table.Columns {
		if len(registration.Key) == 0 || slices.Contains(registration.Key, c.Name) {
			identity = append(identity, c.Column)
		}
	}
	drawn, rows := make([]piece, min(len(p.Shards), usualShards)), 0
	for i := range drawn {
		drawn[i] = p.Shards[i*len(p.Shards)/len(drawn)]
		rows += drawn[i].Rows
	}
	clauses := make([]string, len(drawn))
	for i, shard := range drawn {
		if clauses[i] = shard.Clause; rows > sampleRows {
			clauses[i] = runsql.Sample(shard.Clause, group, identity, 1+shard.Rows*sampleRows/rows)
		}
	}
	return clauses, nil
}

// load reads some rows of the sharded table, and the whole of those that are taken as clean.
func load(ctx context.Context, r db.Reader, selection *catalog.Catalog, rows int, clauses ...string) (*compute.Problem, error) {
	return compute.LoadWith(ctx, r, selection, nil, func(table *source.Table, key []int) error {
		if selection.Relation(table.OID) == nil {
			return table.Load(ctx, r, key)
		}
		return table.LoadParts(ctx, r, key, rows, clauses...)
	})
}

func makePlan(ctx context.Context, r db.Reader, selection *catalog.Catalog, opts pudengine.Options) (*plan, error) {
	registration := selection.Relations[0]
	p := &plan{Relation: registration.Name.OID, Seed: opts.Seed}
	table, err := source.Describe(ctx, r, p.Relation)
	if err != nil {
		return nil, err
	}
	columns, err := table.Named(registration.ShardBy)
	if err != nil {
		return nil, err
	}
	opts.Progress("dividing " + registration.Name.String() + " into shards")
	if p.Shards, err = divide(ctx, r, table, columns); err != nil {
		return nil, err
	}
	if err := checkKey(ctx, r, table, registration.Key); err != nil {
		return nil, err
	}
	if registration.KeepOdds != nil || registration.Candidates != nil {
		return p, nil
	}
	opts.Progress("learning from a sample")
	clauses, err := p.sample(table, selection)
	if err != nil {
		return nil, err
	}
	problem, err := load(ctx, r, selection, sampleRows, clauses...)
	if err != nil {
		return nil, err
	}
	p.Parameters, err = problem.Parameters(ctx, r, 0, opts)
	return p, err
}

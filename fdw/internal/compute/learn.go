package compute

import (
	"context"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// Learning is what was learned of a table, and from what.
type Learning struct {
	*pudengine.Learning
	// Truth is the name of the truth table, if there was one.
	Truth string
	Rows  int
}

// Learn fits the parameters of one of the problem's tables. The truth is the
// OID of a truth table, or 0; a positive sample limits the rows to learn from.
func (p *Problem) Learn(ctx context.Context, r db.Reader, rel *catalog.Relation, truth uint32, sample int, opts pudengine.Options) (*Learning, error) {
	i := slices.Index(p.Catalog.Relations, rel)
	result, training := &Learning{Rows: p.Tables[i].Data.Len()}, pudengine.Training{Sample: sample}
	var err error
	if truth != 0 {
		if training.Truth, err = readTruth(ctx, r, rel, p.Tables[i], truth); err != nil {
			return nil, err
		}
		result.Truth, result.Rows = training.Truth.Table.Name, training.Truth.Table.Len()
	}
	if opts.Progress != nil {
		opts.Progress("learning " + rel.Name.String())
	}
	if result.Learning, err = pudengine.Learn(ctx, p.PUD, i, training, opts); err != nil {
		return nil, p.NameRows(err)
	}
	if sample > 0 && rel.Model == catalog.Gibbs {
		result.Rows = min(result.Rows, sample)
	} else if sample > 0 {
		result.Warnings = append(result.Warnings, "the sample size was ignored: the automatic model chooses its own rows")
	}
	return result, nil
}

func readTruth(ctx context.Context, r db.Reader, rel *catalog.Relation, table *source.Table, oid uint32) (*pudengine.Truth, error) {
	if rel.Repair == catalog.Update && len(table.Key) == 0 {
		return nil, fmt.Errorf("%s has no key by which to pair its rows with those of a truth table: register it with one", table.Label)
	}
	truth, err := source.Describe(ctx, r, oid)
	if err != nil {
		return nil, err
	}
	aligned, rows, err := table.Align(ctx, r, truth)
	return &pudengine.Truth{Table: aligned, Rows: rows}, err
}

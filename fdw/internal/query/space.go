package query

import (
	"context"
	"errors"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// space is the worlds over which a query is answered. In each, a row of the
// space has one of its numbered versions, and every other row is as observed.
type space interface {
	rows() []uncertainRow
	// values sets the used columns of a version, and reports whether it is kept.
	values(pick pudengine.Pick, values []relation.Value) bool
	// confidence is that of an answer which any one of the conjunctions gives.
	confidence(ctx context.Context, conjunctions [][]pudengine.Pick) (float64, error)
	// enumerate lists the worlds of some rows. The others keep version 0.
	enumerate(ctx context.Context, rows []int, limit int) (*worldSet, error)
}

// sampler is a space whose exact answers, where they are too much work, may be
// replaced by sampled ones.
type sampler interface {
	space
	sample(ctx context.Context, rows []int, n int) (*worldSet, error)
}

// uncertainRow is a row of one of the query's tables.
type uncertainRow struct{ table, row, versions int }

// Refused says whether an error is a refusal to do too much work. It quotes no data.
func Refused(err error) bool { return inexact(err) || errors.Is(err, errSampleTooLarge) }

// inexact says whether an error only rules out an exact answer.
func inexact(err error) bool {
	return errors.Is(err, pudengine.ErrTooLarge) || errors.Is(err, pudengine.ErrSampled)
}

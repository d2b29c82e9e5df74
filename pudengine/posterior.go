package pudengine

import (
	"context"
	"errors"
	"iter"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Posterior is U*, the distribution of the intention given the observed tables.
// Its methods may be called from many goroutines.
type Posterior struct {
	// MLIExact says that the most likely intention is provably the best.
	MLIExact bool
	// MLIGap bounds log P(best) − log P(the MLI found). It is 0 if MLIExact.
	MLIGap float64
	// ProbabilitiesExact says that no marginal was sampled.
	ProbabilitiesExact bool
	// ProbabilityError is the largest 95% half-width of a sampled marginal.
	ProbabilityError float64

	// Parameters holds what the models report, and each constraint's weight.
	Parameters []Parameter
	Warnings   []string
	// Violations has an entry for each of the PUD's constraints, in order.
	Violations []Violations
}

// Violations is |V(φ, ·)| of one constraint.
type Violations struct {
	Constraint string
	// Observed counts the violations in the observed tables, and MLI those in
	// the most likely intention.
	Observed, MLI int64
}

// Repair is a cell that the MLI changes, or a row that it drops.
type Repair struct {
	Row int
	// Column is DroppedRow for a row that is dropped.
	Column          int
	Observed, Value relation.Value
	// Probability is the marginal of this change or removal.
	Probability float64
	Reason      string
}

// DroppedRow is the Column of a Repair that removes the row.
const DroppedRow = -1

// CellMarginal is the distribution of one cell.
type CellMarginal struct {
	Row, Column int
	// Values is sorted by falling probability.
	Values []ValueMarginal
}

// ValueMarginal is the probability that a cell has one value.
type ValueMarginal struct {
	Value       relation.Value
	Probability float64
	// MostLikely marks the value in the MLI.
	MostLikely bool
}

// RowMarginal is the distribution of one row.
type RowMarginal struct {
	Row int
	// Columns lists, in order, the columns in which the versions may differ from
	// the observed row. It is empty under subset repair.
	Columns []int
	// Versions is sorted by falling probability.
	Versions []Version
}

// Version is one tuple that a row may have been meant to be.
type Version struct {
	// Values has a value for each of the row's Columns.
	Values      []relation.Value
	Probability float64
	// MostLikely says that the MLI has this version.
	MostLikely bool
}

// MinVersionProbability is the least probability of a version that Rows lists.
const MinVersionProbability = 0.001

// Solve fits the models, and computes the MLI and the marginals. An error
// about certain rows is a *RowError, and a constraint that is too large to
// ground gives a *GroundingError.
func Solve(ctx context.Context, p *PUD, opts Options) (*Posterior, error) {
	return nil, errors.ErrUnsupported
}

// Repairs yields the MLI's changes to relation r, by row and column.
func (p *Posterior) Repairs(r int) iter.Seq[Repair] { return nil }

// Cells yields, by row and column, each cell of relation r that may differ from
// the observed one. The slices are valid until the next is yielded.
func (p *Posterior) Cells(r int) iter.Seq[CellMarginal] { return nil }

// Rows yields, in order, each row of relation r that may differ from the
// observed one; any other row has probability 1. Under update repair, a row has
// the MLI's version and all that reach MinVersionProbability. Under subset
// repair it has one version, with the probability that the row is kept. The
// slices are valid until the next row is yielded.
func (p *Posterior) Rows(r int) iter.Seq[RowMarginal] { return nil }

// MLI returns relation r as it is in the most likely intention. The table
// shares its dictionaries with the observed one.
func (p *Posterior) MLI(r int) *relation.Table { return nil }

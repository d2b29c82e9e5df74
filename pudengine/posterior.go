package pudengine

import (
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Posterior is U*, the distribution of the intention given the observed tables.
// Its methods may be called from many goroutines.
type Posterior struct {
	// MLIExact says that the most likely intention is provably the best.
	MLIExact bool
	// MLIGap bounds log P(best) − log P(the MLI found). It is 0 if MLIExact.
	MLIGap float64
	// ProbabilitiesExact says that no marginal was sampled or bounded.
	ProbabilitiesExact bool
	// ProbabilityError is the largest 95% half-width of a sampled marginal, or
	// bound on the error of one that was computed without its weakest ties.
	ProbabilityError float64

	// Parameters holds what the models report, and each constraint's weight.
	Parameters []Parameter
	Warnings   []string
	// Violations has an entry for each of the PUD's constraints, in order.
	Violations []Violations

	pud    *PUD
	models []fitted
	tables []*ground.Table
	// weights has that of each constraint, and openings those of each relation.
	weights  []weight
	openings []openings
	// prior has the variables with the models' weights, and no factors.
	prior  *factor.Graph
	result *solve.Result
	// causes has, for each variable, the constraint that moved it from its
	// favourite alternative, or -1.
	causes []int32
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
	// Independent says, under subset repair, that whether the row is kept depends
	// on no other row.
	Independent bool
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

// MLI returns relation r as it is in the most likely intention. The table
// shares its dictionaries with the observed one.
func (p *Posterior) MLI(r int) *relation.Table {
	mli := p.tables[r].In(p.result.Best).Compact()
	for cell := range ownedCells(p.tables[r]) {
		mli.Columns[cell.column].Cells[cell.row] = p.value(r, cell, p.result.Best[cell.v])
	}
	return mli
}

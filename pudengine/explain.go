package pudengine

import (
	"context"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Explanation says why a cell has its value in the MLI, or why a row is kept or dropped.
type Explanation struct {
	// Candidates is sorted by falling probability. It is empty for a row.
	Candidates []ValueMarginal
	// Value is the cell's value in the MLI, and Dropped says that the MLI lacks the row.
	Value   relation.Value
	Dropped bool
	// Probability is the marginal of what the MLI does.
	Probability float64
	// Reason is that of the Repair. Where there is none, it is empty unless a label
	// or a trust pins the cell.
	Reason string
	// Odds compares the MLI with the observed value, and with the next best one.
	// For a row it compares keeping and dropping. It is empty where the model
	// knows no alternative.
	Odds     []Odds
	Breaches []Breach
}

// Odds is how much likelier what the MLI does is than one alternative.
type Odds struct {
	// Rival is the other value of a cell.
	Rival relation.Value
	// LogOdds is the sum of the Evidence. It is +Inf if the rival is impossible.
	LogOdds float64
	// Marginal says that LogOdds is the log of the ratio of the two marginals.
	// Otherwise the rival was too unlikely to get one, and the odds are those with
	// all else as in the MLI.
	Marginal bool
	Evidence []Evidence
}

// Evidence is one term of some log-odds.
type Evidence struct {
	// Kind is "label", "given", "frequency", "dependency", "noise", "feature",
	// "constraint", or "remainder" for what the local terms leave of a marginal.
	Kind string
	Text string
	// LogOdds is positive if the evidence speaks for the MLI.
	LogOdds float64
}

// ExplainCell explains one cell of relation r. Like Solve, it evaluates the
// PUD's expressions, and is not safe to call from several goroutines.
func (p *Posterior) ExplainCell(ctx context.Context, r, row, column int) (*Explanation, error) {
	if err := p.checkPlace(r, row, column); err != nil {
		return nil, err
	}
	t := p.tables[r]
	cell := ownedCell{row, column, t.Owner(row, column), t.Columns[column].Cells[row]}
	e := &Explanation{Candidates: []ValueMarginal{{cell.observed, 1, true}}}
	if cell.v != ground.None {
		e.Candidates = p.cellValues(r, cell, nil)
	}
	best := e.Candidates[slices.IndexFunc(e.Candidates, func(m ValueMarginal) bool { return m.MostLikely })]
	if e.Value, e.Probability = best.Value, best.Probability; e.Value != cell.observed {
		e.Reason = p.reason(r, cell.v, Repair{Row: row, Column: column, Value: e.Value})
	} else if pin := p.pin(r, row, column); pin != "" {
		e.Reason = sentence(pin)
	}
	for _, rival := range p.rivals(r, cell, e) {
		odds, err := p.weigh(ctx, p.contrastCell(r, cell, e, rival))
		if err != nil {
			return nil, err
		}
		odds.Rival = rival
		e.Odds = append(e.Odds, odds)
	}
	var err error
	e.Breaches, err = p.breaches(ctx, RowID{r, row}, column)
	return e, err
}

// rivals returns the observed value if the MLI changes it, and the next best candidate.
func (p *Posterior) rivals(r int, cell ownedCell, e *Explanation) (rivals []relation.Value) {
	if e.Value != cell.observed {
		rivals = append(rivals, cell.observed)
	}
	next := slices.IndexFunc(e.Candidates, func(m ValueMarginal) bool { return !m.MostLikely })
	if next >= 0 && e.Candidates[next].Value != cell.observed {
		rivals = append(rivals, e.Candidates[next].Value)
	}
	if m, ok := p.models[r].(*autoFit); ok && rivals == nil {
		if rival, ok := m.rival(cell.row, cell.column, e.Value); ok && rival != e.Value {
			rivals = append(rivals, rival)
		}
	}
	return rivals
}

// ExplainRow explains whether a row of relation r belongs, under subset repair.
// It is no safer for concurrent use than ExplainCell.
func (p *Posterior) ExplainRow(ctx context.Context, r, row int) (*Explanation, error) {
	if err := p.checkPlace(r, row, 0); err != nil {
		return nil, err
	}
	e := &Explanation{Probability: 1}
	if presence := p.tables[r].Presence; presence != nil && presence[row].Var != ground.None {
		v := presence[row].Var
		best := p.result.Best[v]
		if e.Dropped, e.Probability = best == choice.Drop, p.marginals(v)[best]; e.Dropped {
			e.Reason = p.reason(r, v, Repair{Row: row, Column: DroppedRow})
		}
		odds, err := p.weigh(ctx, p.contrastRow(r, row, v))
		if err != nil {
			return nil, err
		}
		e.Odds = []Odds{odds}
	}
	var err error
	e.Breaches, err = p.breaches(ctx, RowID{r, row}, DroppedRow)
	return e, err
}

func (p *Posterior) checkPlace(r, row, column int) error {
	if r < 0 || r >= len(p.tables) || row < 0 || row >= p.tables[r].Len() || column < 0 || column >= len(p.tables[r].Columns) {
		return fmt.Errorf("there is no relation %d with a row %d and a column %d", r, row, column)
	}
	return nil
}

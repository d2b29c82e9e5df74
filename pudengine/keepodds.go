package pudengine

import (
	"context"
	"fmt"
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// KeepOdds is the parfactor/subset model with given weights. Each row has the
// odds q(i) = K[i](J[i]) / (K[i](⊥)·τ[i](J[i])) of belonging to the intention.
// A Learned constraint on its table is hard.
type KeepOdds struct {
	// Odds holds q(i) for each row: finite, and 0 or more. NaN stands for NULL.
	Odds []float64
	// Expression gives q(i) from the row, if Odds is nil.
	Expression relation.Expression
	// Pinned holds the rows that are known to belong (true), or not to (false).
	Pinned map[int]bool
}

func (m KeepOdds) fit(ctx context.Context, p *PUD, r int, _ Options) (fitted, error) {
	table, odds := p.Relations[r].Table, m.Odds
	if odds == nil && m.Expression != nil {
		var err error
		if odds, err = ground.Observed(table).Eval(ctx, m.Expression); err != nil {
			return nil, fmt.Errorf("keep odds: %w", err)
		}
	}
	if len(odds) != table.Len() {
		return nil, fmt.Errorf("there are %d keep odds for %d rows", len(odds), table.Len())
	}
	rows, logs := make([]int32, len(odds)), make([]float64, 2*len(odds))
	for i, q := range odds {
		if problem := weightProblem(q); problem != "" {
			return nil, p.rowError(BadWeight, "keep_odds "+problem, RowID{r, i})
		}
		rows[i], logs[2*i+choice.Keep] = int32(i), math.Log(q)
	}
	for i, keep := range m.Pinned {
		if i < 0 || i >= len(odds) {
			return nil, fmt.Errorf("a pinned row is not among the %d rows", len(odds))
		}
		logs[2*i+choice.Keep], logs[2*i+choice.Drop] = math.Inf(-1), 0
		if keep {
			logs[2*i+choice.Keep], logs[2*i+choice.Drop] = 0, math.Inf(-1)
		}
	}
	return givenChoices(subsetChoices(rows, logs)), nil
}

// subsetChoices gives each of rows two of logs.
func subsetChoices(rows []int32, logs []float64) []choice.Choice {
	if len(rows) == 0 {
		return nil
	}
	return []choice.Choice{{Rows: rows, LogWeights: logs}}
}

// givenChoices is a model whose weights were all given.
type givenChoices []choice.Choice

func (g givenChoices) choices(context.Context, []choice.Opening) ([]choice.Choice, error) {
	return g, nil
}

// weightProblem says what is wrong with a weight, if anything is.
func weightProblem(w float64) string {
	switch {
	case math.IsNaN(w):
		return "is NULL or NaN, and must be a finite number, 0 or more"
	case w < 0 || math.IsInf(w, 0):
		return fmt.Sprintf("is %v, and must be a finite number, 0 or more", w)
	}
	return ""
}

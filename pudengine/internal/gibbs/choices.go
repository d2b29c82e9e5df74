package gibbs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
)

const (
	// maxAlternatives is the most alternatives that a table offers in full. Past
	// it, the solver's marginals alone would take tens of megabytes a pass.
	maxAlternatives = 4_000_000
	// negligible is the probability of a row's tuple below which a large table
	// leaves it out: a tenth of the least that is ever published.
	negligible = 1e-4
)

// Posterior has K·κ for the tuples of every row, under known weights.
type Posterior struct {
	model         *Model
	evidence      []partEvidence
	distributions []distribution
	// Pruned says that the table is too large to offer every tuple of every row.
	Pruned bool
}

// Posterior applies weights to the observed rows.
func (m *Model) Posterior(weights []float64) (*Posterior, error) {
	evidence, err := m.gather()
	if err != nil {
		return nil, err
	}
	total := 0
	for _, part := range evidence {
		for _, id := range part.ofRow {
			total += len(part.distinct[id].states)
		}
	}
	return &Posterior{model: m, evidence: evidence, distributions: m.distributions(weights), Pruned: total > maxAlternatives}, nil
}

// Choices returns a choice for each part of each row that may differ from the
// observed one. Nothing is pruned at the openings. Identical rows share their
// alternatives.
func (p *Posterior) Choices(open []choice.Opening) []choice.Choice {
	type key struct {
		evidence int32
		pruned   bool
	}
	var choices []choice.Choice
	rows := upTo(p.model.Table.Len())
	for i, part := range p.model.parts {
		opened := make([]bool, len(rows))
		for _, o := range open {
			opened[o.Row] = opened[o.Row] || slices.Contains(part.tuples.columns, int(o.Column))
		}
		built := map[key]choice.Choice{}
		for row, id := range p.evidence[i].ofRow {
			k := key{id, p.Pruned && !opened[row]}
			c, ok := built[k]
			if !ok {
				c = p.choice(part, p.evidence[i].distinct[id], k.pruned)
				built[k] = c
			}
			if c.Len() > 1 || !p.isObserved(&c, row) {
				c.Rows = rows[row : row+1 : row+1]
				choices = append(choices, c)
			}
		}
	}
	return choices
}

func (p *Posterior) choice(part *part, e *evidence, pruned bool) choice.Choice {
	logs := e.logWeights(p.distributions, nil)
	floats.AddConst(-floats.LogSumExp(logs), logs)
	least := math.Inf(-1)
	if pruned {
		least = floats.Max(logs) + math.Log(negligible)
	}
	var tuples []int32
	var kept []float64
	for i, s := range e.states {
		if logs[i] > least {
			tuples, kept = append(tuples, s), append(kept, logs[i])
		}
	}
	return part.tuples.choice(tuples, kept)
}

func (p *Posterior) isObserved(c *choice.Choice, row int) bool {
	for k, column := range c.Columns {
		if p.model.Table.Columns[column].Cells[row] != c.Values[k] {
			return false
		}
	}
	return true
}

// choice returns a choice among some points, without its rows.
func (g grid) choice(points []int32, logWeights []float64) choice.Choice {
	c, digits := choice.Choice{LogWeights: logWeights}, make([]int, len(g.columns))
	for _, column := range g.columns {
		c.Columns = append(c.Columns, int32(column))
	}
	for _, point := range points {
		g.digits(int(point), digits)
		for k, digit := range digits {
			c.Values = append(c.Values, g.values[k][digit])
		}
	}
	return c
}

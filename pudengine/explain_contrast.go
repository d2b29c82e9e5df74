package pudengine

import (
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// contrast is the MLI beside a world that differs from it in one choice.
type contrast struct {
	relation int
	row      int32
	// column is the one asked about, or DroppedRow.
	column int
	// rows and columns are the cells that the choice decides, and chosen and rival
	// their values in the two worlds. A subset choice has no columns.
	rows, columns []int32
	chosen, rival []relation.Value
	dropped       bool
	// world is the relation as it is in the MLI.
	world  *ground.Table
	opened func(column int) bool

	// listed says that the rival is an alternative of the choice. The three
	// log-odds below are NaN where they do not exist.
	listed bool
	// modelOdds are those of the two alternatives by the model alone, versionOdds
	// those of their marginals, and marginalOdds those of the two values in column.
	modelOdds, versionOdds, marginalOdds float64
}

func (p *Posterior) newContrast(r, row, column int) *contrast {
	return &contrast{
		relation: r, row: int32(row), column: column, rows: []int32{int32(row)}, world: p.tables[r].In(p.result.Best),
		modelOdds: math.NaN(), versionOdds: math.NaN(), marginalOdds: math.NaN(),
		opened: func(column int) bool {
			_, open := p.openings[r].at[[2]int32{int32(row), int32(column)}]
			return open
		},
	}
}

// against sets the odds of variable v's alternative in the MLI against another.
func (c *contrast) against(p *Posterior, v, rival int32) {
	best, log, marginals := p.result.Best[v], p.prior.Of(p.prior.Log, v), p.marginals(v)
	c.listed, c.modelOdds, c.versionOdds = true, log[best]-log[rival], logRatio(marginals[best], marginals[rival])
}

// logRatio is NaN unless both probabilities are above 0.
func logRatio(a, b float64) float64 {
	if a > 0 && b > 0 {
		return math.Log(a) - math.Log(b)
	}
	return math.NaN()
}

func (p *Posterior) contrastRow(r, row int, v int32) *contrast {
	c, other := p.newContrast(r, row, DroppedRow), int32(choice.Drop)
	if c.dropped = p.result.Best[v] == choice.Drop; c.dropped {
		other = choice.Keep
	}
	c.against(p, v, other)
	c.marginalOdds = c.versionOdds
	return c
}

// contrastCell takes for the rival world the likeliest alternative with the rival
// value. If there is none, it changes the one cell.
func (p *Posterior) contrastCell(r int, cell ownedCell, e *Explanation, rival relation.Value) *contrast {
	c, t := p.newContrast(r, cell.row, cell.column), p.tables[r]
	c.columns, c.chosen, c.rival = []int32{int32(cell.column)}, []relation.Value{e.Value}, []relation.Value{rival}
	if cell.v == ground.None {
		return c
	}
	options, marginals, best := t.Choice(cell.v), p.marginals(cell.v), -1
	for a, log := range options.LogWeights {
		if p.value(r, cell, int32(a)) != rival || log == factor.Impossible {
			continue
		}
		if best < 0 || marginals[a] > marginals[best] || marginals[a] == marginals[best] && log > options.LogWeights[best] {
			best = a
		}
	}
	if best < 0 {
		return c
	}
	c.rows, c.columns = options.Rows, options.Columns
	c.chosen, c.rival = options.Alternative(int(p.result.Best[cell.v])), options.Alternative(best)
	c.against(p, cell.v, int32(best))
	at := slices.IndexFunc(e.Candidates, func(m ValueMarginal) bool { return m.Value == rival })
	c.marginalOdds = logRatio(e.Probability, e.Candidates[at].Probability)
	return c
}

// rivalWorld returns the relation as it would be with the rival.
func (c *contrast) rivalWorld() *ground.Table {
	other := ground.Observed(&relation.Table{Name: c.world.Name, Columns: slices.Clone(c.world.Columns)})
	if other.Absent = slices.Clone(c.world.Absent); c.column == DroppedRow {
		other.Absent[c.row] = !c.dropped
	}
	for k, j := range c.columns {
		other.Columns[j] = other.Columns[j].WithCells(slices.Clone(other.Columns[j].Cells))
		for _, row := range c.rows {
			other.Columns[j].Cells[row] = c.rival[k]
		}
	}
	return other
}

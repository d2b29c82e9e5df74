package compute

import (
	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// sureProbability is the probability from which a summary stops calling a
// repair doubtful.
const sureProbability = 0.9

// Counts sums up what the MLI does to one table.
type Counts struct {
	Rows, CellsChanged, RowsDropped int
	// Doubtful counts the changes and removals whose probability is below 0.9.
	Doubtful int
}

// Count sums up registered table r. It writes no reasons, which cost more than
// the rest.
func (s *Solution) Count(r int) Counts {
	if s.Sharded != nil {
		return *s.Sharded
	}
	data := s.Tables[r].Data
	counts := Counts{Rows: data.Len()}
	tally := func(n *int, probability float64) {
		*n++
		if probability < sureProbability {
			counts.Doubtful++
		}
	}
	if s.Catalog.Relations[r].Repair == catalog.Subset {
		for row := range s.Posterior.Rows(r) {
			if kept := row.Versions[0]; !kept.MostLikely {
				tally(&counts.RowsDropped, 1-kept.Probability)
			}
		}
		return counts
	}
	for cell := range s.Posterior.Cells(r) {
		if v, changed := change(cell, data.Columns[cell.Column].Cells[cell.Row]); changed {
			tally(&counts.CellsChanged, v.Probability)
		}
	}
	return counts
}

func change(cell pudengine.CellMarginal, observed relation.Value) (pudengine.ValueMarginal, bool) {
	for _, v := range cell.Values {
		if v.MostLikely {
			return v, v.Value != observed
		}
	}
	return pudengine.ValueMarginal{}, false
}

package gibbs

import (
	"fmt"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Reason says in one sentence why a cell would take v rather than its observed
// value. It is empty if the model by itself would not, so that the cause is a
// constraint over several rows.
func (p *Posterior) Reason(weights []float64, row, column int, v relation.Value) string {
	m := p.model
	i := slices.IndexFunc(m.parts, func(p *part) bool { return slices.Contains(p.tuples.columns, column) })
	if i < 0 {
		return ""
	}
	observed := m.positions[column][m.Table.Columns[column].Cells[row]]
	switch {
	case m.pinOf(row, column).known:
		return "the cell is labelled with this value"
	case int(observed) >= len(m.Domains[column]):
		return "the observed value is outside the column's domain"
	}
	e, f := p.evidence[i].of(row), m.parts[i].intention
	kept, changed, gain := p.rivals(m.parts[i], e, column, observed, m.positions[column][v])
	if !(gain > 0) {
		return ""
	}
	before, after := f.vector(e.views[0].entry(kept)), f.vector(e.views[0].entry(changed))
	best, most := -1, 0.0
	for k, t := range f.terms {
		if after[k] != before[k] && weights[t]*(after[k]-before[k]) > most {
			best, most = t, weights[t]*(after[k]-before[k])
		}
	}
	switch {
	case best < 0:
		return "the noise features make this value the likeliest source of the observed one"
	case m.Terms[best].IsConstraint():
		return fmt.Sprintf("the observed value violates %s", m.Terms[best])
	}
	return fmt.Sprintf("%s favours this value, which is %.3g times as likely as the observed one", m.Terms[best], math.Exp(gain))
}

// rivals returns the best tuple with a column at each of two positions, and the
// logarithm of how much likelier the second is.
func (p *Posterior) rivals(part *part, e *evidence, column int, from, to int32) (kept, changed int32, gain float64) {
	k := slices.Index(part.tuples.columns, column)
	stride, size := int32(part.tuples.stride(k)), int32(len(part.tuples.values[k]))
	logs := e.logWeights(p.distributions, nil)
	best := func(position int32) (tuple int32, most float64) {
		tuple, most = -1, math.Inf(-1)
		for i, s := range e.states {
			if s/stride%size == position && (tuple < 0 || logs[i] > most) {
				tuple, most = s, logs[i]
			}
		}
		return tuple, most
	}
	changed, after := best(to)
	kept, before := best(from)
	if math.IsInf(before, -1) { // Show what the change alone puts right.
		kept = changed + (from-to)*stride
	}
	return kept, changed, after - before
}

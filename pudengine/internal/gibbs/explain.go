package gibbs

import (
	"fmt"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Explain takes apart log K·κ of one version of a row, less that of another.
// Each has a value for every column, and they differ in the part of one column.
func (p *Posterior) Explain(weights []float64, row, column int, chosen, rival []relation.Value) []choice.Term {
	m := p.model
	i := slices.IndexFunc(m.parts, func(p *part) bool { return slices.Contains(p.tuples.columns, column) })
	if i < 0 {
		return nil
	}
	to, _ := m.tupleOf(m.parts[i], chosen)
	from, possible := m.tupleOf(m.parts[i], rival)
	if !possible {
		return []choice.Term{{Kind: choice.Constraint, Text: "the other value is outside the column's domain", LogOdds: math.Inf(1)}}
	}
	var terms []choice.Term
	for _, v := range p.evidence[i].of(row).views {
		f, log := m.factors[v.family], p.distributions[v.family].log
		a, b := f.vector(v.entry(to)), f.vector(v.entry(from))
		normaliser := log[v.entry(to)] - log[v.entry(from)]
		for k, t := range f.terms {
			if a[k] != b[k] {
				term := m.Terms[t].contrast(weights[t], a[k], b[k])
				terms, normaliser = append(terms, term), normaliser-term.LogOdds
			}
		}
		if f.unchanged != nil { // K has one normaliser, but κ has one for each intended value.
			terms = append(terms, choice.Term{Kind: choice.Noise, LogOdds: normaliser, Text: fmt.Sprintf(
				"the other ways in which the noise features let each %s be observed", m.columnNames(f.outcome.columns))})
		}
	}
	return terms
}

// Pinned says whether a cell's true value is known.
func (m *Model) Pinned(row, column int) bool { return m.pinOf(row, column).known }

// tupleOf returns the number of a row's tuple in a part, if it is within the domains.
func (m *Model) tupleOf(p *part, values []relation.Value) (tuple int32, ok bool) {
	for k, c := range p.tuples.columns {
		position := slices.Index(p.tuples.values[k], values[c])
		if position < 0 {
			return 0, false
		}
		tuple += int32(position * p.tuples.stride(k))
	}
	return tuple, true
}

// contrast is what a term adds when its value is a rather than b.
func (t Term) contrast(weight, a, b float64) choice.Term {
	term := choice.Term{Kind: choice.Feature, LogOdds: weight * (a - b), Text: fmt.Sprintf("%s is %.4g against %.4g, with weight %.4g", t, a, b, weight)}
	switch {
	case t.Kind == NoiseFeature:
		term.Kind = choice.Noise
	case t.IsConstraint() && a > b:
		term.Kind, term.Text = choice.Constraint, fmt.Sprintf("the other value would violate %s", t)
	case t.IsConstraint():
		term.Kind, term.Text = choice.Constraint, fmt.Sprintf("this value violates %s", t)
	}
	return term
}

package gibbs

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// batchSize bounds the memory of one call to an expression.
const batchSize = 1 << 18

// scope lists the columns that some terms read.
type scope struct {
	given []int
	// condition has the intended columns of a noise feature. outcome has its
	// observed columns, or the intended columns of a term of K.
	condition, outcome []int
}

func (m *Model) scopeOf(t Term) scope {
	var s scope
	for _, in := range t.Expression.Inputs() {
		switch {
		case m.Domains[in.Column] == nil:
			s.given = append(s.given, in.Column)
		case t.Kind == NoiseFeature && in.Row == 0:
			s.condition = append(s.condition, in.Column)
		default:
			s.outcome = append(s.outcome, in.Column)
		}
	}
	return s
}

// layout numbers the combinations of values in a scope.
type layout struct {
	contexts           contexts
	condition, outcome grid
	// conditions and outcomes are the sizes of the grids.
	conditions, outcomes int
}

func (m *Model) layoutOf(s scope, kind Kind) (layout, error) {
	values := m.Domains
	if kind == NoiseFeature {
		values = m.observable
	}
	l := layout{contexts: newContexts(m.Table, s.given), condition: newGrid(s.condition, m.Domains), outcome: newGrid(s.outcome, values)}
	if cells := float64(len(l.contexts.rows)) * l.condition.volume() * l.outcome.volume(); cells > MaxCells {
		return l, fmt.Errorf("the features over %s are needed at %.0f combinations of values, and the limit is %d: "+
			"narrow the domains, round the given columns that the features read, or give each column a noise feature of its own",
			m.columnNames(slices.Concat(s.outcome, s.condition, s.given)), cells, MaxCells)
	}
	l.conditions, l.outcomes = l.condition.size(), l.outcome.size()
	return l, nil
}

func (l *layout) cells() int { return len(l.contexts.rows) * l.outcomes * l.conditions }

func (l *layout) cell(context, outcome, condition int) int {
	return (context*l.outcomes+outcome)*l.conditions + condition
}

// tabulated is a term's value at every combination of the values that it reads.
type tabulated struct {
	layout
	values []float64
}

// tabulate evaluates a term, once for each distinct input.
func (m *Model) tabulate(ctx context.Context, t Term) (*tabulated, error) {
	l, err := m.layoutOf(m.scopeOf(t), t.Kind)
	if err != nil {
		return nil, err
	}
	tab := &tabulated{layout: l, values: make([]float64, 0, l.cells())}
	for from := 0; from < l.cells(); from += batchSize {
		n := min(batchSize, l.cells()-from)
		values, err := t.Expression.Eval(ctx, n, m.arguments(t, &l, from, n))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", t, err)
		}
		tab.values = append(tab.values, values...)
	}
	return tab, m.settle(t, tab.values)
}

// arguments returns the inputs of t at n cells, starting at from.
func (m *Model) arguments(t Term, l *layout, from, n int) [][]relation.Value {
	var args [][]relation.Value
	for _, in := range t.Expression.Inputs() {
		var values []relation.Value
		stride := 1
		if m.Domains[in.Column] == nil {
			for _, row := range l.contexts.rows {
				values = append(values, m.Table.Columns[in.Column].Cells[row])
			}
			stride = l.outcomes * l.conditions
		} else {
			g := l.condition
			if t.Kind != NoiseFeature || in.Row != 0 {
				g, stride = l.outcome, l.conditions
			}
			k := slices.Index(g.columns, in.Column)
			values, stride = g.values[k], stride*g.stride(k)
		}
		arg := make([]relation.Value, n)
		for i := range arg {
			arg[i] = values[(from+i)/stride%len(values)]
		}
		args = append(args, arg)
	}
	return args
}

// settle turns the results of an expression into the values of a feature.
func (m *Model) settle(t Term, values []float64) error {
	null := false
	for i, x := range values {
		switch {
		case t.Kind == Check && x == 0:
			values[i] = -1
		case t.Kind == Check:
			values[i] = 0
		case math.IsNaN(x):
			values[i], null = 0, true
		case math.IsInf(x, 0):
			return fmt.Errorf("%s is infinite for some values: a feature must be finite, so state a hard rule as a check", t)
		}
	}
	if null {
		m.Warnings = append(m.Warnings, fmt.Sprintf("%s is NULL for some values, which counts as 0; IS DISTINCT FROM or coalesce says what is meant", t))
	}
	return nil
}

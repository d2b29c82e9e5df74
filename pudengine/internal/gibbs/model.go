package gibbs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Model is a Spec with all its features evaluated, and the cells that are pinned.
type Model struct {
	Spec
	// Warnings has what is doubtful about the model, whatever its weights.
	Warnings []string

	// observable has each column's domain, followed by the other values that it
	// was seen to have. κ is normalised over these.
	observable [][]relation.Value
	// positions has, by column and code, a value's position in observable, or −1.
	positions [][]int32

	parts   []*part
	factors []*factor
	pins    [][]pin
}

// part is a set of columns that no feature or check ties to any other column
// with a domain. Within a row, the parts are independent.
type part struct {
	tuples    grid
	intention *factor
	// noise splits κ by the observed columns that its features tie together.
	noise []*factor
}

// Compile evaluates the features of a model.
func Compile(ctx context.Context, s Spec) (*Model, error) {
	m := &Model{Spec: s, pins: make([][]pin, len(s.Domains))}
	free := m.indexValues()
	if len(free) == 0 {
		return nil, errors.New("no column has a domain, so a Gibbs model can change nothing: give a domain to each column that may be wrong")
	}
	if tuples := newGrid(free, s.Domains).volume(); tuples > MaxTuples {
		return nil, fmt.Errorf("the product of the domains of %s is %.0f tuples, and the limit is %d: narrow the domains, or use the automatic model",
			m.columnNames(free), tuples, MaxTuples)
	}
	var ties [][]int
	for _, t := range m.termsOver(free, Feature, NoiseFeature, Check) {
		own := m.scopeOf(m.Terms[t])
		ties = append(ties, slices.Concat(own.outcome, own.condition))
	}
	for _, columns := range connect(free, ties) {
		p, err := m.newPart(ctx, columns)
		if err != nil {
			return nil, err
		}
		m.parts = append(m.parts, p)
	}
	return m, nil
}

// indexValues fills in observable and positions, and returns the columns that have a domain.
func (m *Model) indexValues() (free []int) {
	m.observable, m.positions = make([][]relation.Value, len(m.Domains)), make([][]int32, len(m.Domains))
	for c, domain := range m.Domains {
		if domain == nil {
			continue
		}
		free = append(free, c)
		column := m.Table.Columns[c]
		m.positions[c] = slices.Repeat([]int32{-1}, column.Size())
		for _, v := range slices.Concat(domain, column.Cells) {
			if m.positions[c][v] < 0 {
				m.positions[c][v] = int32(len(m.observable[c]))
				m.observable[c] = append(m.observable[c], v)
			}
		}
	}
	return free
}

// termsOver returns the terms of some kinds whose outcomes lie in columns. A
// term with no such columns is the same for all outcomes, and has no effect.
func (m *Model) termsOver(columns []int, kinds ...Kind) []int {
	var terms []int
	for i, t := range m.Terms {
		if !slices.Contains(kinds, t.Kind) {
			continue
		}
		if outcome := m.scopeOf(t).outcome; len(outcome) > 0 && slices.Contains(columns, outcome[0]) {
			terms = append(terms, i)
		}
	}
	return terms
}

func (m *Model) newPart(ctx context.Context, columns []int) (*part, error) {
	p := &part{tuples: newGrid(columns, m.Domains)}
	var err error
	if p.intention, err = m.newFactor(ctx, Feature, m.termsOver(columns, Feature, Check), columns, p.tuples); err != nil {
		return nil, err
	}
	var ties [][]int
	for _, t := range m.termsOver(columns, NoiseFeature) {
		ties = append(ties, m.scopeOf(m.Terms[t]).outcome)
	}
	for _, block := range connect(columns, ties) {
		terms := m.termsOver(block, NoiseFeature)
		if len(terms) == 0 {
			m.Warnings = append(m.Warnings, fmt.Sprintf("no noise feature reads observed.%[1]s, so its observed values count for nothing: "+
				"add one such as (intended.%[1]s IS DISTINCT FROM observed.%[1]s)::int", m.columnNames(block)))
		}
		f, err := m.newFactor(ctx, NoiseFeature, terms, block, p.tuples)
		if err != nil {
			return nil, err
		}
		p.noise = append(p.noise, f)
	}
	return p, nil
}

// Folds says whether a term acts through the choices.
func (m *Model) Folds(term int) bool {
	return slices.ContainsFunc(m.factors, func(f *factor) bool { return slices.Contains(f.terms, term) })
}

func (m *Model) columnNames(columns []int) string {
	var names []string
	for _, c := range slices.Compact(slices.Sorted(slices.Values(columns))) {
		names = append(names, m.Table.Columns[c].Name)
	}
	return strings.Join(names, ", ")
}

func (m *Model) termNames(terms []int) string {
	names := make([]string, len(terms))
	for i, t := range terms {
		names[i] = m.Terms[t].String()
	}
	return strings.Join(names, ", ")
}

// unknown returns the terms of some kinds whose weights are to be learned.
func (m *Model) unknown(kinds ...Kind) []int {
	var terms []int
	for i, t := range m.Terms {
		if !t.Fixed && slices.Contains(kinds, t.Kind) {
			terms = append(terms, i)
		}
	}
	return terms
}

// fixedWeights returns the weights, with 0 for those to be learned.
func (m *Model) fixedWeights() []float64 {
	weights := make([]float64, len(m.Terms))
	for i, t := range m.Terms {
		if t.Fixed {
			weights[i] = t.Weight
		}
	}
	return weights
}

// flatWeights returns the weights under which all that is possible is equally likely.
func (m *Model) flatWeights() []float64 {
	weights := make([]float64, len(m.Terms))
	for i, t := range m.Terms {
		if t.hard() {
			weights[i] = t.Weight
		}
	}
	return weights
}

func (m *Model) distributions(weights []float64) []distribution {
	d := make([]distribution, len(m.factors))
	for i, f := range m.factors {
		d[i] = f.distribution(weights)
	}
	return d
}

package pudengine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/gibbs"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Gibbs is the Gibbs parfactor/update model of section 6 of the paper:
//
//	K(t)      ∝ exp(Σ w_f·f(t))
//	κ(t′ | t) = exp(Σ w_g·g(t, t′)) / Z(t)
//
// The tuples t range over the product of the columns' domains, which may have
// up to a million of them. A column with no domain, or a frozen one, is given:
// features may read it, K and κ are conditional on it, and it is never changed.
// An observed value outside its domain, NULL included, is one more value that κ
// can produce, and is always repaired. A feature that is NULL counts as 0.
//
// The weights that are not fixed, those of the table's constraints included,
// are learned from the observed table, or by Learn.
type Gibbs struct {
	// Columns has the domains, by position. NULL may be intended only where a
	// domain lists it.
	Columns map[int]ColumnSettings
	Trusts  []Trust
	Labels  []Label

	Features      []Feature
	NoiseFeatures []Feature
}

// gibbsModel is a Gibbs model of one relation, with its features evaluated.
type gibbsModel struct {
	*gibbs.Model
	pud      *PUD
	relation int
	// constraints maps a term to its position in the PUD's constraints.
	constraints map[int]int
}

func (g *Gibbs) describe(p *PUD, r int) []string {
	t := p.Relations[r].Table
	facts := []string{"model gibbs"}
	for c, column := range t.Columns {
		if domain := g.domain(c); domain != nil {
			facts = append(facts, describeDomain(column, domain))
		}
	}
	return slices.Concat(facts, describeFeatures("feature", t, g.Features), describeFeatures("noise feature", t, g.NoiseFeatures))
}

// domain returns the distinct values that a column may take, or nil if it is given.
func (g *Gibbs) domain(column int) []relation.Value {
	s := g.Columns[column]
	if s.Domain == nil || s.Frozen || s.Identifier {
		return nil
	}
	domain, seen := []relation.Value{}, map[relation.Value]bool{relation.Null: s.NotNull}
	for _, v := range s.Domain {
		if !seen[v] {
			domain, seen[v] = append(domain, v), true
		}
	}
	return domain
}

func (g *Gibbs) compile(ctx context.Context, p *PUD, r int) (*gibbsModel, error) {
	t := p.Relations[r].Table
	if err := g.validate(p, r); err != nil {
		return nil, err
	}
	spec := gibbs.Spec{Table: t}
	for c := range t.Columns {
		spec.Domains = append(spec.Domains, g.domain(c))
	}
	spec.Terms = slices.Concat(featureTerms(gibbs.Feature, g.Features), featureTerms(gibbs.NoiseFeature, g.NoiseFeatures))
	m := &gibbsModel{pud: p, relation: r, constraints: map[int]int{}}
	for i, c := range p.Constraints {
		if term, ok := constraintTerm(p, c, r, spec.Domains); ok {
			m.constraints[len(spec.Terms)] = i
			spec.Terms = append(spec.Terms, term)
		}
	}
	var err error
	if m.Model, err = gibbs.Compile(ctx, spec); err != nil {
		return nil, err
	}
	if err := m.trust(ctx, g.Trusts); err != nil {
		return nil, err
	}
	return m, m.label(g.Labels)
}

func featureTerms(kind gibbs.Kind, features []Feature) []gibbs.Term {
	terms := make([]gibbs.Term, len(features))
	for i, f := range features {
		terms[i] = gibbs.Term{Name: f.Name, Kind: kind, Expression: f.Expression, Weight: f.Weight, Fixed: f.Fixed}
	}
	return terms
}

func (g *Gibbs) validate(p *PUD, r int) error {
	t := p.Relations[r].Table
	var problems []error
	for _, c := range slices.Sorted(maps.Keys(g.Columns)) {
		if c < 0 || c >= len(t.Columns) {
			problems = append(problems, fmt.Errorf("there is no column %d to give settings to", c))
		} else if domain := g.domain(c); domain != nil && len(domain) == 0 {
			problems = append(problems, fmt.Errorf("the domain of column %s is empty", t.Columns[c].Name))
		} else {
			problems = append(problems, checkValues(t.Columns[c], domain...))
		}
	}
	for _, l := range g.Labels {
		if err := checkCell(t, l.Row, l.Column, l.Value); err != nil {
			problems = append(problems, fmt.Errorf("a label: %w", err))
		}
	}
	for _, trust := range g.Trusts {
		err := p.checkColumns(r, trust.Columns)
		if err == nil && trust.Condition != nil {
			err = p.checkExpression(trust.Condition, r)
		}
		if err != nil {
			problems = append(problems, fmt.Errorf("a trust: %w", err))
		}
	}
	return errors.Join(append(problems, validateFeatures(t, g.Features, 1), validateFeatures(t, g.NoiseFeatures, 2))...)
}

// validateFeatures checks features that may read the given number of rows.
func validateFeatures(t *relation.Table, features []Feature, rows int) error {
	outside := func(in relation.Input) bool {
		return in.Row < 0 || in.Row >= rows || in.Column < 0 || in.Column >= len(t.Columns)
	}
	for i, f := range features {
		switch {
		case f.Expression == nil || slices.ContainsFunc(f.Expression.Inputs(), outside):
			return fmt.Errorf("feature %s needs an expression over the table's own cells", f.Name)
		case f.Fixed && (math.IsNaN(f.Weight) || math.IsInf(f.Weight, 0)):
			return fmt.Errorf("feature %s has the weight %g: it must be finite, so state a hard rule as a check", f.Name, f.Weight)
		case slices.ContainsFunc(features[:i], func(other Feature) bool { return other.Name == f.Name }):
			return fmt.Errorf("two features are named %s", f.Name)
		}
	}
	return nil
}

func (m *gibbsModel) trust(ctx context.Context, trusts []Trust) error {
	for _, trust := range trusts {
		meets := slices.Repeat([]float64{1}, m.Table.Len())
		if trust.Condition != nil {
			var err error
			if meets, err = ground.Observed(m.Table).Eval(ctx, trust.Condition); err != nil {
				return fmt.Errorf("the condition for trusting %s: %w", describeColumns(m.Table, trust.Columns...), err)
			}
		}
		for _, c := range trust.Columns {
			for row, v := range m.Table.Columns[c].Cells {
				if m.Domains[c] == nil || v == relation.Null || meets[row] != 1 {
					continue
				}
				if err := m.Trust(row, c); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (m *gibbsModel) label(labels []Label) error {
	for _, l := range labels {
		column := m.Table.Columns[l.Column]
		if m.Domains[l.Column] != nil {
			if err := m.Pin(l.Row, l.Column, l.Value); err != nil {
				return err
			}
		} else if column.Cells[l.Row] != l.Value {
			return &gibbs.RowError{Row: l.Row, Problem: fmt.Sprintf(
				"a label changes column %s, which is frozen or has no domain, and so is never changed", column.Name)}
		}
	}
	return nil
}

// gibbsError makes an error about a row a *RowError.
func gibbsError(p *PUD, r int, err error) error {
	e, ok := errors.AsType[*gibbs.RowError](err)
	if !ok {
		return err
	}
	rowError := p.rowError(Unsatisfiable, e.Problem, RowID{Relation: r, Row: e.Row})
	rowError.Constraints = e.Constraints
	return rowError
}

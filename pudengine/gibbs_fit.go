package pudengine

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/gibbs"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// gibbsState is what is saved of a Gibbs model.
type gibbsState struct {
	// Terms names the term of each weight, so that their order may change.
	Terms    []string
	Estimate *gibbs.Estimate
}

func (g *Gibbs) fit(ctx context.Context, p *PUD, r int, opts Options) (fitted, error) {
	f, _, err := g.learn(ctx, p, r, lesson{}, opts)
	return f, err
}

func (g *Gibbs) learn(ctx context.Context, p *PUD, r int, l lesson, opts Options) (fitted, []byte, error) {
	m, err := g.compile(ctx, p, r)
	if err != nil {
		return nil, nil, gibbsError(p, r, err)
	}
	if err := m.teach(l.labels); err != nil {
		return nil, nil, gibbsError(p, r, err)
	}
	data := gibbs.Data{Rows: l.truthRows, Supervised: l.truthRows != nil, Ground: m.ground, Seed: opts.Seed}
	if l.sample != nil {
		data.Rows = l.sample
	}
	state := gibbsState{}
	if state.Estimate, err = m.Learn(ctx, data); err != nil {
		return nil, nil, gibbsError(p, r, err)
	}
	for _, t := range m.Terms {
		state.Terms = append(state.Terms, t.String())
	}
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(state); err != nil {
		return nil, nil, err
	}
	f, err := m.with(state.Estimate)
	return f, encoded.Bytes(), err
}

// teach pins the cells of a truth, and warns of those that the model cannot change.
func (m *gibbsModel) teach(truth []Label) error {
	differing := make([]int, len(m.Domains))
	for _, l := range truth {
		if m.Domains[l.Column] != nil {
			if err := m.Pin(l.Row, l.Column, l.Value); err != nil {
				return err
			}
		} else if m.Table.Columns[l.Column].Cells[l.Row] != l.Value {
			differing[l.Column]++
		}
	}
	for c, n := range differing {
		if n > 0 {
			m.Warnings = append(m.Warnings, fmt.Sprintf("the truth differs in %d cells of column %s, which is frozen or has no domain, "+
				"and so is taken as observed", n, m.Table.Columns[c].Name))
		}
	}
	return nil
}

func (g *Gibbs) restore(ctx context.Context, p *PUD, r int, encoded []byte, _ Options) (fitted, error) {
	var state gibbsState
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&state); err != nil || state.Estimate == nil {
		return nil, stale("they cannot be read")
	}
	m, err := g.compile(ctx, p, r)
	if err != nil {
		return nil, gibbsError(p, r, err)
	}
	saved, e := state.Estimate, *state.Estimate
	e.Weights, e.StdErrors, e.Methods = nil, nil, nil
	for _, t := range m.Terms {
		i := slices.Index(state.Terms, t.String())
		if i < 0 {
			return nil, stale("they have no weight for " + t.String())
		}
		e.Weights = append(e.Weights, saved.Weights[i])
		e.StdErrors = append(e.StdErrors, saved.StdErrors[i])
		e.Methods = append(e.Methods, saved.Methods[i])
	}
	return m.with(&e)
}

// gibbsFit is a Gibbs model with its weights.
type gibbsFit struct {
	*gibbsModel
	estimate  *gibbs.Estimate
	posterior *gibbs.Posterior
}

// prunedGibbsFit is that of a table too large to offer every tuple of every row.
type prunedGibbsFit struct{ *gibbsFit }

func (prunedGibbsFit) prunes() {}

func (m *gibbsModel) with(e *gibbs.Estimate) (fitted, error) {
	posterior, err := m.Posterior(e.Weights)
	if err != nil {
		return nil, gibbsError(m.pud, m.relation, err)
	}
	f := &gibbsFit{gibbsModel: m, estimate: e, posterior: posterior}
	if posterior.Pruned {
		return prunedGibbsFit{f}, nil
	}
	return f, nil
}

func (f *gibbsFit) choices(_ context.Context, open []choice.Opening) ([]choice.Choice, error) {
	return f.posterior.Choices(open), nil
}

func (f *gibbsFit) weigh(c int) (float64, bool) {
	for t, constraint := range f.constraints {
		switch {
		case constraint != c:
		case f.Folds(t):
			return 0, true
		default:
			return f.estimate.Weights[t], true
		}
	}
	return 0, false
}

func (f *gibbsFit) parameters() []Parameter {
	kinds := map[gibbs.Kind]string{
		gibbs.Feature: "feature", gibbs.NoiseFeature: "noise_feature", gibbs.Check: "constraint", gibbs.Link: "constraint",
	}
	e := f.estimate
	var parameters []Parameter
	for i, t := range f.Terms {
		parameters = append(parameters, Parameter{
			Relation: f.relation, Name: t.Name, Kind: kinds[t.Kind], Value: e.Weights[i], StdError: e.StdErrors[i], Method: e.Methods[i],
		})
	}
	return append(parameters, Parameter{
		Relation: f.relation, Name: "share of rows damaged", Kind: "noise_rate", Value: e.NoiseRate, StdError: e.NoiseRateError, Method: e.NoiseMethod,
	})
}

func (f *gibbsFit) warnings() []string {
	warnings := slices.Concat(f.Warnings, f.estimate.Warnings)
	for i, w := range warnings {
		warnings[i] = fmt.Sprintf("table %s: %s", f.Table.Name, w)
	}
	return warnings
}

func (f *gibbsFit) reason(row, column int, v relation.Value) string {
	return f.posterior.Reason(f.estimate.Weights, row, column, v)
}

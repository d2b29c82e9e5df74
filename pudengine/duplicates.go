package pudengine

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/duplicate"
)

// Duplicates is the automatic model for subset repair. It learns each row's odds
// q(i), which are above 1, so that only a constraint removes a row. Among rows that
// clash on a key or an FD, the odds favour the one that the others are most
// likely damaged copies of. The zero value is ready to use.
//
// A Learned constraint on its table gets a weight that outweighs any row's odds,
// unless labels keep rows that break it.
type Duplicates struct {
	Labels []RowLabel
	// Identifiers lists the columns that only name a row, and so differ between copies.
	Identifiers []int
}

// RowLabel says whether one row belongs. The row is pinned, and the model learns
// from it.
type RowLabel struct {
	Row  int
	Keep bool
}

// duplicatesState is what Duplicates saves.
type duplicatesState struct {
	Params *duplicate.Params `json:"params"`
	// Weights has the keys to which labels show exceptions, by name.
	Weights map[string]float64 `json:"weights,omitempty"`
}

// fittedDuplicates is Duplicates with its parameters known.
type fittedDuplicates struct {
	*subsetProblem
	state    duplicatesState
	model    *duplicate.Model
	verdicts []*duplicate.Verdict
}

func (s *subsetProblem) judged(model *duplicate.Model, state duplicatesState) *fittedDuplicates {
	return &fittedDuplicates{s, state, model, model.Judge(state.Params, s.firm(state.Weights))}
}

func (m *Duplicates) fit(ctx context.Context, p *PUD, r int, opts Options) (fitted, error) {
	f, _, err := m.learn(ctx, p, r, lesson{}, opts)
	return f, err
}

func (m *Duplicates) describe(*PUD, int) []string { return []string{"model auto, with subset repair"} }

func (m *Duplicates) learn(ctx context.Context, p *PUD, r int, l lesson, _ Options) (fitted, []byte, error) {
	s, err := m.problem(ctx, p, r)
	if err != nil {
		return nil, nil, err
	}
	if l.truthRows != nil {
		for row := range s.Table.Len() {
			if _, pinned := s.Labels[row]; !pinned {
				_, s.Labels[row] = slices.BinarySearch(l.truthRows, row)
			}
		}
	}
	model := duplicate.New(s.Problem)
	state := duplicatesState{Params: model.Learn(), Weights: s.keyWeights()}
	encoded, err := json.Marshal(state)
	return s.judged(model, state), encoded, err
}

func (m *Duplicates) restore(ctx context.Context, p *PUD, r int, encoded []byte, _ Options) (fitted, error) {
	state := duplicatesState{Params: &duplicate.Params{}}
	if err := json.Unmarshal(encoded, &state); err != nil {
		return nil, fmt.Errorf("read the saved parameters: %w", err)
	}
	s, err := m.problem(ctx, p, r)
	if err != nil {
		return nil, err
	}
	return s.judged(duplicate.New(s.Problem), state), nil
}

func (f *fittedDuplicates) choices(context.Context, []choice.Opening) ([]choice.Choice, error) {
	var plausibility []float64
	if f.exposed || f.Doomed != nil {
		plausibility = f.model.Plausibility()
	}
	most := len(f.Labels)
	for _, clash := range f.Clashes {
		most += clash.Groups.Rows()
	}
	if most > len(f.verdicts) || f.exposed {
		most = len(f.verdicts)
	}
	rows, logs := make([]int32, 0, most), make([]float64, 0, 2*most)
	for row, v := range f.verdicts {
		var weights [2]float64
		switch keep, pinned := f.Labels[row]; {
		case pinned && keep:
			weights[choice.Drop] = math.Inf(-1)
		case pinned:
			weights[choice.Keep] = math.Inf(-1)
		case v != nil:
			weights[choice.Keep] = v.LogOdds
		case f.exposed || f.Doomed != nil && f.Doomed[row]:
			weights[choice.Keep] = plausibility[row]
		default:
			continue
		}
		rows, logs = append(rows, int32(row)), append(logs, weights[:]...)
	}
	return subsetChoices(rows, logs), nil
}

// decisiveWeight makes one violation outweigh the odds of any row by e⁵.
const decisiveWeight = duplicate.MaxLogOdds + 5

func (f *fittedDuplicates) weigh(c int) (float64, bool) {
	constraint := f.pud.Constraints[c]
	if constraint.Weight != Learned || !slices.Contains(constraint.Rule.relations(), f.relation) {
		return 0, false
	}
	// A reference is settled by the table that refers.
	if ref, ok := constraint.Rule.(Reference); ok && ref.Relation != f.relation {
		return 0, false
	}
	if w, ok := f.state.Weights[constraint.Name]; ok {
		return w, true
	}
	return decisiveWeight, true
}

func (f *fittedDuplicates) parameters() []Parameter {
	var out []Parameter
	add := func(name, kind string, value float64, method string) {
		out = append(out, Parameter{f.relation, name, kind, value, math.NaN(), method})
	}
	for c, constraint := range f.pud.Constraints {
		if w, ok := f.weigh(c); ok && w == decisiveWeight {
			add(constraint.Name, "constraint", w, "set above the odds of any row")
		} else if ok {
			add(constraint.Name, "constraint", w, "labels")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(f.state.Params.Rates)) {
		for fate := duplicate.Blanked; fate < duplicate.Fates; fate++ {
			add(fmt.Sprintf("%s %s in a copy", name, fate), "noise_rate", f.state.Params.Rates[name][fate], "EM")
		}
	}
	for _, t := range f.state.Params.Preference.Traits {
		add(strings.TrimSpace(fmt.Sprintf("%s is %s %s", t.Column, t.Is, t.Value)), "feature", t.Weight, "labels")
	}
	return out
}

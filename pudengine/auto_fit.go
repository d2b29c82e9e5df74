package pudengine

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/auto"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/reading"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// autoState is what the automatic model saves.
type autoState struct {
	Reading *reading.Params `json:"reading"`
	Core    *auto.Params    `json:"core"`
	// Features has the learned weights of the declared features.
	Features map[string]featureWeight `json:"features"`
}

// autoFit is the automatic model of one table. It has two stages: the first
// says how the observed text is to be read, and the core runs on what was read.
type autoFit struct {
	*Auto
	pud      *PUD
	relation int
	table    *relation.Table

	state autoState
	// pinned holds, by column and row, the cells whose true value is known.
	pinned []map[int32]relation.Value
	read   *reading.Result
	joints map[[2]int32]*reading.Joint // by row and column
	core   *auto.Model

	// weights holds, by constraint, the weight left for the solver to apply.
	weights map[int]float64
	learned []Parameter
	notes   []string

	features []autoFeature
	// objections has the cells at which the features need more candidates.
	objections []choice.Opening
}

func (a *Auto) fit(ctx context.Context, p *PUD, r int, _ Options) (fitted, error) {
	return a.build(ctx, p, r, a.Labels, autoState{})
}

func (a *Auto) describe(p *PUD, r int) []string {
	lines := []string{"model auto"}
	if a.Source != "" {
		lines = append(lines, "source column "+a.Source)
	}
	for _, i := range slices.Sorted(maps.Keys(a.Columns)) {
		s, c := a.Columns[i], p.Relations[r].Table.Columns[i]
		if s.Frozen || s.Identifier {
			lines = append(lines, "frozen column "+c.Name)
		}
		if s.Domain != nil {
			lines = append(lines, describeDomain(c, s.Domain))
		}
		if s.Type != nil {
			lines = append(lines, fmt.Sprintf("type of column %s %v", c.Name, *s.Type))
		}
	}
	t := p.Relations[r].Table
	return slices.Concat(lines, describeFeatures("feature", t, a.Features), describeFeatures("noise feature", t, a.NoiseFeatures))
}

// learn has no use for the lesson's sample: the core draws its own, which keeps
// groups whole.
func (a *Auto) learn(ctx context.Context, p *PUD, r int, l lesson, _ Options) (fitted, []byte, error) {
	f, err := a.build(ctx, p, r, slices.Concat(l.labels, a.Labels), autoState{})
	if err != nil {
		return nil, nil, err
	}
	state, err := json.Marshal(f.state)
	return f, state, err
}

func (a *Auto) restore(ctx context.Context, p *PUD, r int, encoded []byte, _ Options) (fitted, error) {
	var state autoState
	if err := json.Unmarshal(encoded, &state); err != nil || state.Reading == nil || state.Core == nil {
		return nil, stale("they cannot be read")
	}
	return a.build(ctx, p, r, a.Labels, state)
}

// build fits what state does not have.
func (a *Auto) build(ctx context.Context, p *PUD, r int, labels []Label, state autoState) (*autoFit, error) {
	f := &autoFit{Auto: a, pud: p, relation: r, table: p.Relations[r].Table, state: state, weights: map[int]float64{}}
	if err := f.check(labels); err != nil {
		return nil, err
	}
	f.readText(labels)
	if err := f.pin(ctx, labels); err != nil {
		return nil, err
	}
	spec, err := f.spec(ctx)
	if err != nil {
		return nil, err
	}
	if f.core, err = auto.Fit(ctx, spec, state.Core); err != nil {
		return nil, err
	}
	if f.state.Core = f.core.Params; f.core.Damaged() {
		f.doubtPlaceholders()
	}
	f.report()
	return f, f.weighFeatures(ctx)
}

func (f *autoFit) check(labels []Label) error {
	width := len(f.table.Columns)
	if f.Source != "" && f.table.Index(f.Source) < 0 {
		return fmt.Errorf("the source column %s does not exist", f.Source)
	}
	columns := slices.Collect(maps.Keys(f.Columns))
	for _, t := range f.Trusts {
		columns = append(columns, t.Columns...)
	}
	for _, l := range labels {
		if columns = append(columns, l.Column); l.Row < 0 || l.Row >= f.table.Len() {
			return fmt.Errorf("a label names row %d of %d", l.Row, f.table.Len())
		}
	}
	for _, i := range columns {
		if i < 0 || i >= width {
			return fmt.Errorf("a setting or label names column %d of %d", i, width)
		}
	}
	return nil
}

func (f *autoFit) prunes() {}

func (f *autoFit) weigh(c int) (float64, bool) {
	w, ok := f.weights[c]
	return w, ok
}

func (f *autoFit) choices(ctx context.Context, open []choice.Opening) ([]choice.Choice, error) {
	choices, err := f.core.Choices(ctx, f.openFor(open))
	if err != nil {
		return nil, err
	}
	return f.withFeatures(ctx, f.withReadings(choices))
}

func (f *autoFit) report() {
	figures, warnings := f.core.Report()
	for _, g := range figures {
		f.learned = append(f.learned, Parameter{f.relation, g.Name, g.Kind, g.Value, g.StdError, g.Method})
	}
	for _, rate := range f.read.Rates {
		name := fmt.Sprintf("%s: %s", f.table.Columns[rate.Column].Name, rate.Noise)
		f.learned = append(f.learned, Parameter{f.relation, name, "reading_rate", rate.Value, math.NaN(), "count"})
	}
	f.notes = append(f.notes, warnings...)
}

func (f *autoFit) parameters() []Parameter { return f.learned }
func (f *autoFit) warnings() []string      { return slices.Concat(f.notes, f.core.Leftovers()) }

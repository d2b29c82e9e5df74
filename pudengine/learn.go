package pudengine

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
)

// learner is a model whose parameters can be saved.
type learner interface {
	Model
	// describe lists the model's own settings that its parameters depend on,
	// starting with the model's name, each in words that a user can read, such
	// as "model auto" or "frozen column zip". The table's columns and
	// constraints are added by the caller.
	describe(p *PUD, r int) []string
	// learn is fit with a lesson. It also returns the parameters, encoded so
	// that they hold for another reading of the table: by names and texts,
	// never by row positions or dictionary codes.
	learn(ctx context.Context, p *PUD, r int, l lesson, opts Options) (fitted, []byte, error)
	// restore is fit with the parameters that learn returned. The rows may have
	// changed since; the description has not.
	restore(ctx context.Context, p *PUD, r int, state []byte, opts Options) (fitted, error)
}

// lesson is what a model learns from, besides the observed table.
type lesson struct {
	// truthRows lists the rows that the truth covers, in ascending order. It is
	// nil without a truth. Under subset repair, these rows belong and the
	// others do not.
	truthRows []int
	// labels has the true value of every cell of truthRows.
	labels []Label
	// sample, if not nil, lists in ascending order the rows that are enough to
	// learn from.
	sample []int
}

// Training says what Learn learns from. The zero value is the whole observed
// table, with no clean examples.
type Training struct {
	// Truth, if set, makes the learning supervised.
	Truth *Truth
	// Sample, if positive, lets the model learn from about this many rows,
	// drawn by the seed.
	Sample int
}

// Learning is the outcome of Learn.
type Learning struct {
	// Saved is for WithSaved, in this process or a later one.
	Saved      Saved
	Parameters []Parameter
	Warnings   []string
}

// ErrNothingToLearn is the error of Learn for a table whose model is given in full.
var ErrNothingToLearn = errors.New("its model has no parameters to learn")

// Learn fits the parameters of relation r by maximum likelihood (section 6 of
// the paper). It ignores the parameters that r already has.
func Learn(ctx context.Context, p *PUD, r int, training Training, opts Options) (*Learning, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	if err := p.checkRelation(r); err != nil {
		return nil, err
	}
	table := p.Relations[r].Table
	model, ok := unwrapSaved(p.Relations[r].Model).(learner)
	if !ok {
		return nil, fmt.Errorf("table %s: %w", table.Name, ErrNothingToLearn)
	}
	if table.Len() == 0 {
		return nil, fmt.Errorf("table %s has no rows to learn from", table.Name)
	}
	l, err := training.Truth.lesson(table)
	if err != nil {
		return nil, err
	}
	l.sample = l.draw(table.Len(), training.Sample, opts.Seed)
	f, state, err := model.learn(ctx, p, r, l, opts)
	if err != nil {
		return nil, fmt.Errorf("table %s: %w", table.Name, err)
	}
	learning := &Learning{}
	if learning.Saved, err = newSaved(describeRelation(p, r, model), state); err != nil {
		return nil, err
	}
	if rep, ok := f.(reporter); ok {
		learning.Parameters, learning.Warnings = rep.parameters(), rep.warnings()
	}
	for i := range learning.Parameters {
		learning.Parameters[i].Relation = r
	}
	return learning, nil
}

// draw picks size of the rows that can be learned from, or returns nil for all of them.
func (l lesson) draw(rows, size int, seed uint64) []int {
	if l.truthRows != nil {
		rows = len(l.truthRows)
	}
	if size <= 0 || size >= rows {
		return nil
	}
	sample := rand.New(rand.NewPCG(seed, uint64(size))).Perm(rows)[:size]
	slices.Sort(sample)
	if l.truthRows != nil {
		for i, position := range sample {
			sample[i] = l.truthRows[position]
		}
	}
	return sample
}

// WithSaved returns model with the parameters that Learn found for it, so that
// nothing is learned again. If they no longer fit, Solve fails with ErrStale.
func WithSaved(model Model, saved Saved) Model {
	return restored{model: unwrapSaved(model), saved: saved}
}

type restored struct {
	model Model
	saved Saved
}

func unwrapSaved(model Model) Model {
	if m, ok := model.(restored); ok {
		return m.model
	}
	return model
}

func (m restored) fit(ctx context.Context, p *PUD, r int, opts Options) (fitted, error) {
	model, ok := m.model.(learner)
	if !ok {
		return nil, stale("its weights are now given in full")
	}
	state, err := m.saved.open(describeRelation(p, r, model))
	if err != nil {
		return nil, err
	}
	return model.restore(ctx, p, r, state, opts)
}

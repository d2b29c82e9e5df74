package auto

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
)

const (
	// EM runs at least leastRounds and at most mostRounds times, and stops in
	// between once no rate moves by more than the factor e^settled.
	leastRounds, mostRounds, settled = 4, 8, 0.1
	// wakingRounds is the number of rounds after which unproven noise gets no
	// further chance.
	wakingRounds = 2
)

// phase says what one round of inference does.
type phase struct {
	// first is set while determinants are as observed.
	first bool
	// strict takes small dissent for noise, until the rates of noise are known.
	strict bool
	// learning lets the round change the parameters of K.
	learning bool
	// regroup and origins have the groups, and the values' origins, found anew.
	regroup, origins bool
}

// Fit computes the posterior of a table. It learns K and κ from the table,
// unless saved has them.
func Fit(ctx context.Context, spec Spec, saved *Params) (*Model, error) {
	params := saved
	if saved == nil {
		params = &Params{}
	}
	if params.Noise == nil {
		params.Noise = map[string]*Noise{}
	}
	m, err := newModel(ctx, spec, findCopies(spec), params)
	if err != nil {
		return nil, err
	}
	if saved != nil {
		return m, m.apply(ctx, false)
	}
	params.Identities = m.findIdentities()
	params.Links = m.findStructure()
	if sample := m.sample(); sample != nil {
		small, err := newModel(ctx, *sample, copies{}, params)
		if err != nil {
			return nil, err
		}
		if err := small.learn(ctx); err != nil {
			return nil, err
		}
		return m, m.apply(ctx, true)
	}
	return m, m.learn(ctx)
}

// learn fits the parameters by EM, and leaves the posterior under them.
func (m *Model) learn(ctx context.Context) error {
	if err := m.refine(); err != nil {
		return err
	}
	m.Params.Rewrites = m.findRewrites()
	m.learnComparisons()
	m.wake(m.usualRates())
	p := phase{first: true, strict: true, learning: true, origins: true}
	for round, done := 1, false; ; round++ {
		regroup, err := m.round(ctx, p)
		if err != nil || done {
			return err
		}
		moved := m.learnNoise()
		if round <= wakingRounds {
			m.wake(m.usualRates())
		}
		done = round+1 >= mostRounds || round+1 >= leastRounds && moved < settled
		p = phase{strict: round < wakingRounds, learning: true, regroup: regroup, origins: round <= wakingRounds}
	}
}

// refine completes the structure with what takes a first look at the groups:
// the regressions, and the rows in which a rule does not hold.
func (m *Model) refine() error {
	if err := m.wire(); err != nil {
		return err
	}
	m.recount()
	all := rules(m.links)
	each(all, func(r *rule) {
		if !r.hard {
			r.Except = r.findException(m.columns)
		}
	})
	more := m.findRegressions()
	for _, r := range all {
		if r.Except != nil {
			apart := *r.Link
			apart.Except = &Exception{r.Except.Column, r.Except.Values, true}
			more = append(more, &apart)
		}
	}
	if len(more) == 0 {
		return nil
	}
	m.Params.Links = append(m.Params.Links, more...)
	if err := m.wire(); err != nil {
		return err
	}
	m.recount()
	return nil
}

// apply computes the posterior under known parameters: once to repair the
// determinants, and once more with the rows in their right groups. With adjust,
// the rates are corrected in between, because a sample parts most damaged
// determinants from their groups.
func (m *Model) apply(ctx context.Context, adjust bool) error {
	if err := m.wire(); err != nil {
		return err
	}
	for _, c := range m.columns {
		c.now = c.seen
		if len(c.noise.Rewrites) != len(m.Params.Rewrites) {
			c.learnRewrites(nil)
		}
		c.tune()
	}
	regroup, err := m.round(ctx, phase{first: true, strict: true, regroup: true, origins: true})
	if err != nil {
		return err
	}
	if adjust {
		m.learnNoise()
	}
	_, err = m.round(ctx, phase{regroup: regroup})
	return err
}

func (m *Model) recount() {
	each(m.groupings, (*grouping).regroup)
	each(m.links, link.recount)
}

// round is the E step. It reports whether the groups have changed.
func (m *Model) round(ctx context.Context, p phase) (regroup bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	if p.regroup {
		m.recount()
	}
	if err := m.solveBreaches(ctx); err != nil {
		return false, err
	}
	if p.origins {
		if err := m.findOrigins(ctx, p); err != nil {
			return false, err
		}
	}
	each(m.links, func(l link) { l.refresh(p) })
	if m.source != nil {
		learnSources(rules(m.links), p)
	}
	commits := make([]func(), len(m.columns))
	cores.Each(len(commits), func(i int) {
		c := m.columns[i]
		commits[i] = c.judgeValues(c.suitability(len(m.byIndex)))
	})
	each(commits, func(commit func()) { commit() })
	return m.infer(), ctx.Err()
}

func (m *Model) findOrigins(ctx context.Context, p phase) error {
	all := make([]*proposals, len(m.columns))
	cores.Each(len(all), func(i int) {
		c := m.columns[i]
		if p.first {
			c.learnAlphabet()
		}
		all[i] = c.proposeOrigins(p.first)
	})
	for _, found := range all {
		if err := found.adopt(ctx); err != nil {
			return err
		}
	}
	each(all, func(found *proposals) {
		c := found.c
		found.keep()
		c.learnSpelling(p)
		if p.learning {
			c.learnVariants()
		}
		c.weighValues()
		if p.first {
			c.judgeValues(indifferent)()
		}
	})
	return nil
}

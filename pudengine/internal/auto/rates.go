package auto

import (
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/auto/internal/spell"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// startRate is where EM starts each kind of noise: the paper's low-noise
	// condition, under which the likelihood has one peak.
	startRate = 2e-3
	// parentCredit is how much less a determinant is suspected at first than its
	// dependents: a rule is declared to repair the dependents.
	parentCredit = 5
	// sceptic is the rate at which a repair must still be the better explanation
	// to count as a clear case of its kind of noise.
	sceptic = 1e-4
	// clearShare is the share of a kind's cases that must be clear. Noise that
	// only ever explains ambiguous cells is κ making up for the faults of K.
	clearShare = 0.05
	// lookalikes is the share of a column's true values that pass for clear cases
	// by chance.
	lookalikes = 1e-3
	// dormant is the rate of a kind of noise that a column has not been shown to
	// have. It still lets overwhelming evidence repair a first case.
	dormant = 1e-6
	// presumedCases is how many cases of each kind a declared rule implies, since
	// people declare rules on columns that go wrong.
	presumedCases = 0.3
	// ratePrior is the number of undamaged cells added to each column.
	ratePrior = 10.0
	// mostNoise caps the share of a column that can be damaged.
	mostNoise = 0.9
	// variedValues is the number of values from which a lone, foreign one in a
	// group is unlikely to be a habit broken for once.
	variedValues = 20
)

// tally is the expected count of each kind of noise in one column.
type tally struct {
	// breaches counts the cases that break a check, which cases has too.
	cases, clear, breaches [kindCount]float64
	witnesses              [kindCount][]relation.Value
	earned                 [kindCount]bool

	typist     *spell.Typist
	replacedBy map[relation.Value]float64
	rewrites   map[int]float64
	decades    map[int]float64
}

// established reports whether the column has been shown to have a kind of noise.
func (c *column) established(k int) bool { return c.noise.Shown[kinds[k].name] }

// declared reports whether one of some rules is the user's.
func declared(rules []*rule) bool {
	return slices.ContainsFunc(rules, func(r *rule) bool { return r.Declared != "" })
}

// distorted reports whether the column is known to have noise that needs no rule.
func (c *column) distorted() bool {
	for k := typo; k < kindCount; k++ {
		if c.established(k) && !kinds[k].needsBreach {
			return true
		}
	}
	return false
}

// Damaged reports whether some column has clear cases of such noise.
func (m *Model) Damaged() bool { return slices.ContainsFunc(m.columns, (*column).distorted) }

// possible reports whether a kind of noise could be told from variation in a column.
func (m *Model) possible(c *column, k int) bool {
	ruled := len(c.ruledBy)+len(c.rules) > 0
	switch {
	case c.spec.Frozen || kinds[k].needsBreach:
		return false
	case k == blank:
		return ruled || c.allowed[relation.Null] < 1
	case kinds[k].needsRule:
		// A found rule may be no more than a habit. It is taken at its word only
		// where other damage shows that the column is not to be trusted.
		return declared(c.ruledBy) || declared(c.rules) ||
			ruled && (c.distorted() || c.distinct >= variedValues && m.Damaged())
	case k == scaling:
		return c.numbers != nil && c.spec.Kind != relation.Date
	case c.curve != nil:
		return k == typo && c.spec.Kind == relation.Date
	}
	return c.spelled() && (k == typo || c.spec.Kind == relation.Text)
}

// wake raises to at least its entry in rates each kind of noise that a column
// may have, but has not been shown to.
func (m *Model) wake(rates [kindCount]float64) {
	for _, c := range m.columns {
		for k, kind := range kinds {
			if m.possible(c, k) && !c.established(k) {
				rate := rates[k]
				if kind.needsRule && len(c.ruledBy) == 0 {
					rate /= parentCredit
				}
				c.noise.Rates[kind.name] = max(c.noise.Rates[kind.name], rate)
			}
		}
		if !c.established(rewriting) {
			c.learnRewrites(nil)
		}
		if m.possible(c, rewriting) && m.Damaged() {
			c.presumeAffixes()
		}
		c.tune()
	}
}

// usualRates returns, for each kind of noise, the median rate among the columns
// that have it. What damages some columns may damage the others as much.
func (m *Model) usualRates() (usual [kindCount]float64) {
	for k := range kinds {
		var rates []float64
		for _, c := range m.columns {
			if c.established(k) {
				rates = append(rates, c.rate[k])
			}
		}
		if usual[k] = startRate; len(rates) > 1 && !kinds[k].needsRule {
			slices.Sort(rates)
			usual[k] = max(rates[len(rates)/2], startRate)
		}
	}
	return usual
}

// learnNoise is the M step: it re-estimates κ from the findings, and returns the
// largest factor, as a logarithm, by which a rate that matters moved.
func (m *Model) learnNoise() (moved float64) {
	tallies := make([]tally, len(m.byIndex))
	var typist spell.Typist
	for _, c := range m.columns {
		tallies[c.index] = tally{typist: &typist, replacedBy: map[relation.Value]float64{}, rewrites: map[int]float64{}, decades: map[int]float64{}}
		c.tallyLabels(&tallies[c.index])
	}
	for i := range m.found {
		f := &m.found[i]
		for k, index := range f.columns {
			m.byIndex[index].tallyCell(&tallies[index], f, k)
		}
	}
	m.Params.Typist = typist
	scaled := false
	for _, c := range m.columns {
		c.judgeNoise(&tallies[c.index])
		scaled = scaled || c.established(scaling) || tallies[c.index].breaches[scaling] > 0.5
	}
	for _, c := range m.columns {
		t, before := &tallies[c.index], c.rate
		for k, kind := range kinds {
			if c.noise.Rates[kind.name] = 0; m.possible(c, k) {
				c.noise.Rates[kind.name] = m.estimate(c, t, k)
			}
		}
		c.suspect(scaled)
		c.learnBreaches(t)
		c.learnDefaults(t)
		c.learnDecades(t)
		c.learnRewrites(t)
		c.tune()
		for k, rate := range c.rate {
			slack := sceptic + ratePrior/float64(m.rows+1)
			moved = max(moved, math.Abs(math.Log((rate+slack)/(before[k]+slack))))
		}
	}
	return moved
}

// judgeNoise decides which kinds of noise have earned their place in a column.
func (c *column) judgeNoise(t *tally) {
	c.noise.Shown = map[string]bool{}
	for k, kind := range kinds {
		t.earned[k] = len(t.witnesses[k]) >= kind.witnesses && t.clear[k] >= max(clearShare*t.cases[k], lookalikes*float64(c.distinct), 1)
		if t.earned[k] {
			c.noise.Shown[kind.name] = true
		}
	}
}

// losesValues reports whether a column's NULLs are presumed to include lost
// values. Placeholders in a declared determinant, in a table with other damage,
// show that; its dependents alone cannot tell a lost value from a true NULL.
func (m *Model) losesValues(c *column) bool {
	return c.allowed[relation.Null] < 1 || c.spec.Masked && declared(c.rules) && m.Damaged()
}

func (m *Model) estimate(c *column, t *tally, k int) float64 {
	cells := float64(len(c.seen)) + ratePrior
	switch presumed := c.dependent() || k == replacement && c.distinct <= fewValues && c.misfiles() || k == blank && m.losesValues(c); {
	case t.earned[k] || presumed && kinds[k].needsRule:
		return min((max(t.cases[k], 0)+presumedCases)/cells, mostNoise)
	case presumed:
		return c.presumedRate()
	}
	return dormant
}

// tallyLabels counts the labelled cells that were wrong. They are clear cases,
// but no sample: people label what looks wrong.
func (c *column) tallyLabels(t *tally) {
	for row, pinned := range c.pinned {
		if x, y := c.seen[row], c.spec.Cells[row]; pinned && x != y {
			c.tallyCase(t, x, shown{y, 1}, 1, 0)
		}
	}
}

func (c *column) tallyCell(t *tally, f *finding, k int) {
	y, stays := c.seen[f.row], 0.0
	for i, p := range f.probs {
		if f.version(i)[k] == y {
			stays += p
		}
	}
	for i, p := range f.probs {
		if x := f.version(i)[k]; x != y && p > negligible && !c.habitual(f.row, x) {
			c.tallyCase(t, x, c.shows(f.row), p, stays)
		}
	}
}

// accepted reports whether v is the value of some group under a rule, and common.
func (c *column) accepted(v relation.Value) bool {
	return slices.ContainsFunc(c.ruledBy, func(r *rule) bool { return int(v) < len(r.base.mass) && r.base.mass[v] > 0.5 && c.count[v] > rare })
}

// tallyCase counts a change from x to y with probability p, in a cell that is
// right as it stands with probability stays.
func (c *column) tallyCase(t *tally, x relation.Value, y shown, p, stays float64) {
	r := c.ratesAt(y.value)
	for k, share := range c.blame(r, x, y) {
		weight := p * share
		if !(weight > negligible) {
			continue
		}
		if t.cases[k] += weight; c.breaches(y.value) && !c.marksMissing(y.value) {
			t.breaches[k] += weight
		}
		if weight*min(sceptic/r[k], 1) > stays {
			t.clear[k] += weight
			// One accepted value for another is no proof of a slip, however alike they are.
			if weight > 0.5 && (kinds[k].needsRule || !c.accepted(y.value)) && len(t.witnesses[k]) < kinds[k].witnesses && !slices.Contains(t.witnesses[k], y.value) {
				t.witnesses[k] = append(t.witnesses[k], y.value)
			}
		}
		if kinds[k].observe != nil {
			kinds[k].observe(c, t, x, y, weight)
		}
	}
}

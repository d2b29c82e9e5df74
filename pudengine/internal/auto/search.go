package auto

import (
	"cmp"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// margin is how far, in nats, a version may lie below the best and still be
	// weighed: a little past the probability that is negligible.
	margin = 7.3
	// hardMargin is the same for the determinant of a hard rule: one in fifty. Each
	// alternative ties two groups together, and faint ones would tie them all.
	hardMargin = 3.9
	// passLimit bounds the rounds of improving one row.
	passLimit = 5
	// openLimit is how many alternatives a cell gets when a constraint asks for them.
	openLimit = 8
	// quorum is the size from which a group that agrees settles a cell.
	quorum = 3
	// headroom is the most, in nats, that a density or a product of several
	// links is taken to score above a probability of 1.
	headroom = 6.0
)

// search finds the likely true versions of one row at a time. It improves one
// cell after another, and lets the cells that depend on it follow.
type search struct {
	*Model
	row int32
	// x is the best version so far. These are indexed by column.
	x      []relation.Value
	scores []float64 // log K·κ of the cell in x, or NaN if not yet known
	active []bool
	moved  []bool
	// accused lists the parents of the cells that break a rule.
	accused []*column
	kappas  [][]scored
	// options lists the values that take part in a version near the best.
	options [][]relation.Value
	// opened, if not nil, holds extra candidates for the cells at which a
	// constraint is violated. It is nil at the other cells.
	opened [][]relation.Value

	// trials are the moves tried at one cell, and near those kept as alternatives.
	trials, near []move
	changes      []change
	buffers      [2][]relation.Value
	arena
}

type scored struct {
	value relation.Value
	score float64
}

// move is a step from x: a run of changes, and what it adds to the score.
type move struct {
	from, to int
	gain     float64
}

type change struct {
	column int
	value  relation.Value
}

func newSearch(m *Model) *search {
	n := len(m.byIndex)
	return &search{
		Model: m, x: make([]relation.Value, n), scores: make([]float64, n), active: make([]bool, n),
		moved: make([]bool, n), kappas: make([][]scored, n), options: make([][]relation.Value, n),
	}
}

// restless reports whether anything speaks against a cell.
func (c *column) restless(row int32) bool {
	y := c.seen[row]
	if c.now[row] != y || c.spec.Allowed != nil && c.allowed[y] < 1 || c.curve != nil && c.curve.odd[row] && len(c.origins[y]) > 0 {
		return true
	}
	alone := true
	for _, r := range c.ruledBy {
		if g := r.member[row]; g >= 0 {
			if r.calm[g] != y {
				return true
			}
			alone = alone && r.rowsIn(g) == 1
		}
	}
	return alone && (len(c.suspects) > 0 && c.doubt[y] >= negligible || y == relation.Null && c.rate[blank] > 0)
}

// enter takes up a row, and reports whether any of its cells is in question.
func (s *search) enter(row int32) bool {
	found := s.opened != nil
	for _, c := range s.columns {
		s.active[c.index] = c.restless(row) || s.opened != nil && s.opened[c.index] != nil
		found = found || s.active[c.index]
	}
	if !found {
		return false
	}
	s.load(row)
	s.accused = s.accused[:0]
	for _, c := range s.columns {
		for _, r := range c.ruledBy {
			if s.active[c.index] && !r.echoed(s.row) {
				s.accused = append(s.accused, r.parents...)
			}
		}
	}
	for _, parent := range s.accused {
		s.active[parent.index] = s.active[parent.index] || !s.confirmed(parent)
	}
	return true
}

// confirmed reports whether a parent is beyond the doubt that one dissenting
// child casts on it: its own group agrees with it, or another child has a value
// that only its group has.
func (s *search) confirmed(c *column) bool {
	agrees := func(r *rule) bool { return r.agrees(s.row) }
	return slices.ContainsFunc(c.ruledBy, agrees) || slices.ContainsFunc(c.rules, func(r *rule) bool {
		return agrees(r) && r.base.mass[r.child.seen[s.row]] < 1.5
	})
}

func (s *search) load(row int32) {
	s.row = row
	for _, c := range s.columns {
		s.x[c.index], s.scores[c.index], s.kappas[c.index] = c.now[row], math.NaN(), s.kappas[c.index][:0]
	}
}

// climb improves the row until no move does, and leaves the alternatives that
// come close in options and near.
func (s *search) climb() {
	for pass := range passLimit {
		s.near, s.changes = s.near[:0], s.changes[:0]
		for _, c := range s.columns {
			s.options[c.index] = s.options[c.index][:0]
		}
		again := false
		// Children go first, so that a parent is blamed only if that beats blaming them.
		for _, c := range slices.Backward(s.columns) {
			if s.active[c.index] && !c.fixed(s.row) && s.improve(c) {
				again = again || len(c.below) > 0 || pass > 0
			}
		}
		if !again {
			return
		}
	}
}

// improve tries each candidate of a cell, and reports whether it took one.
func (s *search) improve(c *column) bool {
	s.buffers[0] = s.candidates(c, true, s.buffers[0][:0])
	if len(s.buffers[0]) < 2 {
		return false
	}
	opened := s.opened != nil && s.opened[c.index] != nil
	room := 0.0 // the most that the cells below could gain
	for _, d := range c.below {
		room += d.ceiling() - s.score(d)
	}
	s.score(c)
	s.changes = append(s.changes, change{c.index, s.x[c.index]})
	s.trials = append(s.trials[:0], move{from: len(s.changes) - 1, to: len(s.changes)})
	best := s.trials[0]
	for _, v := range s.buffers[0] {
		floor := best.gain - margin
		if opened {
			floor = math.Inf(-1)
		}
		if v == s.x[c.index] {
			continue
		}
		if m, ok := s.try(c, v, room, floor); ok {
			if s.trials = append(s.trials, m); m.gain > best.gain+1e-9 {
				best = m
			}
		}
	}
	s.keepNear(c, best.gain, opened)
	if best.gain == 0 {
		return false
	}
	s.apply(c, best)
	return true
}

func (s *search) keepNear(c *column, best float64, opened bool) {
	floor := best - margin
	if slices.ContainsFunc(c.rules, func(r *rule) bool { return r.hard }) {
		floor = best - hardMargin
	}
	if opened {
		slices.SortStableFunc(s.trials, func(a, b move) int { return cmp.Compare(b.gain, a.gain) })
	}
	for rank, m := range s.trials {
		v := s.changes[m.from].value
		if m.gain > floor || opened && (rank < openLimit || v == unknown || v == c.seen[s.row] || slices.Contains(s.opened[c.index], v)) {
			s.near = append(s.near, m)
			for _, ch := range s.changes[m.from:m.to] {
				if !slices.Contains(s.options[ch.column], ch.value) {
					s.options[ch.column] = append(s.options[ch.column], ch.value)
				}
			}
		}
	}
}

func (s *search) apply(c *column, m move) {
	for _, ch := range s.changes[m.from:m.to] {
		s.x[ch.column], s.active[ch.column] = ch.value, true
	}
	s.scores[c.index] = math.NaN()
	for _, d := range c.below {
		s.scores[d.index] = math.NaN()
	}
	for _, l := range c.out {
		s.active[l.span().child.index] = true
	}
}

// try gives a cell the value v, and each cell below it the best value that goes
// with that. It gives up once the gain cannot reach floor, and restores x.
func (s *search) try(c *column, v relation.Value, room, floor float64) (move, bool) {
	m := move{from: len(s.changes), gain: s.local(c, v) - s.scores[c.index]}
	set := func(d *column, v relation.Value) {
		s.changes = append(s.changes, change{d.index, s.x[d.index]})
		s.x[d.index], s.moved[d.index] = v, true
	}
	set(c, v)
	for _, d := range c.below {
		if m.gain+room < floor {
			break
		}
		room -= d.ceiling() - s.scores[d.index]
		if slices.ContainsFunc(d.parents, func(p *column) bool { return s.moved[p.index] }) {
			best := s.follow(d)
			if m.gain += best.score - s.scores[d.index]; best.value != s.x[d.index] {
				set(d, best.value)
			}
		}
	}
	m.to = len(s.changes)
	for i := m.from; i < m.to; i++ {
		ch := &s.changes[i]
		s.x[ch.column], ch.value, s.moved[ch.column] = ch.value, s.x[ch.column], false
	}
	if m.gain+room < floor {
		s.changes = s.changes[:m.from]
		return m, false
	}
	return m, true
}

// follow returns the best value of a cell whose parents have changed.
func (s *search) follow(d *column) scored {
	best := scored{s.x[d.index], s.local(d, s.x[d.index])}
	if d.fixed(s.row) || len(d.ruledBy) == 0 && !s.active[d.index] {
		return best
	}
	s.buffers[1] = s.candidates(d, false, s.buffers[1][:0])
	for _, v := range s.buffers[1] {
		if v != s.x[d.index] {
			if score := s.local(d, v); score > best.score {
				best = scored{v, score}
			}
		}
	}
	return best
}

func (c *column) ceiling() float64 {
	if c.curve != nil || len(c.in) > 1 {
		return headroom
	}
	return 0
}

func (s *search) score(c *column) float64 {
	if math.IsNaN(s.scores[c.index]) {
		s.scores[c.index] = s.local(c, s.x[c.index])
	}
	return s.scores[c.index]
}

// local returns log K(v | parents in x) + log κ(v → what the cell shows).
func (s *search) local(c *column, v relation.Value) float64 {
	return math.Log(max(s.intention(c, v), math.SmallestNonzeroFloat64)) + s.realization(c, v)
}

// intention returns K's factor for a cell.
func (s *search) intention(c *column, v relation.Value) float64 {
	if c.solved == nil {
		return s.linked(c, v)
	}
	return c.implied(s.row, v, s.linked(c, v))
}

// linked is intention with no regard to identities. The first link that applies
// gives a probability, and each further one the ratio by which it differs from chance.
func (s *search) linked(c *column, v relation.Value) float64 {
	k, linked := 1.0, false
	for _, l := range c.in {
		p, base, ok := l.predict(s.row, s.x, v)
		if ok && c.isPinned(s.row) {
			p = s.unvouched(l, p, base)
		}
		if ok && linked {
			k *= p / base
		} else if ok {
			k, linked = p, true
		}
	}
	switch {
	case v == unknown && s.clueless(c):
		return k
	case v == unknown && c.nullable() && (s.opened != nil && s.opened[c.index] != nil || c.estimable(s.row)):
		return k * c.unlisted() * float64(c.allowed[relation.Null]) // It will show as NULL.
	case v == unknown:
		return k * c.unlisted()
	case !linked:
		k = c.alone(v, c.seen[s.row])
	}
	return k * max(float64(c.allowed[v]), forbidden)
}

// unlisted returns the base probability of the values that are not candidates.
// Where every value, or every one that suits the row's other cells, is a
// candidate, only new ones are left.
func (c *column) unlisted() float64 {
	if c.curve == nil && (c.distinct <= fewValues || len(c.rules) > 0) {
		return c.root.fresh
	}
	return 1
}

func (s *search) realization(c *column, v relation.Value) float64 {
	if score, ok := s.miscased(c, v); ok {
		return score
	}
	if s.opened != nil && len(s.rivals(c)) > 0 {
		return s.comparedRealization(c, v)
	}
	if c.seen[s.row] == relation.Null && slices.Contains(c.solved[s.row], v) {
		return math.Log(max(c.rate[blank], c.presumedRate()))
	}
	for _, known := range s.kappas[c.index] {
		if known.value == v {
			return known.score
		}
	}
	score := math.Log(c.kappa(v, c.shows(s.row)) + c.habit(s.row, v))
	if v != c.seen[s.row] && s.borneOut(c, s.row) {
		score += math.Log(unsolved)
	}
	s.kappas[c.index] = append(s.kappas[c.index], scored{v, score})
	return score
}

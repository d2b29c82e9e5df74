package auto

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// candidates appends the values that a cell may truly have, given its parents
// in x. With lookBack, the cells that depend on it suggest values too.
func (s *search) candidates(c *column, lookBack bool, to []relation.Value) []relation.Value {
	y := c.seen[s.row]
	opened := s.opened != nil && s.opened[c.index] != nil
	lost := opened || c.lost(y)
	to = append(to, y, s.x[c.index])
	if (lost || c.curve != nil || c.doubt[y] >= negligible/10 && !s.outvoted(c)) && !c.excepted(s.row) {
		for _, o := range c.origins[y] {
			to = append(to, o.value)
		}
	}
	// A blank that may stay is filled only on the word of a rule, never by a guess.
	guess := lost && (y != relation.Null || c.allowed[y] < 1 || opened) && !s.clueless(c)
	before := len(to)
	for _, l := range c.in {
		to = l.suggest(s.row, s.x, guess, to)
	}
	suggested := len(to)
	if lookBack {
		to = s.lookBack(c, guess, to)
	}
	if c.curve == nil && (guess && (len(to) == before || c.distinct <= fewValues) || lookBack && c.distinct <= fewValues && len(c.rules) > 0) {
		to = append(to, c.commonest...)
	}
	if !lost { // One other row is no better a witness than this one.
		to = to[:suggested+len(slices.DeleteFunc(to[suggested:], func(v relation.Value) bool { return v > relation.Null && c.count[v] < 2 }))]
	}
	if guess && len(c.spec.Domain) <= guessLimit {
		to = append(to, c.spec.Domain...)
	}
	if opened && c.spec.Unique { // Another row's key would only move the clash, and tie all clashes together.
		to = slices.DeleteFunc(to, func(v relation.Value) bool {
			return v > relation.Null && c.count[v] > 0 && v != y && v != c.now[s.row] && v != s.x[c.index]
		})
	}
	to = append(to, c.solved[s.row]...)
	if opened {
		to = append(to, s.opened[c.index]...)
	}
	if _, ok := c.publishable(s.row, unknown, opened); ok && lookBack {
		to = append(to, unknown)
	}
	slices.Sort(to)
	return slices.DeleteFunc(slices.Compact(to), func(v relation.Value) bool {
		return v != y && v != s.x[c.index] && v != unknown && (c.allowed[v] == 0 || v == relation.Null && c.spec.NotNull)
	})
}

// clueless reports whether a cell breaks a check, may be NULL, and has no other
// cell to go by. A guess would only be the column's commonest value.
func (s *search) clueless(c *column) bool {
	return c.breaches(c.seen[s.row]) && len(c.in)+len(c.out) == 0 && c.nullable() && (s.opened == nil || s.opened[c.index] == nil)
}

// estimable reports whether a cell must give way, and other cells predict its quantity.
func (c *column) estimable(row int32) bool {
	y := c.seen[row]
	return c.curve != nil && len(c.curve.parents) > 0 && y != relation.Null && c.allowed[y] <= FirmCheck
}

func (c *column) nullable() bool { return !c.spec.NotNull && c.allowed[relation.Null] > 0 }

// outvoted reports whether a cell is in a group with a firm value, which leaves
// no chance to values from elsewhere.
func (s *search) outvoted(c *column) bool {
	return slices.ContainsFunc(c.ruledBy, func(r *rule) bool {
		g := r.find(s.row, s.x)
		return g >= 0 && r.rowsIn(g) >= quorum && r.lead(g) != c.seen[s.row] && r.groups[g].view.main[0] > 1-negligible
	})
}

// lookBack appends the values of a parent under which its children, as they
// show, would be at home.
func (s *search) lookBack(c *column, guess bool, to []relation.Value) []relation.Value {
	for _, l := range c.out {
		switch l := l.(type) {
		case *rule:
			if child := l.child; s.active[child.index] || s.x[c.index] <= relation.Null || s.x[c.index] != c.seen[s.row] {
				to = l.suggestParent(c, s.x, child.seen[s.row], to)
			}
		case *association:
			if guess {
				to = l.suggestParent(c, s.x, s.x[l.child.index], to)
			}
		case *regression:
			if guess && c.distinct <= guessLimit {
				to = append(to, c.commonest...)
			}
		}
	}
	return s.suggestHomes(c, to)
}

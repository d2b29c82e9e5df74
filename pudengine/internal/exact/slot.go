package exact

import (
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

// slot is something that elimination has to remember until everything that
// bears on it has been joined: the value of a variable, or a factor's tally of
// its rows so far. A group thus adds one slot to a table, however large it is.
type slot struct {
	kind   slotKind
	weight float64
	// size estimates the log of the number of the slot's values.
	size float64
	// tables lists the tables that have the slot, and live counts those of them
	// that are not yet joined.
	tables []*table
	live   int
}

type slotKind uint8

const (
	variable slotKind = iota
	// pairCount is a number of rows n, which costs weight·n(n−1).
	pairCount
	// soleRow is a number of rows that must not pass 1.
	soleRow
	// soleClass is 0, or one more than the class that all rows must share.
	soleClass
	// referrers is a number of rows that each cost weight, or targetFound.
	referrers
)

const targetFound = -1

// merge combines two tallies of a slot. It returns false if they break a hard constraint.
func (s *slot) merge(a, b int32) (int32, bool) {
	switch s.kind {
	case variable:
		return a, true
	case soleRow:
		return a + b, a+b <= 1
	case soleClass:
		return max(a, b), a == b || a == 0 || b == 0
	case referrers:
		if a == targetFound || b == targetFound {
			return targetFound, true
		}
		if math.IsInf(s.weight, 1) {
			return min(a+b, 1), true
		}
	case pairCount:
	}
	return a + b, true
}

// cost returns what a final tally costs.
func (s *slot) cost(n int32) float64 {
	switch {
	case s.kind == pairCount:
		return s.weight * float64(n) * float64(n-1)
	case s.kind == referrers && n > 0:
		return s.weight * float64(n)
	}
	return 0
}

// effect is what a term does where it holds: it adds to a slot's tally or, if
// slot is -1, it costs something at once.
type effect struct {
	when        []factor.Literal
	slot, tally int32
	cost        float64
}

// effects adds the slots of a factor, and passes on the effects of its terms.
func (c *compiler) effects(f *factor.Factor, emit func(effect)) {
	if f.Kind == factor.Linear {
		emit(effect{when: f.Terms[0].When, slot: -1, cost: f.Weight * float64(f.Terms[0].Count)})
		return
	}
	kind, values := pairCount, len(f.Terms)+1
	switch {
	case f.Kind == factor.Dangling && f.Hard():
		kind, values = referrers, 3
	case f.Kind == factor.Dangling:
		kind = referrers
	case f.Kind == factor.Pairs && f.Hard():
		kind, values = soleRow, 2
	case f.Hard():
		kind, values = soleClass, f.Classes()+1
	}
	whole := c.addSlot(kind, f.Weight, values)
	for _, t := range f.Terms {
		tally := t.Count
		if kind == soleClass {
			tally = t.Class + 1
		} else if kind == referrers && t.Class == factor.Target {
			tally = targetFound
		}
		emit(effect{when: t.When, slot: whole, tally: tally})
	}
	if f.Kind == factor.Disagree && !f.Hard() {
		c.classEffects(f, emit)
	}
}

// classEffects takes the pairs within each class back out of a soft FD's count
// of all pairs. A class is then forgotten as soon as its last row is joined.
func (c *compiler) classEffects(f *factor.Factor, emit func(effect)) {
	terms, slots := make([]int, f.Classes()), make([]int32, f.Classes())
	for _, t := range f.Terms {
		terms[t.Class]++
	}
	for class, n := range terms {
		if n > 0 {
			slots[class] = c.addSlot(pairCount, -f.Weight, n+1)
		}
	}
	for _, t := range f.Terms {
		emit(effect{when: t.When, slot: slots[t.Class], tally: t.Count})
	}
}

func (c *compiler) addSlot(kind slotKind, weight float64, values int) int32 {
	c.slots = append(c.slots, slot{kind: kind, weight: weight, size: math.Log(float64(max(values, 2)))})
	return int32(len(c.slots) - 1)
}

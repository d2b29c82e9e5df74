package ground

import (
	"cmp"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
)

// leafSize is the longest run of versions that is scanned and not divided.
const leafSize = 8

// test is a comparison as one of its tuple variables sees it.
type test struct {
	order Order
	// own and theirs are the ranks of the two operands, by version.
	own, theirs []int32
	other       int
}

// admits says whether some rank from low to high passes the test against x.
func (t *test) admits(low, high, x int32) bool {
	return t.order&Below != 0 && low < x || t.order&Above != 0 && high > x || t.order&Same != 0 && low <= x && x <= high
}

// level is an index of one tuple variable's versions, for the tests against the
// variables that are bound before it. Versions are grouped by the equalities,
// and sorted within a group. A tree over each group knows the range of every
// other operand, so that a look-up takes time for its matches, not for the group.
type level struct {
	variable           int
	equalities, ranges []test
	excluded           []bool

	keys   *tuple.Set
	key    []int32
	groups tuple.Groups
	// low[k][m] and high[k][m] bound the operand of ranges[k] over the run of
	// groups.Items that is divided at m.
	low, high [][]int32
}

func newLevel(variable int, tests []test, bound, excluded []bool) *level {
	l := &level{variable: variable, excluded: excluded}
	for _, t := range tests {
		switch {
		case !bound[t.other]:
		case t.order == Same:
			l.equalities = append(l.equalities, t)
		case t.order == Below|Above:
			l.ranges = append(l.ranges, t)
		default:
			l.ranges = slices.Insert(l.ranges, 0, t)
		}
	}
	return l
}

// tighter says whether l is likely to have fewer matches than m.
func (l *level) tighter(m *level) bool {
	size := func(l *level) (n int) {
		for _, excluded := range l.excluded {
			if !excluded {
				n++
			}
		}
		return n
	}
	return cmp.Or(len(l.equalities)-len(m.equalities), len(l.ranges)-len(m.ranges), size(m)-size(l)) > 0
}

func (l *level) index() {
	l.keys, l.key = tuple.NewSet(len(l.equalities)), make([]int32, len(l.equalities))
	ids := slices.Repeat([]int32{-1}, len(l.excluded))
	for i, excluded := range l.excluded {
		if !excluded {
			for k, t := range l.equalities {
				l.key[k] = t.own[i]
			}
			ids[i] = l.keys.Add(l.key)
		}
	}
	l.groups = tuple.Group(ids, l.keys.Len())
	for k, t := range l.ranges {
		l.low, l.high = append(l.low, make([]int32, len(l.groups.Items))), append(l.high, make([]int32, len(l.groups.Items)))
		for g := range l.groups.Len() {
			if k == 0 {
				slices.SortFunc(l.groups.Of(g), func(a, b int32) int { return cmp.Or(cmp.Compare(t.own[a], t.own[b]), int(a-b)) })
			}
			l.bound(k, l.groups.Start[g], l.groups.Start[g+1])
		}
	}
}

func (l *level) bound(k int, from, to int32) (low, high int32) {
	if to-from <= leafSize {
		own := l.ranges[k].own
		low, high = own[l.groups.Items[from]], 0
		for _, i := range l.groups.Items[from:to] {
			low, high = min(low, own[i]), max(high, own[i])
		}
		return low, high
	}
	mid := (from + to) / 2
	low, high = l.bound(k, from, mid)
	rightLow, rightHigh := l.bound(k, mid, to)
	l.low[k][mid], l.high[k][mid] = min(low, rightLow), max(high, rightHigh)
	return l.low[k][mid], l.high[k][mid]
}

// each yields the versions that pass all tests against the bound ones.
func (l *level) each(current []int32, yield func(int32) bool) {
	for k, t := range l.equalities {
		l.key[k] = t.theirs[current[t.other]]
	}
	if g := l.keys.Find(l.key); g >= 0 {
		l.search(l.groups.Start[g], l.groups.Start[g+1], current, yield)
	}
}

func (l *level) search(from, to int32, current []int32, yield func(int32) bool) bool {
	if to-from <= leafSize {
		for _, i := range l.groups.Items[from:to] {
			if l.passes(i, current) && !yield(i) {
				return false
			}
		}
		return true
	}
	mid := (from + to) / 2
	for k := range l.ranges {
		if t := &l.ranges[k]; !t.admits(l.low[k][mid], l.high[k][mid], t.theirs[current[t.other]]) {
			return true
		}
	}
	return l.search(from, mid, current, yield) && l.search(mid, to, current, yield)
}

func (l *level) passes(i int32, current []int32) bool {
	for k := range l.ranges {
		if t := &l.ranges[k]; !t.admits(t.own[i], t.own[i], t.theirs[current[t.other]]) {
			return false
		}
	}
	return true
}

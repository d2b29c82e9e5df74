package auto

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// link is one dependency of K.
type link interface {
	// span returns the link's parameters and columns.
	span() *ends
	// recount gathers the link's evidence from the table.
	recount()
	// refresh weighs that evidence under the current κ.
	refresh(p phase)
	// predict returns the probability of v for the child in a row with values x,
	// and the same with no regard to the parents. It leaves the row's own
	// evidence out, and returns false if the link does not apply to the row.
	predict(row int32, x []relation.Value, v relation.Value) (p, base float64, ok bool)
	// suggest appends likely values for the child; all of them, if wide.
	suggest(row int32, x []relation.Value, wide bool, to []relation.Value) []relation.Value
}

type ends struct {
	*Link
	parents []*column
	child   *column
}

func (e *ends) span() *ends { return e }

// Group numbers that stand for no group.
const (
	outside  = -1 // a parent is NULL, or the link does not cover the row
	newGroup = -2 // no row has these parents
)

// grouping divides the rows by the current values of some columns.
type grouping struct {
	by []*column
	// covers, if not nil, marks the rows that take part.
	covers []bool
	// member holds each row's group. With one column, a group's number is the
	// column's value; otherwise ids has it, by a hash of the values.
	member []int32
	ids    map[uint64]int32
	// rows lists the rows of group g at rows[start[g]:start[g+1]].
	start, rows []int32
}

func (g *grouping) size() int { return len(g.start) - 1 }

func (g *grouping) regroup() {
	n, groups := len(g.by[0].now), g.by[0].Size()
	if g.member == nil {
		g.member, g.rows = make([]int32, n), make([]int32, n)
	}
	if len(g.by) == 1 {
		for row, v := range g.by[0].now {
			g.member[row] = int32(v)
			if v <= relation.Null || g.covers != nil && !g.covers[row] {
				g.member[row] = outside
			}
		}
	} else {
		g.numberTuples()
		groups = len(g.ids)
	}
	g.start = make([]int32, groups+1)
	for _, id := range g.member {
		if id >= 0 {
			g.start[id+1]++
		}
	}
	for id := range groups {
		g.start[id+1] += g.start[id]
	}
	next := slices.Clone(g.start)
	for row, id := range g.member {
		if id >= 0 {
			g.rows[next[id]] = int32(row)
			next[id]++
		}
	}
}

func (g *grouping) numberTuples() {
	g.ids = map[uint64]int32{}
	for row := range g.member {
		key, whole := uint64(0), g.covers == nil || g.covers[row]
		for _, c := range g.by {
			key, whole = factor.Mix(key+uint64(c.now[row])), whole && c.now[row] > relation.Null
		}
		if !whole {
			g.member[row] = outside
			continue
		}
		id, ok := g.ids[key]
		if !ok {
			id = int32(len(g.ids))
			g.ids[key] = id
		}
		g.member[row] = id
	}
}

// find returns the group that a row would be in if it had the values x.
func (g *grouping) find(row int32, x []relation.Value) int32 {
	if g.covers != nil && !g.covers[row] {
		return outside
	}
	key, known := uint64(0), true
	for _, c := range g.by {
		v := x[c.index]
		if v == relation.Null {
			return outside
		}
		key, known = factor.Mix(key+uint64(v)), known && v != unknown
	}
	if len(g.by) == 1 {
		if id := int32(x[g.by[0].index]); known && int(id) < g.size() {
			return id
		}
	} else if id, ok := g.ids[key]; ok && known {
		return id
	}
	return newGroup
}

// blankRow returns a row that is wide enough for find.
func (g *grouping) blankRow() []relation.Value {
	last := slices.MaxFunc(g.by, func(a, b *column) int { return a.index - b.index })
	return make([]relation.Value, last.index+1)
}

func (g *grouping) members(id int32) []int32 { return g.rows[g.start[id]:g.start[id+1]] }

// class is the rows of one group that show one value.
type class struct {
	value relation.Value
	n     int32
	// genuine is the expected number of times that the group drew this value
	// from the link's base distribution: at most 1 under a rule.
	genuine float32
}

// classes counts the child's values in each group.
type classes struct {
	ends
	*grouping
	// all lists the classes of group g, by value, at all[first[g]:first[g+1]].
	all   []class
	first []int32
	// base is the distribution from which groups draw their values. It counts a
	// value once for each draw, not once for each row.
	base urn
	// homes lists the groups in which value v is at home, at homes[home[v]:home[v+1]].
	home, homes []int32
}

func (k *classes) recount() {
	k.all, k.first = k.all[:0], make([]int32, k.size()+1)
	counts := make([]int32, k.child.Size())
	for g := range int32(k.size()) {
		from := len(k.all)
		for _, row := range k.members(g) {
			v := k.child.seen[row]
			if counts[v]++; counts[v] == 1 {
				k.all = append(k.all, class{value: v})
			}
		}
		found := k.all[from:]
		for i := range found {
			found[i].n, counts[found[i].value] = counts[found[i].value], 0
		}
		if len(found) > 1 {
			slices.SortFunc(found, func(a, b class) int { return int(a.value - b.value) })
		}
		k.first[g+1] = int32(len(k.all))
	}
}

func (k *classes) of(g int32) []class { return k.all[k.first[g]:k.first[g+1]] }

func (k *classes) rowsIn(g int32) int32 { return k.start[g+1] - k.start[g] }

// locate returns the position in all of a group's class for v, or -1.
func (k *classes) locate(g int32, v relation.Value) int32 {
	lo, hi := k.first[g], k.first[g+1]
	for lo < hi {
		switch mid := (lo + hi) / 2; {
		case k.all[mid].value == v:
			return mid
		case k.all[mid].value < v:
			lo = mid + 1
		default:
			hi = mid
		}
	}
	return -1
}

// fillBase counts the groups' draws.
func (k *classes) fillBase() {
	k.base.reset(k.child)
	for _, cl := range k.all {
		k.base.mass[cl.value] += cl.genuine
	}
	k.base.settle()
}

// baseProb returns the base probability of v, without a draw that only this row made.
func (k *classes) baseProb(row int32, v relation.Value) float64 {
	if v == unknown {
		return 1
	}
	own := 0.0
	if g := k.member[row]; g >= 0 && v == k.child.seen[row] {
		if cl := k.all[k.locate(g, v)]; cl.n == 1 {
			own = float64(cl.genuine)
		}
	}
	return k.base.prob(v, own)
}

const (
	// atHome is the least belief in a class for its group to be offered as a parent.
	atHome = 0.2
	// telling is the most groups that may share a value for it to point at one of them.
	telling = 8
)

// index lists, for each value, the groups that have it.
func (k *classes) index() {
	k.home = make([]int32, k.child.Size()+2)
	for _, cl := range k.all {
		if cl.genuine > atHome {
			k.home[cl.value+2]++
		}
	}
	for v := 2; v < len(k.home); v++ {
		k.home[v] += k.home[v-1]
	}
	k.homes = make([]int32, k.home[len(k.home)-1])
	for g := range int32(k.size()) {
		for _, cl := range k.of(g) {
			if cl.genuine > atHome {
				k.homes[k.home[cl.value+1]] = g
				k.home[cl.value+1]++
			}
		}
	}
}

// homesOf returns the groups that have v, unless they are too many to tell much.
func (k *classes) homesOf(v relation.Value) []int32 {
	if v <= relation.Null || int(v)+2 >= len(k.home) || k.home[v+1]-k.home[v] > guessLimit {
		return nil
	}
	return k.homes[k.home[v]:k.home[v+1]]
}

// suggestParent appends the values of parent that would put a row, with its
// other parents as they are in x, into a group that has v.
func (k *classes) suggestParent(parent *column, x []relation.Value, v relation.Value, to []relation.Value) []relation.Value {
	homes := k.homesOf(v)
	if len(homes) > telling && len(k.by) == 1 && k.Kind == Rule {
		return to
	}
	for _, g := range homes {
		if len(k.by) == 1 {
			to = append(to, relation.Value(g))
			continue
		}
		row := k.members(g)[0]
		if !slices.ContainsFunc(k.by, func(c *column) bool { return c != parent && c.now[row] != x[c.index] }) {
			to = append(to, parent.now[row])
		}
	}
	return to
}

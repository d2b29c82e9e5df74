package ground

import (
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Key grounds a key, as a factor for each value that two rows can share. exempt,
// if not nil, marks rows that take no part.
func Key(t *Table, columns []int, exempt []bool, out *Output) error {
	if t.certain() && out.Visit == nil && len(columns) == 1 && exempt == nil {
		out.Constant += countPairs(t, t.Columns[columns[0]])
		return nil
	}
	vs, err := t.versions(columns)
	if err != nil {
		return err
	}
	keys, n := vs.keys(columns)
	for i, row := range vs.row {
		if exempt != nil && exempt[row] {
			keys[i] = -1
		}
	}
	g := grouper{versions: vs, out: out, kind: factor.Pairs, classOf: []int32{0}}
	g.groundAll(keys, n)
	return nil
}

// FD grounds an FD, as a factor for each value of the determinant.
func FD(ctx context.Context, t *Table, determinant []int, dependent int, condition relation.Expression, out *Output) error {
	if t.certain() && out.Visit == nil && len(determinant) == 1 && condition == nil {
		out.Constant += countDisagreements(t, t.Columns[determinant[0]], t.Columns[dependent])
		return nil
	}
	columns := append(slices.Clip(determinant), dependent)
	if condition != nil {
		columns = append(columns, Columns(condition.Inputs(), 0)...)
	}
	vs, err := t.versions(columns)
	if err != nil {
		return err
	}
	keys, n := vs.keys(determinant)
	if condition != nil {
		results, err := vs.eval(ctx, condition)
		if err != nil {
			return err
		}
		for i, result := range results {
			if !isTrue(result) {
				keys[i] = -1
			}
		}
	}
	g := grouper{versions: vs, out: out, kind: factor.Disagree, dependent: vs.values[dependent]}
	g.classOf = make([]int32, t.Columns[dependent].Size())
	g.groundAll(keys, n)
	return nil
}

// keys numbers the versions by their values in some columns, with -1 for a NULL.
func (vs *versions) keys(columns []int) (keys []int32, n int) {
	args := make([][]relation.Value, len(columns))
	for k, j := range columns {
		args[k] = vs.values[j]
	}
	return numberNonNull(vs.len(), args)
}

type grouper struct {
	*versions
	out  *Output
	kind factor.Kind
	// dependent is nil for a key.
	dependent []relation.Value

	// For the group in hand: each dependent value's class plus one, and the
	// number of certain rows in each class.
	classOf []int32
	certain []int64
	rows    []int32
}

func (g *grouper) value(i int32) relation.Value {
	if g.dependent == nil {
		return 0
	}
	return g.dependent[i]
}

func (g *grouper) groundAll(keys []int32, n int) {
	groups := tuple.Group(keys, n)
	if g.literals != nil {
		shared := 0
		for k := range n {
			shared += min(len(groups.Of(k))/2, 1)
		}
		g.out.Factors = slices.Grow(g.out.Factors, shared)
	}
	for k := range n {
		if members := groups.Of(k); len(members) > 1 && g.row[members[0]] != g.row[members[len(members)-1]] {
			g.ground(members)
			for _, i := range members {
				g.classOf[g.value(i)] = 0
			}
		}
	}
}

func (g *grouper) ground(members []int32) {
	uncertain := g.classify(members)
	if g.kind == factor.Disagree && len(g.certain) == 1 {
		return
	}
	f := factor.Factor{Kind: g.kind, Weight: 1}
	g.certain = append(g.certain, 0) // Violations wants two classes at least.
	violations := f.Violations(g.certain)
	if violations > 0 && g.out.Visit != nil {
		g.visitCertain(members)
	}
	if uncertain == 0 {
		g.out.Constant += violations
		return
	}
	f.Terms = make([]factor.Term, 0, uncertain)
	for class, n := range g.certain {
		if n > 0 {
			f.Terms = append(f.Terms, factor.Term{Class: int32(class), Count: int32(n)})
		}
	}
	for _, i := range members {
		if when := g.when(i); len(when) > 0 {
			f.Terms = append(f.Terms, factor.Term{When: when, Class: g.classOf[g.value(i)] - 1, Count: 1})
		}
	}
	g.out.Factors = append(g.out.Factors, f)
}

// classify numbers the classes of a group and counts their certain rows. It
// returns the number of uncertain members.
func (g *grouper) classify(members []int32) (uncertain int) {
	g.certain = g.certain[:0]
	for _, i := range members {
		class := &g.classOf[g.value(i)]
		if *class == 0 {
			g.certain = append(g.certain, 0)
			*class = int32(len(g.certain))
		}
		if len(g.when(i)) == 0 {
			g.certain[*class-1]++
		} else {
			uncertain++
		}
	}
	return uncertain
}

func (g *grouper) visitCertain(members []int32) {
	g.rows = g.rows[:0]
	first, clashing := int32(-1), g.kind == factor.Pairs
	for _, i := range members {
		if len(g.when(i)) > 0 {
			continue
		}
		if g.rows = append(g.rows, g.row[i]); first < 0 {
			first = i
		} else if last := len(g.rows) - 1; !clashing && g.value(i) != g.value(first) {
			g.rows[1], g.rows[last], clashing = g.rows[last], g.rows[1], true
		}
	}
	g.out.visit(g.rows)
}

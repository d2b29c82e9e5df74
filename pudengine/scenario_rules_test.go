package pudengine

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// sequences counts the sequences of distinct rows of some relations that violate a rule.
func sequences(relations []int, violates func(t [][]string) bool) func(database) int {
	return func(d database) int {
		var extend func(ids []RowID, t [][]string) int
		extend = func(ids []RowID, t [][]string) (n int) {
			if len(ids) == len(relations) {
				if violates(t) {
					return 1
				}
				return 0
			}
			r := relations[len(ids)]
			for i, row := range d[r] {
				if row != nil && !slices.Contains(ids, RowID{r, i}) {
					n += extend(append(ids, RowID{r, i}), append(t, row))
				}
			}
			return n
		}
		return extend(make([]RowID, 0, 4), make([][]string, 0, 4))
	}
}

func sqlEqual(a []string, aColumns []int, b []string, bColumns []int) bool {
	return slices.EqualFunc(aColumns, bColumns, func(i, j int) bool { return a[i] != "" && a[i] == b[j] })
}

func (s *scenario) anyRelation() int { return s.rng.IntN(len(s.observed)) }

func (s *scenario) someColumns() []int { return s.rng.Perm(scenarioColumns)[:pickOne(s.rng, 1, 1, 2)] }

func (s *scenario) cell(relations []int, variable int) relation.Cell {
	return relation.Cell{Row: variable, Table: s.pud.Relations[relations[variable]].Table, Column: s.rng.IntN(scenarioColumns)}
}

// predicate returns a random condition on two cells, and when it is true and false.
func (s *scenario) predicate(a, b relation.Cell) (e relation.Expression, is func(t [][]string, want bool) bool) {
	skip := byte(s.rng.IntN(3))
	holds := func(texts []string) bool { return (texts[0][0]+texts[1][0])%3 != skip }
	return relation.Predicate(holds, a, b), func(t [][]string, want bool) bool {
		x, y := t[a.Row][a.Column], t[b.Row][b.Column]
		return x != "" && y != "" && holds([]string{x, y}) == want
	}
}

func (s *scenario) key() (Rule, func(database) int) {
	k := Key{Relation: s.anyRelation(), Columns: s.someColumns()}
	return k, sequences([]int{k.Relation, k.Relation}, func(t [][]string) bool { return sqlEqual(t[0], k.Columns, t[1], k.Columns) })
}

func (s *scenario) fd() (Rule, func(database) int) {
	columns := s.rng.Perm(scenarioColumns)
	f := FD{Relation: s.anyRelation(), Determinant: columns[1:pickOne(s.rng, 2, 2, 3)], Dependent: columns[0]}
	covered := func([][]string, bool) bool { return true }
	if own := []int{f.Relation}; s.rng.IntN(3) == 0 {
		f.Condition, covered = s.predicate(s.cell(own, 0), s.cell(own, 0))
	}
	return f, sequences([]int{f.Relation, f.Relation}, func(t [][]string) bool {
		return covered(t[:1], true) && covered(t[1:], true) &&
			sqlEqual(t[0], f.Determinant, t[1], f.Determinant) && t[0][f.Dependent] != t[1][f.Dependent]
	})
}

func (s *scenario) check() (Rule, func(database) int) {
	own := []int{s.anyRelation()}
	e, is := s.predicate(s.cell(own, 0), s.cell(own, 0))
	return Check{Relation: own[0], Expression: e}, sequences(own, func(t [][]string) bool { return is(t, false) })
}

func sqlCompare(op Operator, x, y string) bool {
	switch {
	case op == Distinct || op == NotDistinct:
		return (x == y) == (op == NotDistinct)
	case x == "" || y == "":
		return false
	case x < y:
		return op == Less || op == LessOrEqual || op == NotEqual
	case x > y:
		return op == Greater || op == GreaterOrEqual || op == NotEqual
	}
	return op == Equal || op == LessOrEqual || op == GreaterOrEqual
}

func (s *scenario) denial() (Rule, func(database) int) {
	var d Denial
	for range pickOne(s.rng, 1, 2, 2, 2, 2, 3, 3, 4) {
		d.Relations = append(d.Relations, s.anyRelation())
	}
	var conjuncts []func(t [][]string) bool
	for range len(d.Relations) + s.rng.IntN(2) {
		a, b := s.cell(d.Relations, s.rng.IntN(len(d.Relations))), s.cell(d.Relations, s.rng.IntN(len(d.Relations)))
		if a.Row == b.Row || s.rng.IntN(5) == 0 {
			e, is := s.predicate(a, b)
			d.Conditions, conjuncts = append(d.Conditions, e), append(conjuncts, func(t [][]string) bool { return is(t, true) })
			continue
		}
		op := pickOne(s.rng, Equal, Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual, Distinct, NotDistinct)
		d.Comparisons = append(d.Comparisons, Comparison{op, pickOne(s.rng, relation.ByText, relation.ByNumber)(a, b)})
		conjuncts = append(conjuncts, func(t [][]string) bool { return sqlCompare(op, t[a.Row][a.Column], t[b.Row][b.Column]) })
	}
	return d, sequences(d.Relations, func(t [][]string) bool {
		return !slices.ContainsFunc(conjuncts, func(holds func([][]string) bool) bool { return !holds(t) })
	})
}

func (s *scenario) reference() (Rule, func(database) int) {
	r := Reference{Relation: s.anyRelation(), Columns: s.someColumns(), Referenced: s.anyRelation()}
	r.ReferencedColumns = s.rng.Perm(scenarioColumns)[:len(r.Columns)]
	return r, func(d database) int {
		return sequences([]int{r.Relation}, func(t [][]string) bool {
			return sqlEqual(t[0], r.Columns, t[0], r.Columns) && !slices.ContainsFunc(d[r.Referenced], func(u []string) bool {
				return u != nil && sqlEqual(t[0], r.Columns, u, r.ReferencedColumns)
			})
		})(d)
	}
}

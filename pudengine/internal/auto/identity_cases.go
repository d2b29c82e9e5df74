package auto

import (
	"iter"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// A check may have a formula for each value of a column, its switch, as in
// tax = CASE class WHEN 'full' THEN net * 0.2 WHEN 'reduced' THEN net * 0.05 ELSE 0 END.

const (
	// mostCases bounds the values of a switch, which must cover casedShare of the rows.
	mostCases, casedShare = 12, 0.9
	// constantShare is the share of a case's rows that must have one result for that
	// to be its formula.
	constantShare = 0.9
)

// Case is the rows that have one value in a switch.
type Case struct {
	Column string `json:"column"`
	Value  string `json:"value"`
}

// findCases looks for an identity among some quantities for each common value of a switch.
func findCases(by *column, columns []*column) formula {
	values := by.commonest[:min(len(by.commonest), mostCases)]
	members, covered := make([][]int32, len(values)), 0
	for row, v := range by.seen {
		if i := slices.Index(values, v); i >= 0 {
			members[i], covered = append(members[i], int32(row)), covered+1
		}
	}
	if len(values) < 2 || float64(covered) < casedShare*float64(len(by.seen)) {
		return formula{}
	}
	columns = slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return c == by })
	return chooseResult(columns, func(columns []*column, order []Quantity) (all formula) {
		varies := false
		for i, v := range values {
			sample := evenRows(len(members[i]))
			for k, at := range sample {
				sample[k] = members[i][at]
			}
			rows := sampleNumbers(columns, sample)
			f := constantFit(order, rows)
			if f.share == 0 {
				f = bestFit(order, rows)
				varies = varies || f.share > 0
			}
			for _, id := range f.identities {
				id.When = &Case{by.Name, by.Text(v)}
				all.identities = append(all.identities, id)
			}
			all.share += f.share * float64(len(members[i])) / float64(covered)
		}
		if !varies { // A usual value alone is no sign that the check demands it.
			return formula{}
		}
		return all
	})
}

// constantFit returns the identity with no terms, if nearly all rows have one result.
func constantFit(order []Quantity, rows [][]float64) formula {
	if len(rows) < spareRows {
		return formula{}
	}
	var results [][]float64
	for _, n := range rows {
		results = append(results, n[len(n)-1:])
	}
	id := Identity{Columns: order[len(order)-1:]}
	usual, _ := centre(id.results(results))
	id.Coefficients = []float64{usual}
	if share := id.share(results); share >= constantShare {
		return formula{[]Identity{id}, share}
	}
	return formula{}
}

// applies reports whether a row is in an identity's case.
func (m *Model) applies(id *Identity, row int32) bool {
	if id.When == nil {
		return true
	}
	by := m.named(id.When.Column)
	return by != nil && by.now[row] > relation.Null && by.Text(by.now[row]) == id.When.Value
}

// identitiesAt yields the identities that read a cell, each with the cell's position in it.
func (m *Model) identitiesAt(c *column, row int32) iter.Seq2[*Identity, int] {
	return func(yield func(*Identity, int) bool) {
		for i := range m.Params.Identities {
			id := &m.Params.Identities[i]
			if at := id.position(c); at >= 0 && m.applies(id, row) && !yield(id, at) {
				return
			}
		}
	}
}

// otherCases returns the identities that hold in a row whose own, with the same
// switch and result, fails. Either the switch is wrong then, or the wrong formula was used.
func (m *Model) otherCases(row int32) (found []*Identity) {
	for i := range m.Params.Identities {
		own := &m.Params.Identities[i]
		if own.When == nil || !m.applies(own, row) || !own.fails(m.shownNumbers(own, nil, row)) {
			continue
		}
		for k := range m.Params.Identities {
			id := &m.Params.Identities[k]
			if id.When != nil && id.When.Column == own.When.Column && id.resultName() == own.resultName() &&
				id.holds(m.shownNumbers(id, nil, row), identitySlack) {
				found = append(found, id)
			}
		}
	}
	return found
}

// miscased returns log κ of a value that takes part in either account of a row with
// otherCases. The row cannot tell the two apart, so they cost the same.
func (s *search) miscased(c *column, v relation.Value) (score float64, ok bool) {
	if s.opened == nil || v <= relation.Null {
		return 0, false
	}
	for _, id := range s.otherCases(s.row) {
		switch isResult := id.resultName() == c.Name; {
		case *id.When == Case{c.Name, c.Text(v)}:
			return math.Log(c.presumedRate()), true
		case !isResult || v != c.seen[s.row] && !s.solves(c, s.row, v):
			continue
		case v != c.seen[s.row]:
			score = math.Log(c.presumedRate())
		}
		if c.curve != nil { // Either formula settles the result, so its density must not count.
			score -= floorLog(s.intention(c, v))
		}
		return score, true
	}
	return 0, false
}

// switches reports whether a row would meet its formula if a cell were v.
func (m *Model) switches(c *column, row int32, v relation.Value) bool {
	return slices.ContainsFunc(m.otherCases(row), func(id *Identity) bool { return *id.When == Case{c.Name, c.Text(v)} })
}

package auto

import (
	"context"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// exchangeKind is two quantities in each other's columns. It spans two cells, so
// it is no entry of kinds. It is sought only in a row that breaks a check which
// compares the two.
func exchangeKind(other *column) *kind {
	return &kind{name: "swap", describe: func(*column, relation.Value, relation.Value) string {
		return "the value stands in the row's " + other.Name + ", as if the two were exchanged"
	}}
}

// partners lists the quantities with which a check compares a column.
func (m *Model) partners(c *column) (found []*column) {
	for _, columns := range m.spec.Compared {
		if c.numbers == nil || !slices.Contains(columns, c.index) {
			continue
		}
		for _, i := range columns {
			if d := m.byIndex[i]; d != nil && d != c && d.numbers != nil && d.spec.Kind == c.spec.Kind && !slices.Contains(found, d) {
				found = append(found, d)
			}
		}
	}
	return found
}

// rivals lists a cell's partners, if a constraint is violated at it and at them.
func (s *search) rivals(c *column) []*column {
	if s.opened == nil || s.opened[c.index] == nil || c.seen[s.row] == relation.Null {
		return nil
	}
	return slices.DeleteFunc(s.partners(c), func(d *column) bool { return s.opened[d.index] == nil || d.seen[s.row] == relation.Null })
}

// shownBy reports whether v is the quantity that a row shows in the column d.
func (c *column) shownBy(d *column, row int32, v relation.Value) bool {
	y := d.seen[row]
	if v <= relation.Null || v == c.seen[row] || c.numbers[v] != d.numbers[y] {
		return false
	}
	return c.spec.Kind != relation.Date || c.Text(v) == d.Text(y) // A date's number leaves out the time.
}

// exchangedWith returns the cell with which c is exchanged, if it is v and the
// rest of the row is x.
func (s *search) exchangedWith(c *column, v relation.Value) *column {
	for _, d := range s.rivals(c) {
		if c.shownBy(d, s.row, v) && d.shownBy(c, s.row, s.x[d.index]) {
			return d
		}
	}
	return nil
}

// comparedRealization returns log κ of a cell that breaks a comparison. Two
// cells that are exchanged share the cost of one slip.
func (s *search) comparedRealization(c *column, v relation.Value) float64 {
	if s.exchangedWith(c, v) != nil {
		return math.Log(c.presumedRate()) / 2
	}
	return math.Log(c.kappaAt(&c.breach, v, c.shows(s.row)))
}

// offerComparisons suggests, to each cell that breaks a comparison, the values
// of its rivals and its own with the other sign.
func (m *Model) offerComparisons(ctx context.Context, rows []int32, opened map[int32][][]relation.Value) error {
	s := newSearch(m)
	for _, c := range m.columns {
		if len(m.partners(c)) == 0 {
			continue
		}
		var texts []string
		var wanting []int32
		for _, row := range rows {
			s.row, s.opened = row, opened[row]
			rivals := s.rivals(c)
			for _, d := range rivals {
				texts, wanting = append(texts, d.Text(d.seen[row])), append(wanting, row)
			}
			if y := c.seen[row]; len(rivals) > 0 && c.signed(y) {
				texts, wanting = append(texts, negated(c.Text(y))), append(wanting, row)
			}
		}
		values, err := c.makeUp(ctx, texts)
		if err != nil {
			return err
		}
		for i, v := range values {
			if extra := &opened[wanting[i]][c.index]; v != relation.Null {
				*extra = append(*extra, v)
			}
		}
	}
	return nil
}

// addExchanges adds to a climbed row the moves that exchange two of its cells.
// A climb changes one cell at a time, and would not come across them.
func (s *search) addExchanges() {
	offered := func(c, d *column) int {
		return slices.IndexFunc(s.options[c.index], func(v relation.Value) bool { return c.shownBy(d, s.row, v) })
	}
	for _, c := range s.columns {
		for _, d := range s.rivals(c) {
			if i, k := offered(c, d), offered(d, c); c.index < d.index && i >= 0 && k >= 0 {
				s.changes = append(s.changes, change{c.index, s.options[c.index][i]}, change{d.index, s.options[d.index][k]})
				s.near = append(s.near, move{from: len(s.changes) - 2, to: len(s.changes)})
			}
		}
	}
}

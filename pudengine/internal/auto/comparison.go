package auto

import (
	"context"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// A check on several quantities of a row is a comparison. The solver applies it;
// the model adds the repairs that take several cells to see.

// partners lists the quantities with which a check compares a column.
func (m *Model) partners(c *column) (found []*column) {
	for _, columns := range m.spec.Compared {
		if c.numbers == nil || !slices.Contains(columns, c.index) {
			continue
		}
		for _, i := range columns {
			if d := m.byIndex[i]; d != nil && d != c && d.numbers != nil && !slices.Contains(found, d) {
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

// learnComparisons finds how the compared quantities of a row usually relate.
func (m *Model) learnComparisons() {
	for _, c := range m.columns {
		c.learnGaps(m.partners(c))
	}
}

// shownNumber returns the quantity that a row shows, or NaN.
func (c *column) shownNumber(row int32) float64 { return c.numbers[c.seen[row]] }

// comparedRealization returns log κ of a cell that has rivals.
func (s *search) comparedRealization(c *column, v relation.Value) float64 {
	if s.exchangedWith(c, v) != nil {
		return math.Log(c.presumedRate()) / 2 // The two cells share the cost of one slip.
	}
	p := c.kappaAt(&c.breach, v, c.shows(s.row)) + c.habit(s.row, v)
	if v != c.seen[s.row] {
		p = max(p, c.presumedRate()*c.yearSlip(v, c.seen[s.row]))
		p = (p*s.identityFactor(c, s.row, v) + c.presumedRate()*s.nearMiss(c, s.row, v)) * s.gapFactor(c, v)
		if s.borneOut(c, s.row) {
			p *= unsolved
		}
	}
	return math.Log(p)
}

// yearSlip returns the chance that a wrong date shows y, by a slip in the year of x.
// The typist cannot tell, having learned from the table's words.
func (c *column) yearSlip(x, y relation.Value) float64 {
	const inYear = 0.25 // the share of wrong dates that are such slips
	if c.spec.Kind == relation.Date && x > relation.Null {
		if others := otherYears(c.Text(x)); slices.Contains(others, c.Text(y)) {
			return inYear / float64(len(others))
		}
	}
	return 0
}

// gapFactor corrects K, which judges each date alone, for how far a new date lies
// from its rivals. One that closes an unusual gap gains what the column's spread
// exceeds the usual gap by.
func (s *search) gapFactor(c *column, v relation.Value) float64 {
	factor := 1.0
	if c.spec.Kind != relation.Date || c.curve == nil || v <= relation.Null {
		return factor
	}
	for _, d := range s.rivals(c) {
		usual := c.widestGap(d)
		switch x := s.x[d.index]; {
		case d.spec.Kind != relation.Date || x <= relation.Null:
		case math.Abs(c.numbers[v]-d.numbers[x]) > usual:
			factor *= unsolved
		case !c.exchangeable(d, s.row) && x == d.seen[s.row]:
			factor *= max(math.Sqrt(2*math.Pi)*c.curve.usualSpread()/(c.noise.Gaps[d.Name]+1), 1)
		}
	}
	return factor
}

// offerComparisons suggests, to each cell that has rivals, their values, its own
// with the other sign or in their year, and what an identity makes it.
func (m *Model) offerComparisons(ctx context.Context, rows []int32) error {
	s := newSearch(m)
	for _, c := range m.columns {
		if len(m.partners(c)) == 0 {
			continue
		}
		var texts []string
		var wanting []int32
		for _, row := range rows {
			s.row, s.opened = row, m.opened[row]
			for _, text := range s.comparedTexts(c) {
				texts, wanting = append(texts, text), append(wanting, row)
			}
		}
		values, err := c.makeUp(ctx, texts)
		if err != nil {
			return err
		}
		for i, v := range values {
			if extra := &m.opened[wanting[i]][c.index]; v != relation.Null {
				*extra = append(*extra, v)
			}
		}
	}
	return nil
}

func (s *search) comparedTexts(c *column) (texts []string) {
	if s.opened[c.index] != nil {
		texts = s.solveFor(c, s.row)
	}
	rivals := s.rivals(c)
	if len(rivals) == 0 {
		return texts
	}
	for _, d := range rivals {
		if c.exchangeable(d, s.row) {
			texts = append(texts, d.Text(d.seen[s.row]))
		} else if c.spec.Kind == relation.Date && d.spec.Kind == relation.Date {
			texts = append(texts, c.yearsNear(d, s.row)...)
		}
	}
	if y := c.seen[s.row]; c.signed(y) {
		texts = append(texts, negated(c.Text(y)))
	}
	return texts
}

// yearsNear returns a cell's date in the years that bring it as near to the date
// in d as other rows have theirs.
func (c *column) yearsNear(d *column, row int32) (texts []string) {
	for _, text := range otherYears(c.Text(c.seen[row])) {
		if math.Abs(c.number(text)-d.shownNumber(row)) <= gapSlack*c.noise.Gaps[d.Name] && len(texts) < openLimit {
			texts = append(texts, text)
		}
	}
	return texts
}

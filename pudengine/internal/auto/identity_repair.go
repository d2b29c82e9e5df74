package auto

import (
	"context"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// unsolved is the chance that a wrong cell of an identity is not what the others
	// make it, because one of those is wrong as well.
	unsolved = 1e-3
	// staleResult is how much likelier the result is to be wrong than a term: it
	// also goes wrong whenever a term is edited without it.
	staleResult = 3
	// exactCount is the credit of a term with few values, such as a count: a wrong
	// result would seldom leave it exactly one of them. Under a sum, any result does.
	exactCount = 30
	// nearMisses is the share of wrong quantities that are off by a few units of
	// their last digit, as a date is by a day.
	nearMisses = 0.5
)

// shownNumbers returns an identity's numbers in a row, with NaN for one that is
// missing or breaks a check of its column. Those other than c's are as a declared
// rule has them, if one does, or as they were before a slip that broke their check.
func (m *Model) shownNumbers(id *Identity, c *column, row int32) []float64 {
	n := slices.Repeat([]float64{math.NaN()}, len(id.Columns))
	for k, q := range id.Columns {
		d := m.named(q.Name)
		if d == nil || d.numbers == nil {
			continue
		}
		v := d.seen[row]
		if x := d.now[row]; d != c && d.breaches(v) && d.hasOrigin(v, x) {
			v = x
		}
		if ruled, ok := d.ruling(row); ok && d != c && !d.fixed(row) {
			v = ruled
		}
		if d.allowed[v] == 1 {
			n[k] = d.numbers[v]
		}
	}
	return n
}

// ruling returns the value that a large enough group of a declared rule has for a cell.
func (c *column) ruling(row int32) (v relation.Value, ok bool) {
	for _, r := range c.ruledBy {
		if g := r.member[row]; r.Declared != "" && g >= 0 && r.rowsIn(g) >= quorum {
			v, ok = max(r.lead(g), relation.Null), true
		}
	}
	return v, ok
}

// borneOut reports whether an identity holds in a row, and would not if the cell
// were another. Damage seldom leaves it so.
func (m *Model) borneOut(c *column, row int32) bool {
	for id, at := range m.identitiesAt(c, row) {
		if n := m.shownNumbers(id, c, row); id.holds(n, identitySlack) && !id.loose(at, n) {
			if n[at] += id.Columns[at].Spread; !id.holds(n, identitySlack) {
				return true
			}
		}
	}
	return false
}

// refuted reports whether an identity that reads a cell fails in its row.
func (m *Model) refuted(c *column, row int32) bool {
	for id := range m.identitiesAt(c, row) {
		if id.fails(m.shownNumbers(id, c, row)) {
			return true
		}
	}
	return false
}

// solveFor returns the texts of a cell with which an identity holds in a row
// by its other cells.
func (m *Model) solveFor(c *column, row int32) (texts []string) {
	for id, at := range m.identitiesAt(c, row) {
		for _, solution := range id.solve(at, m.shownNumbers(id, c, row)) {
			texts = append(texts, c.write(solution, id.Columns[at]))
		}
	}
	return texts
}

// solves reports whether v is among those, however it is spelled.
func (m *Model) solves(c *column, row int32, v relation.Value) bool {
	return slices.ContainsFunc(m.solveFor(c, row), func(text string) bool { return c.number(text) == c.numbers[v] })
}

// addSolutions adds to a climbed row the moves that solve its identities for one
// cell or for two, and put the others back as they show. The climb may have
// changed those.
func (s *search) addSolutions() {
	var solutions []change
	for _, c := range s.columns {
		for _, text := range s.solveFor(c, s.row) {
			if v, known := c.Lookup(text); known && v != c.seen[s.row] && slices.Contains(s.options[c.index], v) {
				solutions = append(solutions, change{c.index, v})
			}
		}
	}
	for i, first := range solutions {
		s.addFromObserved(first)
		for _, second := range solutions[:i] {
			if second.column != first.column {
				s.addFromObserved(first, second)
			}
		}
	}
}

func (s *search) addFromObserved(changes ...change) {
	from := len(s.changes)
	for _, ch := range changes {
		for _, d := range s.rivals(s.byIndex[ch.column]) {
			if y := d.seen[s.row]; s.x[d.index] != y && slices.Contains(s.options[d.index], y) {
				s.changes = append(s.changes, change{d.index, y})
			}
		}
	}
	s.changes = append(s.changes, changes...) // They come last, and so prevail.
	s.near = append(s.near, move{from: from, to: len(s.changes)})
}

// write spells a number as the column does.
func (c *column) write(n float64, q Quantity) string {
	if c.spec.Kind == relation.Date {
		return time.Unix(int64(n)*secondsInDay, 0).UTC().Format(time.DateOnly)
	}
	padded := strconv.FormatFloat(n, 'f', q.Places, 64)
	if _, known := c.Lookup(padded); known || q.Padded {
		return padded
	}
	rounded, _ := strconv.ParseFloat(padded, 64) // It was just written.
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// identityFactor returns what the identities do to the chance that a cell at which
// a check fails is damaged, and truly v.
func (m *Model) identityFactor(c *column, row int32, v relation.Value) float64 {
	for id, at := range m.identitiesAt(c, row) {
		switch {
		case v == unknown && !id.loose(at, m.shownNumbers(id, c, row)):
			return unsolved * m.resultShare(id, row)
		case v <= relation.Null:
			return m.resultShare(id, row)
		case at == id.result() && c.spec.Kind == relation.Date:
			return 1 // A date is observed, and only the formula's form makes it the result.
		case at == id.result() && c.curve == nil:
			// The terms settle a result, so it is no less likely for being new to its column.
			y := c.seen[row]
			return staleResult * max(1, c.alone(y, y)/c.alone(v, y))
		case at == id.result():
			return staleResult
		case !c.quantity():
			return min(max(id.leverage(at), 1), exactCount)
		}
		// A term that rounding leaves several values is no likelier to be wrong for that.
		if n := len(id.solve(at, m.shownNumbers(id, c, row))); n > 1 {
			return 1 / float64(n)
		}
	}
	return 1
}

// nearMiss returns the chance that a wrong cell of an identity shows what it does,
// as a slight miscount of v. It falls with the square of the distance.
func (m *Model) nearMiss(c *column, row int32, v relation.Value) float64 {
	for id, at := range m.identitiesAt(c, row) {
		if v > relation.Null {
			if steps := math.Round(math.Abs(c.numbers[v]-c.shownNumber(row)) / id.Columns[at].step()); steps >= 1 {
				return nearMisses / (2 * steps * (steps + 1))
			}
		}
	}
	return 0
}

// resultShare returns about the probability that K gives to one value of an
// identity's result. A version that keeps the identity pays that although its
// terms leave no choice, so one that gets round it by a NULL must pay it too.
func (m *Model) resultShare(id *Identity, row int32) float64 {
	c := m.named(id.resultName())
	switch {
	case c == nil:
		return 1
	case c.curve == nil || c.seen[row] == relation.Null:
		return 1 / float64(c.distinct+1)
	}
	return c.lossShare(c.seen[row])
}

// solveBreaches finds what an identity makes of each cell that breaks a check of
// its own column, such as a NULL that may not stay, and of each opened NULL.
func (m *Model) solveBreaches(ctx context.Context) error {
	for _, c := range m.columns {
		if c.solved = nil; c.spec.Allowed == nil && len(m.opened) == 0 || len(m.Params.Identities) == 0 {
			continue
		}
		var rows []int32
		var texts []string
		for row := range int32(m.rows) {
			if y := c.seen[row]; c.allowed[y] == 1 && (y != relation.Null || !m.isOpened(c, row)) || c.fixed(row) {
				continue
			}
			if v, ok := c.ruling(row); ok && v != relation.Null && c.allowed[v] == 1 {
				continue // Other rows have the very value, which a fitted formula may miss by rounding.
			}
			for _, text := range m.solveFor(c, row) {
				rows, texts = append(rows, row), append(texts, text)
			}
		}
		values, err := c.makeUp(ctx, texts)
		if err != nil {
			return err
		}
		c.solved = map[int32][]relation.Value{}
		for i, v := range values {
			if v != relation.Null && c.allowed[v] == 1 {
				c.solved[rows[i]] = append(c.solved[rows[i]], v)
			}
		}
	}
	return nil
}

// implied turns k, which is K's probability of v, into that given the other cells
// of an identity.
func (c *column) implied(row int32, v relation.Value, k float64) float64 {
	solved, ok := c.solved[row]
	switch y := c.seen[row]; {
	case !ok || v == y || v == relation.Null:
		return k
	case !slices.Contains(solved, v):
		return k * unsolved
	case y == relation.Null:
		return 1 / float64(len(solved))
	}
	return 1 / c.lossShare(v) / float64(len(solved))
}

func describeIdentity(c *column, v relation.Value) string {
	return "by a check, the row's other cells make " + c.Name + " " + quote(c, v)
}

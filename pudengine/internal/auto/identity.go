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
	// result would seldom leave it exactly one of them.
	exactCount = 30
	// identitySlack is how far a result may be off, in units of its last digit: half
	// for its own rounding, and the rest for what that does to the coefficients.
	identitySlack = 0.75
)

// Identity gives one column as a sum of products of others, such as
// price·quantity·(1 − discount) or returned − started. It is linear in each
// column, so it can be solved for any of them.
type Identity struct {
	// Columns has the terms, and then the result.
	Columns []Quantity `json:"columns"`
	// Coefficients has one for each product of the standardised terms. The bits of
	// its position say which those are.
	Coefficients []float64 `json:"coefficients"`
}

// Quantity is a column of an Identity.
type Quantity struct {
	Name string `json:"name"`
	// Centre and Spread standardise its numbers, which keeps the fit well conditioned.
	Centre float64 `json:"centre"`
	Spread float64 `json:"spread"`
	// Places is the number of decimals that it is rounded to, and Padded says that
	// all of them are written.
	Places int  `json:"places"`
	Padded bool `json:"padded,omitempty"`
}

func (q Quantity) step() float64 { return math.Pow10(-q.Places) }

func (id *Identity) result() int { return len(id.Columns) - 1 }

func (id *Identity) position(c *column) int {
	return slices.IndexFunc(id.Columns, func(q Quantity) bool { return q.Name == c.Name })
}

// products returns what the coefficients multiply.
func (id *Identity) products(n []float64) []float64 {
	products := append(make([]float64, 0, 1<<id.result()), 1)
	for i, q := range id.Columns[:id.result()] {
		for _, p := range products {
			products = append(products, p*(n[i]-q.Centre)/q.Spread)
		}
	}
	return products
}

// miss returns by how much the result falls short of what the terms make it.
func (id *Identity) miss(n []float64) float64 {
	sum := -n[id.result()]
	for i, p := range id.products(n) {
		sum += id.Coefficients[i] * p
	}
	return sum
}

func (id *Identity) holds(n []float64, slack float64) bool {
	return math.Abs(id.miss(n)) <= slack*id.Columns[id.result()].step()
}

// solve returns the numbers at a position, the nearer first, with which the
// identity holds. There may be two, as the check's own rounding is not known.
func (id *Identity) solve(at int, row []float64) (solutions []float64) {
	n, q := slices.Clone(row), id.Columns[at]
	n[at] = q.Centre
	first := id.miss(n)
	n[at] += q.Spread
	steps := (q.Centre + q.Spread*first/(first-id.miss(n))) / q.step()
	nearest := math.Round(steps)
	if nearest == 0 {
		nearest = 0 // Not −0, which would be written with its sign.
	}
	for _, whole := range []float64{nearest, nearest + math.Copysign(1, steps-nearest)} {
		if n[at] = whole * q.step(); id.holds(n, identitySlack) {
			solutions = append(solutions, n[at])
		}
	}
	return solutions
}

// solveFor returns the texts of a cell with which an identity holds in a row
// whose other cells are as they show.
func (m *Model) solveFor(c *column, row int32) (texts []string) {
	for i := range m.Params.Identities {
		id := &m.Params.Identities[i]
		at := id.position(c)
		if at < 0 {
			continue
		}
		n := slices.Repeat([]float64{math.NaN()}, len(id.Columns))
		for k, q := range id.Columns {
			if d := m.named(q.Name); d != nil && d.numbers != nil && d.allowed[d.seen[row]] == 1 {
				n[k] = d.shownNumber(row)
			}
		}
		for _, solution := range id.solve(at, n) {
			texts = append(texts, c.write(solution, id.Columns[at]))
		}
	}
	return texts
}

// addSolutions adds to a climbed row the moves that solve its identities for one
// cell, and put the others back as they show. The climb may have changed those.
func (s *search) addSolutions() {
	for _, c := range s.columns {
		for _, text := range s.solveFor(c, s.row) {
			v, known := c.Lookup(text)
			if !known || !slices.Contains(s.options[c.index], v) {
				continue
			}
			from := len(s.changes)
			s.changes = append(s.changes, change{c.index, v})
			for _, d := range s.rivals(c) {
				if y := d.seen[s.row]; s.x[d.index] != y && slices.Contains(s.options[d.index], y) {
					s.changes = append(s.changes, change{d.index, y})
				}
			}
			s.near = append(s.near, move{from: from, to: len(s.changes)})
		}
	}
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
	for i := range m.Params.Identities {
		id := &m.Params.Identities[i]
		switch at := id.position(c); {
		case at < 0:
			continue
		case v == unknown:
			return unsolved * m.resultShare(id, row)
		case v == relation.Null:
			return m.resultShare(id, row)
		case at == id.result():
			return staleResult
		case !c.quantity():
			return exactCount
		}
	}
	return 1
}

// resultShare returns about the probability that K gives to one value of an
// identity's result. A version that keeps the identity pays that although its
// terms leave no choice, so one that gets round it by a NULL must pay it too.
func (m *Model) resultShare(id *Identity, row int32) float64 {
	c := m.named(id.Columns[id.result()].Name)
	switch {
	case c == nil:
		return 1
	case c.curve == nil || c.seen[row] == relation.Null:
		return 1 / float64(c.distinct+1)
	}
	return c.lossShare(c.seen[row])
}

// solveBreaches finds what an identity makes of each cell that breaks a check of
// its own column, such as a NULL that may not stay.
func (m *Model) solveBreaches(ctx context.Context) error {
	for _, c := range m.columns {
		if c.solved = nil; c.spec.Allowed == nil || len(m.Params.Identities) == 0 {
			continue
		}
		var rows []int32
		var texts []string
		for row := range int32(m.rows) {
			if c.allowed[c.seen[row]] == 1 || c.fixed(row) {
				continue
			}
			if found := m.solveFor(c, row); len(found) > 0 {
				rows, texts = append(rows, row), append(texts, found[0])
			}
		}
		values, err := c.makeUp(ctx, texts)
		if err != nil {
			return err
		}
		c.solved = map[int32]relation.Value{}
		for i, v := range values {
			if v != relation.Null && c.allowed[v] == 1 {
				c.solved[rows[i]] = v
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
	case v != solved:
		return k * unsolved
	case y == relation.Null:
		return 1
	}
	return 1 / c.lossShare(v)
}

func describeIdentity(c *column, v relation.Value) string {
	return "by a check, the row's other cells make " + c.Name + " " + quote(c, v)
}

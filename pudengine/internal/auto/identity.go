package auto

import (
	"math"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// An identity must hold in identityShare of the rows, and in identityRows of
	// them with no term that is 0, which would make any product hold.
	identityShare, identityRows = 0.8, 5
	// unsolved is the chance that a wrong cell of an identity is not what the other
	// two make it, because one of those is wrong as well.
	unsolved = 1e-3
	// staleResult is how much likelier the result is to be wrong than a term: it
	// also goes wrong whenever a term is edited without it.
	staleResult = 3
	// exactCount is the credit of a term with few values, such as a count: a wrong
	// result would seldom leave it exactly one of them.
	exactCount = 30
)

// Identity says that one column is the sum or the product of two others.
type Identity struct {
	// Columns names the two terms, and then the result.
	Columns [3]string `json:"columns"`
	Product bool      `json:"product,omitempty"`
	// Steps holds the precision of each column, as a power of ten.
	Steps [3]float64 `json:"steps"`
}

// identityFactor returns what an identity does to the chance that the cell at a
// position is damaged, and truly v.
func (c *column) identityFactor(at int, v relation.Value) float64 {
	switch {
	case v == unknown:
		return unsolved
	case at == 2:
		return staleResult
	case c.curve == nil:
		return exactCount
	}
	return 1
}

// solve returns the number at a position that the two others call for.
func (id Identity) solve(at int, n [3]float64) float64 {
	switch {
	case at == 2 && id.Product:
		return n[0] * n[1]
	case at == 2:
		return n[0] + n[1]
	case id.Product:
		return n[2] / n[1-at]
	}
	return n[2] - n[1-at]
}

// holds allows for the rounding of the result.
func (id Identity) holds(n [3]float64) bool {
	return math.Abs(id.solve(2, n)-n[2]) <= id.Steps[2]*(0.5+gridSlack)
}

// findIdentities lists the ways in which a column follows from two of its partners.
func findIdentities(result *column, partners []*column) (found []Identity) {
	if len(partners) < 2 || result.spec.Kind == relation.Date {
		return nil
	}
	step := func(c *column) float64 { return max(min(c.grid(), 1), math.Pow10(finestGrid)) }
	for i, a := range partners {
		for _, b := range partners[:i] {
			id := Identity{Columns: [3]string{a.Name, b.Name, result.Name}, Steps: [3]float64{step(a), step(b), step(result)}}
			for _, id.Product = range []bool{false, true} {
				if id.usual(a, b, result) {
					found = append(found, id)
				}
			}
		}
	}
	return found
}

func (id Identity) usual(a, b, result *column) bool {
	held, all := 0.0, 0.0
	for i := 0; i < len(a.seen); i += len(a.seen)/spreadSample + 1 {
		row := int32(i)
		if n := [3]float64{a.shownNumber(row), b.shownNumber(row), result.shownNumber(row)}; n[0]*n[1] != 0 && !math.IsNaN(n[0]+n[1]+n[2]) {
			if all++; id.holds(n) {
				held++
			}
		}
	}
	return held >= max(identityShare*all, identityRows)
}

// solveFor returns the value of a cell, at its column's precision, with which
// an identity holds in the row.
func (s *search) solveFor(c *column, id Identity) (string, bool) {
	at := slices.Index(id.Columns[:], c.Name)
	if at < 0 {
		return "", false
	}
	var n [3]float64
	for i, name := range id.Columns {
		d := s.named(name)
		if d == nil || d.numbers == nil {
			return "", false
		}
		n[i] = d.shownNumber(s.row)
	}
	// Halves go away from zero, as they do in SQL.
	n[at] = math.Round(shift(id.solve(at, n)/id.Steps[at], 0)) * id.Steps[at]
	return strconv.FormatFloat(n[at], 'f', int(math.Round(-math.Log10(id.Steps[at]))), 64), id.holds(n)
}

package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// identitySlack is how far a result may be off, in units of its last digit: half
// for its own rounding, and the rest for what that does to the coefficients.
const identitySlack = 0.75

// Identity gives one column as a sum of products of others, such as
// price·quantity·(1 − discount) or returned − started. It is linear in each
// column, so it can be solved for any of them. The result may stop at a bound,
// as in greatest(0, returned − due).
type Identity struct {
	// Columns has the terms, and then the result.
	Columns []Quantity `json:"columns"`
	// Coefficients has one for each product of the standardised terms. The bits of
	// its position say which those are.
	Coefficients []float64 `json:"coefficients"`
	// Floor and Ceiling are nil where the result has no such bound.
	Floor   *float64 `json:"floor,omitempty"`
	Ceiling *float64 `json:"ceiling,omitempty"`
	// When is nil for an identity of all rows.
	When *Case `json:"when,omitempty"`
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

func (id *Identity) resultName() string { return id.Columns[id.result()].Name }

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

// formula returns what the terms make the result, with no regard to its bounds.
func (id *Identity) formula(n []float64) float64 { return floats.Dot(id.Coefficients, id.products(n)) }

// miss returns by how much the result falls short of what the terms make it.
func (id *Identity) miss(n []float64) float64 {
	made := id.formula(n)
	if id.Floor != nil {
		made = max(made, *id.Floor)
	}
	if id.Ceiling != nil {
		made = min(made, *id.Ceiling)
	}
	return made - n[id.result()]
}

func (id *Identity) holds(n []float64, slack float64) bool {
	return math.Abs(id.miss(n)) <= slack*id.Columns[id.result()].step()
}

// fails reports whether a row has all the numbers, and the identity does not hold.
func (id *Identity) fails(n []float64) bool {
	return !slices.ContainsFunc(n, math.IsNaN) && !id.holds(n, identitySlack)
}

// leverage returns by how many units of its last digit the result moves with one
// such unit of a term, in a usual row.
func (id *Identity) leverage(term int) float64 {
	q := id.Columns[term]
	return math.Abs(id.Coefficients[1<<term]) * q.step() / q.Spread / id.Columns[id.result()].step()
}

// solve returns the numbers at a position, the nearer first, with which the
// identity holds. There may be two, as the check's own rounding is not known.
func (id *Identity) solve(at int, row []float64) (solutions []float64) {
	if id.loose(at, row) {
		return nil
	}
	n, q := slices.Clone(row), id.Columns[at]
	miss := func(x float64) float64 {
		if n[at] = x; at == id.result() {
			return id.miss(n)
		}
		return id.formula(n) - n[id.result()]
	}
	first := miss(q.Centre)
	steps := (q.Centre + q.Spread*first/(first-miss(q.Centre+q.Spread))) / q.step()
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

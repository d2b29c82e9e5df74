package auto

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// identityColumns bounds the columns of an identity, whose coefficients double with each.
	identityColumns = 5
	// identitySample is about how many rows an identity is fitted on.
	identitySample = 1000
	// An identity must hold in identityShare of the rows, and in spareRows more
	// distinct ones than it has coefficients, which any numbers would fit.
	identityShare, spareRows = 0.8, 4
	// clearlyMore is the share of rows by which one choice of the result beats another.
	clearlyMore = 0.01
	// identityTries is how many small sets of rows are fitted. With one row in twenty
	// damaged and 16 coefficients, all are spoiled about once in a thousand times.
	identityTries = 24
	// roughSlack is identitySlack for the fit to such a set.
	roughSlack = 4
	// leastSteps is the least spread of a result, in units of its last digit. A
	// narrower one lies within the slack of any formula.
	leastSteps = 2
	// usualPlaces is the share of a column's numbers that its decimals must suffice for.
	usualPlaces = 0.98
	// singular is the share of the largest singular value below which one is rounding.
	singular = 1e-10
)

func (m *Model) findIdentities() (found []Identity) {
	for _, indexes := range m.spec.Compared {
		var read, columns []*column
		for _, i := range indexes {
			if c := m.byIndex[i]; c != nil {
				if read = append(read, c); c.numbers != nil && !c.hasTimes() {
					columns = append(columns, c)
				}
			}
		}
		best := findIdentity(columns)
		for _, c := range read {
			if least := best.toBeat(); least < 1 {
				if cased := findCases(c, columns); cased.share > least {
					best = cased
				}
			}
		}
		found = append(found, best.identities...)
	}
	return found
}

// formula is the identities behind one check, and the share of rows in which they hold.
type formula struct {
	identities []Identity
	share      float64
}

// toBeat returns the share that a formula by cases must exceed. Unless it halves the
// rows that are left, it may explain only chance.
func (f formula) toBeat() float64 {
	if f.share == 0 {
		return 0
	}
	return max(f.share+clearlyMore, (1+f.share)/2)
}

// findIdentity looks for one that holds among some quantities in all rows.
func findIdentity(columns []*column) formula {
	return chooseResult(columns, func(columns []*column, order []Quantity) formula {
		return bestFit(order, sampleNumbers(columns, evenRows(len(columns[0].seen))))
	})
}

// chooseResult fits a formula with each column as the last, its result. Where several
// could be that, as in a sum, it takes the largest of those that fit as well.
func chooseResult(columns []*column, fit func([]*column, []Quantity) formula) (best formula) {
	if len(columns) < 2 || len(columns) > identityColumns {
		return best
	}
	quantities := map[*column]Quantity{}
	for _, c := range columns {
		quantities[c] = c.measureQuantity()
	}
	size := func(c *column) float64 {
		if c.spec.Kind == relation.Date {
			return -1
		}
		return math.Abs(quantities[c].Centre)
	}
	columns = slices.Clone(columns)
	slices.SortStableFunc(columns, func(a, b *column) int { return cmp.Compare(size(b), size(a)) })
	for range columns {
		columns = append(columns[1:], columns[0])
		var order []Quantity
		for _, c := range columns {
			order = append(order, quantities[c])
		}
		if f := fit(columns, order); f.share > best.share+clearlyMore {
			best = f
		}
	}
	return best
}

func bestFit(order []Quantity, rows [][]float64) (best formula) {
	for _, id := range fits(order, rows) {
		if share := id.share(rows); share >= identityShare && share > best.share+clearlyMore {
			best = formula{[]Identity{id}, share}
		}
	}
	return best
}

func (id *Identity) share(rows [][]float64) float64 {
	return float64(len(id.agreeing(rows, identitySlack))) / float64(len(rows))
}

// hasTimes marks a column of dates whose numbers, which are whole days, leave something out.
func (c *column) hasTimes() bool {
	return c.spec.Kind == relation.Date && len(c.commonest) > 0 && len(c.Text(c.commonest[0])) > len(time.DateOnly)
}

func (c *column) measureQuantity() Quantity {
	q := Quantity{Name: c.Name, Spread: 1}
	var numbers []float64
	var places []int
	for _, row := range evenRows(len(c.seen)) {
		if n := c.shownNumber(row); !math.IsNaN(n) {
			_, decimals, _ := strings.Cut(c.Text(c.seen[row]), ".")
			numbers, places = append(numbers, n), append(places, len(decimals))
		}
	}
	if len(numbers) == 0 {
		return q
	}
	slices.Sort(places)
	q.Places = min(places[int(usualPlaces*float64(len(places)-1))], -finestGrid)
	q.Padded = places[0] == q.Places
	var residuals []float64
	q.Centre, residuals = centre(numbers)
	q.Spread = max(robustSigma(sizes(residuals)), q.step())
	return q
}

// evenRows returns about identitySample positions below a bound.
func evenRows(all int) (rows []int32) {
	for row := 0; row < all; row += all/identitySample + 1 {
		rows = append(rows, int32(row))
	}
	return rows
}

// sampleNumbers returns the numbers of those of some rows that have one in each of the columns.
func sampleNumbers(columns []*column, sample []int32) (rows [][]float64) {
	for _, row := range sample {
		var n []float64
		for _, c := range columns {
			n = append(n, c.shownNumber(row))
		}
		if !slices.ContainsFunc(n, math.IsNaN) {
			rows = append(rows, n)
		}
	}
	return rows
}

// fit finds the coefficients by random sample consensus, and reports whether they
// hold in most rows.
func (id *Identity) fit(rows [][]float64) bool {
	coefficients := 1 << id.result()
	if len(rows) < coefficients+spareRows {
		return false
	}
	_, residuals := centre(id.results(rows))
	if robustSigma(sizes(residuals)) < leastSteps*id.Columns[id.result()].step() {
		return false
	}
	// The seed is fixed, as the outcome must not depend on luck.
	rng, best := rand.New(rand.NewPCG(0, 0)), [][]float64(nil)
	for range identityTries {
		rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		if !id.regress(rows[:min(2*coefficients, int(identityShare*float64(len(rows))))]) {
			continue
		}
		if found := id.agreeing(rows, roughSlack); len(found) > len(best) {
			best = found
		}
	}
	for _, slack := range []float64{roughSlack, identitySlack, identitySlack} {
		if len(best) < coefficients || !id.regress(best) {
			return false
		}
		best = id.agreeing(rows, slack)
	}
	distinct := map[string]bool{}
	for _, n := range best {
		distinct[fmt.Sprint(n)] = true
	}
	return float64(len(best)) >= identityShare*float64(len(rows)) && len(distinct) >= coefficients+spareRows
}

func (id *Identity) agreeing(rows [][]float64, slack float64) [][]float64 {
	return slices.DeleteFunc(slices.Clone(rows), func(n []float64) bool { return !id.holds(n, slack) })
}

func (id *Identity) results(rows [][]float64) []float64 {
	results := make([]float64, len(rows))
	for i, n := range rows {
		results[i] = n[id.result()]
	}
	return results
}

// regress sets the coefficients by least squares, and the least such if several fit.
func (id *Identity) regress(rows [][]float64) bool {
	products, results := mat.NewDense(len(rows), 1<<id.result(), nil), mat.NewVecDense(len(rows), id.results(rows))
	for i, n := range rows {
		products.SetRow(i, id.products(n))
	}
	var svd mat.SVD
	if math.IsInf(mat.Norm(products, 1), 0) || !svd.Factorize(products, mat.SVDThin) {
		return false
	}
	var solution mat.VecDense
	svd.SolveVecTo(&solution, results, max(svd.Rank(singular), 1))
	id.Coefficients = solution.RawVector().Data
	return true
}

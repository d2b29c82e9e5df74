package auto

import "slices"

// pileShare is the share of the rows that a result must have at one value for
// that to be a bound. Damage may put as many beyond it.
const pileShare = 0.03

// fits returns the identities that give the last of some quantities from the others:
// one fitted on all rows, and one on the rows whose result is at no bound.
func fits(columns []Quantity, rows [][]float64) (found []Identity) {
	blank := Identity{Columns: columns}
	results := blank.results(rows)
	slices.Sort(results)
	floor := firstPile(results)
	slices.Reverse(results)
	ceiling := firstPile(results)
	free := slices.DeleteFunc(slices.Clone(rows), func(n []float64) bool { return blank.at(floor, n) || blank.at(ceiling, n) })
	samples := [][][]float64{rows}
	if len(free) < len(rows) {
		samples = append(samples, free)
	}
	for _, sample := range samples {
		id := blank
		if !id.fit(sample) {
			continue
		}
		if id.binds(floor, -1, rows) {
			id.Floor = floor
		}
		if id.binds(ceiling, 1, rows) {
			id.Ceiling = ceiling
		}
		found = append(found, id)
	}
	return found
}

// binds reports whether the formula goes past a pile, in the direction of sign, in
// a quarter of the pile's rows or more.
func (id *Identity) binds(pile *float64, sign float64, rows [][]float64) bool {
	piled, past := 0, 0
	for _, n := range rows {
		if id.at(pile, n) {
			if piled++; sign*(id.formula(n)-*pile) > identitySlack*id.Columns[id.result()].step() {
				past++
			}
		}
	}
	return past >= spareRows && 4*past >= piled
}

func (id *Identity) at(bound *float64, n []float64) bool {
	return bound != nil && n[id.result()] == *bound
}

// loose reports whether a term is left a range of values, as the result is at a bound.
func (id *Identity) loose(term int, n []float64) bool {
	return term != id.result() && (id.at(id.Floor, n) || id.at(id.Ceiling, n))
}

// firstPile returns the value that many rows have at the start of an order, or nil.
func firstPile(ordered []float64) *float64 {
	many := max(int(pileShare*float64(len(ordered))), spareRows)
	for i := 0; i <= many && i+many <= len(ordered); i++ {
		if v := ordered[i]; v == ordered[i+many-1] {
			return &v
		}
	}
	return nil
}

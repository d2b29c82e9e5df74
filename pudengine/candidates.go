package pudengine

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// CellCandidates is the attribute-independent parfactor/update model with given
// weights. A listed cell takes only its listed values, and every other cell
// stays as observed. A Learned constraint on its table is hard.
type CellCandidates struct {
	// Candidates may be in any order. The weights of repeated ones add up.
	Candidates []CellCandidate
	// Labels pin cells, whatever their candidates are.
	Labels []Label
}

// CellCandidate is one value that a cell may have been meant to have.
type CellCandidate struct {
	Row, Column int
	Value       relation.Value
	// Weight is K·κ, up to a constant for each cell: finite, and 0 or more.
	// NaN stands for NULL.
	Weight float64
}

// RowCandidates is the parfactor/update model with given weights, for cells
// that are not independent. A listed row takes only its listed versions, and
// every other row stays as observed. A Learned constraint on its table is hard.
type RowCandidates struct {
	// Candidates may be in any order. The weights of repeated ones add up.
	Candidates []RowCandidate
	// Labels pin cells. A row keeps the versions that agree with its labels; if
	// none does, all its versions take the labelled value.
	Labels []Label
}

// RowCandidate is one tuple that a row may have been meant to be.
type RowCandidate struct {
	Row int
	// Values has a value for each column of the table.
	Values []relation.Value
	// Weight is as in CellCandidate.
	Weight float64
}

func (m CellCandidates) fit(_ context.Context, p *PUD, r int, _ Options) (fitted, error) {
	table := p.Relations[r].Table
	all, labelled := make([]CellCandidate, 0, len(m.Candidates)), map[[2]int]bool{}
	for _, l := range m.Labels {
		labelled[[2]int{l.Row, l.Column}] = true
		all = append(all, CellCandidate{l.Row, l.Column, l.Value, 1})
	}
	for _, c := range m.Candidates {
		if !labelled[[2]int{c.Row, c.Column}] {
			all = append(all, c)
		}
	}
	for _, c := range all {
		if err := checkCell(table, c.Row, c.Column, c.Value); err != nil {
			return nil, err
		}
	}
	byCell := func(a, b CellCandidate) int { return cmp.Or(a.Row-b.Row, a.Column-b.Column) }
	slices.SortFunc(all, func(a, b CellCandidate) int {
		return cmp.Or(byCell(a, b), cmp.Compare(a.Value, b.Value), cmp.Compare(a.Weight, b.Weight))
	})
	var choices givenChoices
	for cell := range runs(all, byCell) {
		c := choice.Choice{Rows: []int32{int32(cell[0].Row)}, Columns: []int32{int32(cell[0].Column)}}
		for _, candidate := range cell {
			c.Values, c.LogWeights = append(c.Values, candidate.Value), append(c.LogWeights, candidate.Weight)
		}
		if problem := mergeWeights(&c); problem != "" {
			problem = fmt.Sprintf("column %s: %s", table.Columns[cell[0].Column].Name, problem)
			return nil, p.rowError(BadWeight, problem, RowID{r, cell[0].Row})
		}
		choices = append(choices, c)
	}
	return choices, nil
}

func (m RowCandidates) fit(_ context.Context, p *PUD, r int, _ Options) (fitted, error) {
	table := p.Relations[r].Table
	all, labels, err := m.checked(table)
	if err != nil {
		return nil, err
	}
	byRow := func(a, b RowCandidate) int { return a.Row - b.Row }
	slices.SortStableFunc(all, byRow)
	var choices givenChoices
	for versions := range runs(all, byRow) {
		row := versions[0].Row
		for _, l := range labels[row] {
			versions = pinVersions(versions, l)
		}
		c := rowChoice(table, versions)
		if problem := mergeWeights(&c); problem != "" {
			return nil, p.rowError(BadWeight, problem, RowID{r, row})
		}
		if len(c.Columns) > 0 {
			choices = append(choices, c)
		}
	}
	return choices, nil
}

// checked returns a copy of the candidates, in which a labelled row with none
// has its observed version, and the labels by row.
func (m RowCandidates) checked(table *relation.Table) ([]RowCandidate, map[int][]Label, error) {
	all, labels, listed := slices.Clone(m.Candidates), map[int][]Label{}, make([]bool, table.Len())
	for _, c := range all {
		if len(c.Values) != len(table.Columns) {
			return nil, nil, fmt.Errorf("a candidate has %d values for %d columns", len(c.Values), len(table.Columns))
		}
		for j, v := range c.Values {
			if err := checkCell(table, c.Row, j, v); err != nil {
				return nil, nil, err
			}
			listed[c.Row] = true
		}
	}
	for _, l := range m.Labels {
		if err := checkCell(table, l.Row, l.Column, l.Value); err != nil {
			return nil, nil, err
		}
		labels[l.Row] = append(labels[l.Row], l)
		if !listed[l.Row] {
			listed[l.Row] = true
			observed := RowCandidate{Row: l.Row, Weight: 1}
			for _, column := range table.Columns {
				observed.Values = append(observed.Values, column.Cells[l.Row])
			}
			all = append(all, observed)
		}
	}
	return all, labels, nil
}

func pinVersions(versions []RowCandidate, l Label) []RowCandidate {
	agrees := func(v RowCandidate) bool { return v.Values[l.Column] == l.Value && v.Weight != 0 }
	if slices.ContainsFunc(versions, agrees) {
		return slices.DeleteFunc(versions, func(v RowCandidate) bool { return !agrees(v) })
	}
	for i := range versions {
		versions[i].Values = slices.Clone(versions[i].Values)
		versions[i].Values[l.Column] = l.Value
	}
	return versions
}

// rowChoice returns a choice over the columns that some version changes. Its
// alternatives are sorted, and their weights are not yet logarithms.
func rowChoice(table *relation.Table, versions []RowCandidate) choice.Choice {
	slices.SortFunc(versions, func(a, b RowCandidate) int {
		return cmp.Or(slices.Compare(a.Values, b.Values), cmp.Compare(a.Weight, b.Weight))
	})
	row := versions[0].Row
	c := choice.Choice{Rows: []int32{int32(row)}}
	for j, column := range table.Columns {
		if slices.ContainsFunc(versions, func(v RowCandidate) bool { return v.Values[j] != column.Cells[row] }) {
			c.Columns = append(c.Columns, int32(j))
		}
	}
	for _, v := range versions {
		for _, j := range c.Columns {
			c.Values = append(c.Values, v.Values[j])
		}
		c.LogWeights = append(c.LogWeights, v.Weight)
	}
	return c
}

// mergeWeights takes sorted alternatives with plain weights, adds up the
// repeated ones and takes logarithms. It returns what is wrong with the weights.
func mergeWeights(c *choice.Choice) string {
	n := 0
	for a, w := range c.LogWeights {
		if problem := weightProblem(w); problem != "" {
			return "a candidate's weight " + problem
		}
		if n > 0 && slices.Equal(c.Alternative(n-1), c.Alternative(a)) {
			c.LogWeights[n-1] = factor.LogAdd(c.LogWeights[n-1], math.Log(w))
		} else if w > 0 {
			copy(c.Alternative(n), c.Alternative(a))
			c.LogWeights[n] = math.Log(w)
			n++
		}
	}
	if n == 0 {
		return "every candidate has the weight 0"
	}
	c.Values, c.LogWeights = c.Values[:n*len(c.Columns)], c.LogWeights[:n]
	return ""
}

// runs yields the stretches of equal elements of a sorted slice.
func runs[T any](s []T, compare func(a, b T) int) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for start, end := 0, 0; start < len(s); start = end {
			for end < len(s) && compare(s[start], s[end]) == 0 {
				end++
			}
			if !yield(s[start:end:end]) {
				return
			}
		}
	}
}

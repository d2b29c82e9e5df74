package reading

import (
	"sync"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Damage strikes cells at random. A placeholder that other columns predict, such
// as the "-" in every row of a shop without a phone, was recorded on purpose.
const (
	// recordedShare is both how many of its rows those columns must account for,
	// and how many of the rows that they pick out must have it.
	recordedShare = 0.7
	// recordedLift is how much likelier the first column must make it.
	recordedLift = 3
	// recordedRows is the least number of its rows that one value must account for.
	recordedRows = 3
)

// keepRecorded takes back the readings of placeholders that one or two other
// columns predict.
func (r *Result) keepRecorded(t *relation.Table, counted []*census) {
	all := sync.OnceValue(func() []*census {
		all := make([]*census, len(counted))
		for i, c := range counted {
			if all[i] = c; c == nil {
				all[i] = newCensus(t.Columns[i])
			}
		}
		return all
	})
	for i, c := range r.Columns {
		for v, rows := range c.placeholderRows(t.Columns[i]) {
			if len(rows) >= recordedRows && predicted(all(), i, rows) {
				c.readings[v] = c.readings[v].withdrawn(v)
			}
		}
	}
}

// withdrawn leaves only the option that is no repair, which in a typed column
// may be another spelling of the observed value.
func (r *Reading) withdrawn(observed relation.Value) *Reading {
	for _, o := range r.Options {
		if o.Same && o.Value != observed {
			return &Reading{Noise: Typed, Options: []Option{{o.Value, 1, true}}, Reason: validReason}
		}
	}
	return nil
}

func (c *Column) placeholderRows(observed *relation.Column) map[relation.Value][]int {
	if c == nil {
		return nil
	}
	rows := map[relation.Value][]int{}
	for row, v := range observed.Cells {
		if reading := c.readings[v]; reading != nil && reading.Noise == Placeholder {
			rows[v] = append(rows[v], row)
		}
	}
	return rows
}

// predictor is the values of one column that recur in some rows.
type predictor struct {
	column *census
	values map[relation.Value]bool
	// hits is the number of those rows that have one of the values.
	hits int
}

func newPredictor(c *census, rows []int) predictor {
	p := predictor{column: c, values: map[relation.Value]bool{}}
	counts := map[relation.Value]int{}
	for _, row := range rows {
		counts[c.Cells[row]]++
	}
	for v, n := range counts {
		if n >= recordedRows && v != relation.Null {
			p.values[v], p.hits = true, p.hits+n
		}
	}
	return p
}

// among returns those of the rows that have one of the values.
func (p predictor) among(rows []int) []int {
	var out []int
	for _, row := range rows {
		if p.values[p.column.Cells[row]] {
			out = append(out, row)
		}
	}
	return out
}

// predicted says whether other columns than target pick out the rows.
func predicted(columns []*census, target int, rows []int) bool {
	const examined = 2000
	scale := max(1, float64(len(rows))/examined)
	var some []int
	for _, i := range sample(len(rows), examined) {
		some = append(some, rows[i])
	}
	var predictors []predictor
	var first predictor
	fewest := len(columns[target].Cells) / recordedLift
	for i, c := range columns {
		p := newPredictor(c, some)
		if i == target || float64(p.hits) < recordedShare*float64(len(some)) {
			continue
		}
		predictors = append(predictors, p)
		covered := 0
		for v := range p.values {
			covered += c.count(v)
		}
		if covered < fewest {
			first, fewest = p, covered
		}
	}
	if first.column == nil {
		return false
	}
	picked, hit := first.among(sample(len(first.column.Cells), len(first.column.Cells))), first.among(some)
	for _, second := range predictors {
		hits := float64(len(second.among(hit))) * scale
		if hits >= recordedShare*float64(max(len(rows), len(second.among(picked)))) {
			return true
		}
	}
	return false
}

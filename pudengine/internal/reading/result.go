package reading

import (
	"maps"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// fill sets the Cells of the result's columns. A joint reading explains more
// than a reading of either value alone, so it takes that one's place.
func (r *Result) fill(t *relation.Table) {
	for _, j := range r.Joints {
		for _, c := range j.Columns {
			if r.Columns[c] == nil {
				r.Columns[c] = &Column{}
			}
			if v := t.Columns[c].Cells[j.Rows[0]]; r.Columns[c].Reading(v) != nil {
				r.Columns[c].readings[v] = nil
			}
		}
	}
	for i, c := range r.Columns {
		if c == nil || !slices.ContainsFunc(c.readings, func(r *Reading) bool { return r != nil }) && !r.joins(i) {
			r.Columns[i] = nil
			continue
		}
		c.Cells = slices.Clone(t.Columns[i].Cells)
		for row, v := range c.Cells {
			if reading := c.Reading(v); reading != nil {
				c.Cells[row] = reading.Options[0].Value
			}
		}
	}
	for _, j := range r.Joints {
		if j.Probability <= 0.5 {
			continue
		}
		for _, row := range j.Rows {
			for k, c := range j.Columns {
				r.Columns[c].Cells[row] = j.Values[k]
			}
		}
	}
}

func (r *Result) joins(column int) bool {
	return slices.ContainsFunc(r.Joints, func(j Joint) bool { return j.Columns[0] == column || j.Columns[1] == column })
}

func (r *Result) rates(column int, counted *census) (rates []Rate) {
	c := r.Columns[column]
	if c == nil {
		return nil
	}
	hit := map[Noise]float64{}
	for v, reading := range c.readings {
		if reading == nil {
			continue
		}
		for _, o := range reading.Options {
			if !o.Same {
				hit[reading.Noise] += o.Probability * float64(counted.counts[v])
			}
		}
	}
	for _, j := range r.Joints {
		if slices.Contains(j.Columns[:], column) {
			hit[j.Noise] += j.Probability * float64(len(j.Rows))
		}
	}
	for _, noise := range slices.Sorted(maps.Keys(hit)) {
		rates = append(rates, Rate{Column: column, Noise: noise, Value: hit[noise] / float64(len(c.Cells))})
	}
	return rates
}

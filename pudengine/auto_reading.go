package pudengine

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/auto"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/reading"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// readText runs the first stage.
func (f *autoFit) readText(labels []Label) {
	if f.state.Reading == nil {
		spec := reading.Spec{Columns: make([]reading.ColumnSpec, len(f.table.Columns))}
		for i := range spec.Columns {
			s := f.Columns[i]
			spec.Columns[i] = reading.ColumnSpec{Frozen: f.fixed(i), NotNull: s.NotNull, Domain: s.Domain, Type: (*reading.Type)(s.Type)}
		}
		for _, l := range labels {
			spec.Columns[l.Column].Labels = append(spec.Columns[l.Column].Labels, reading.Label{Row: l.Row, Value: l.Value})
		}
		f.state.Reading = reading.Learn(f.table, spec)
	}
	f.read, f.joints = f.state.Reading.Apply(f.table), map[[2]int32]*reading.Joint{}
	for i := range f.read.Joints {
		j := &f.read.Joints[i]
		for _, row := range j.Rows {
			f.joints[[2]int32{row, int32(j.Columns[0])}], f.joints[[2]int32{row, int32(j.Columns[1])}] = j, j
		}
	}
}

// weighReadings lets a column's checks have their say in how it is read.
func (f *autoFit) weighReadings(ctx context.Context, column int, checks []valueCheck) error {
	if len(checks) == 0 {
		return nil
	}
	allowed := func(values []relation.Value) ([]float64, error) { return f.allowed(ctx, column, checks, values) }
	return f.state.Reading.Weigh(f.table, f.read, column, reading.Checks{Allowed: allowed, Firm: auto.FirmCheck})
}

// cells returns a column's values as they are most likely to be read.
func (f *autoFit) cells(column int) []relation.Value {
	if c := f.read.Columns[column]; c != nil {
		return c.Cells
	}
	return f.table.Columns[column].Cells
}

func (f *autoFit) reading(row int32, column int) *reading.Reading {
	return f.read.Columns[column].Reading(f.table.Columns[column].Cells[row])
}

// usualPlaceholder is the share of a column at which a placeholder is as likely
// to be its way of writing NULL as to hide a value.
const usualPlaceholder = 0.03

// masked says whether a column has few NULLs as it is read, and placeholders among them.
func (f *autoFit) masked(column int) bool {
	if f.read.Columns[column] == nil {
		return false
	}
	c, nulls, placeholders := f.table.Columns[column], 0.0, false
	for row, v := range f.cells(column) {
		if v == relation.Null {
			nulls, placeholders = nulls+1, placeholders || c.Cells[row] != relation.Null && reading.IsBlank(c.Text(c.Cells[row]))
		}
	}
	return placeholders && nulls < usualPlaceholder*float64(f.table.Len())
}

// doubtPlaceholders lowers the chance that a rare placeholder means NULL. In a
// table with other damage it more often stands where a value was lost, and unless
// the core finds that value, the cell is better left as it is, as far as the
// checks let it stay.
func (f *autoFit) doubtPlaceholders() {
	for i, read := range f.read.Columns {
		c := f.table.Columns[i]
		if read == nil || f.Columns[i].Type != nil {
			continue
		}
		shares := make([]float64, c.Size())
		for _, y := range c.Cells {
			shares[y] += 1 / float64(len(c.Cells))
		}
		for y, share := range shares {
			r := read.Reading(relation.Value(y))
			if r == nil || r.Noise != reading.Placeholder || len(r.Options) != 2 || r.Options[0].Value != relation.Null {
				continue
			}
			usual := max(share*share/(share*share+usualPlaceholder*usualPlaceholder), shares[relation.Null])
			r.Options[0].Probability *= usual + (1-usual)*r.Objection
			r.Options[1].Probability = 1 - r.Options[0].Probability
		}
	}
}

// withReadings turns the core's choices, which start from the cells as they are
// read, into choices over the observed table.
func (f *autoFit) withReadings(choices []choice.Choice) []choice.Choice {
	decided := make([][]bool, len(f.table.Columns))
	for i := range decided {
		if f.read.Columns[i] != nil || len(f.joints) > 0 || f.pinned[i] != nil {
			decided[i] = make([]bool, f.table.Len())
		}
	}
	for i := range choices {
		c := &choices[i]
		for _, column := range c.Columns {
			for _, row := range c.Rows {
				if decided[column] != nil {
					decided[column][row] = true
				}
			}
		}
		if len(c.Rows) == 1 && len(c.Columns) == 1 {
			f.keepDoubt(c)
		}
	}
	choices = f.appendPinned(choices, decided)
	choices = f.appendJoints(choices, decided)
	for i, read := range f.read.Columns {
		if read != nil {
			choices = f.appendRead(choices, i, decided[i])
		}
	}
	return choices
}

// keepDoubt shares the weight of a cell's read value among its other readings.
func (f *autoFit) keepDoubt(c *choice.Choice) {
	r := f.reading(c.Rows[0], int(c.Columns[0]))
	if r == nil {
		return
	}
	at := slices.Index(c.Values, r.Options[0].Value)
	if at < 0 {
		return
	}
	whole := c.LogWeights[at]
	c.LogWeights[at] += math.Log(r.Options[0].Probability)
	for _, o := range r.Options[1:] {
		if !slices.Contains(c.Values, o.Value) {
			c.Values, c.LogWeights = append(c.Values, o.Value), append(c.LogWeights, whole+math.Log(o.Probability))
		}
	}
}

func certain(rows []int32, column int, v relation.Value) choice.Choice {
	return choice.Choice{Rows: rows, Columns: []int32{int32(column)}, Values: []relation.Value{v}, LogWeights: []float64{0}}
}

func (f *autoFit) appendPinned(choices []choice.Choice, decided [][]bool) []choice.Choice {
	for column, pinned := range f.pinned {
		for _, row := range slices.Sorted(maps.Keys(pinned)) {
			if v := f.spelled(row, column, pinned[row]); v != f.table.Columns[column].Cells[row] {
				choices = append(choices, certain([]int32{row}, column, v))
			}
			decided[column][row] = true
		}
	}
	return choices
}

func (f *autoFit) appendJoints(choices []choice.Choice, decided [][]bool) []choice.Choice {
	for _, j := range f.read.Joints {
		a, b := j.Columns[0], j.Columns[1]
		for _, row := range j.Rows {
			if decided[a][row] || decided[b][row] {
				continue // The other cell is settled as it is read.
			}
			decided[a][row], decided[b][row] = true, true
			choices = append(choices, choice.Choice{
				Rows: []int32{row}, Columns: []int32{int32(a), int32(b)},
				Values:     []relation.Value{j.Values[0], j.Values[1], f.table.Columns[a].Cells[row], f.table.Columns[b].Cells[row]},
				LogWeights: []float64{math.Log(j.Probability), math.Log1p(-j.Probability)},
			})
		}
	}
	return choices
}

// confirmation is what it adds to the log-odds of a reading that a group of other
// rows has the same value: they would seldom do so by chance.
const confirmation = 5.0

// appendRead adds one choice for all the undecided cells that show one value:
// they are all read alike.
func (f *autoFit) appendRead(choices []choice.Choice, column int, decided []bool) []choice.Choice {
	observed, read := f.table.Columns[column].Cells, f.cells(column)
	type kind struct {
		observed  relation.Value
		confirmed bool
	}
	shared := map[kind]int{}
	for i, y := range observed {
		row := int32(i)
		if decided[row] {
			continue
		}
		r := f.reading(row, column)
		if r == nil {
			if read[row] != y {
				choices = append(choices, certain([]int32{row}, column, read[row]))
			}
			continue
		}
		key := kind{y, len(r.Options) > 1 && f.core.Confirms(row, column)}
		if at, ok := shared[key]; ok {
			choices[at].Rows = append(choices[at].Rows, row)
			continue
		}
		if len(r.Options) == 1 && f.spelled(row, column, r.Options[0].Value) == y {
			continue
		}
		c := choice.Choice{Rows: []int32{row}, Columns: []int32{int32(column)}}
		for _, o := range r.Options {
			c.Values, c.LogWeights = append(c.Values, f.spelled(row, column, o.Value)), append(c.LogWeights, math.Log(o.Probability))
		}
		if key.confirmed {
			c.LogWeights[0] += confirmation
		}
		shared[key], choices = len(choices), append(choices, c)
	}
	return choices
}

// spelled returns the observed value if v is only another spelling of it, as 12
// is of "12.0", so that the cell needs no choice. Where the solver compares
// the column's codes, all cells must take the one spelling instead.
func (f *autoFit) spelled(row int32, column int, v relation.Value) relation.Value {
	if !f.respells(row, column, v) {
		return v
	}
	for i, c := range f.pud.Constraints {
		var compared []int
		switch rule := c.Rule.(type) {
		case Key:
			compared = rule.Columns
		case FD:
			compared = append(slices.Clone(rule.Determinant), rule.Dependent)
		}
		if _, throughK := f.weights[i]; !throughK && slices.Contains(compared, column) && c.Rule.relations()[0] == f.relation {
			return v
		}
	}
	return f.table.Columns[column].Cells[row]
}

func (f *autoFit) reason(row, column int, v relation.Value) string {
	if column < 0 {
		return ""
	}
	r := f.reading(int32(row), column)
	read := r != nil && slices.ContainsFunc(r.Options, func(o reading.Option) bool { return o.Value == v })
	joint := f.joints[[2]int32{int32(row), int32(column)}]
	switch _, pinned := f.pinned[column][int32(row)]; {
	case pinned && (!read || f.Columns[column].Type == nil):
		return "a label says so"
	case read:
		return r.Reason
	case joint != nil && v == joint.Values[slices.Index(joint.Columns[:], column)]:
		return joint.Reason
	}
	return f.core.Reason(row, column, v)
}

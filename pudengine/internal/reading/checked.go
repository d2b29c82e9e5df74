package reading

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Checks is what the checks on one column say of its values.
type Checks struct {
	// Allowed returns the factor that they leave of each value's weight.
	Allowed func(values []relation.Value) ([]float64, error)
	// Firm is the factor up to which a value gives way to NULL.
	Firm float64
}

// Weigh revises how a column is read in r, by its checks: each reading is weighed
// by them, and a placeholder or empty text that they firmly forbid is read as NULL.
func (p *Params) Weigh(t *relation.Table, r *Result, column int, checks Checks) error {
	cp := p.Columns[t.Columns[column].Name]
	if cp == nil || cp.Domain != nil {
		return nil
	}
	c, read := newCensus(t.Columns[column]), r.Columns[column]
	var blanks []relation.Value
	if cp.Typed == nil && !cp.NotNull {
		blanks = r.unreadBlanks(c, column, cp.Right)
	}
	allowed, err := checks.factors(append(read.doubted(), blanks...))
	if err != nil {
		return err
	}
	revised := map[relation.Value]*Reading{}
	for _, v := range c.values {
		if old := read.Reading(v); old != nil && len(old.Options) > 1 && old.weigh(allowed) {
			revised[v] = old
		}
	}
	for _, v := range blanks {
		// The core matches "None" to an allowed "none".
		variant := func(w relation.Value) bool { return allowed[w] == 1 && strings.EqualFold(trim(c.Text(v)), c.Text(w)) }
		if allowed[v] <= checks.Firm && allowed[relation.Null] == 1 && !slices.ContainsFunc(blanks, variant) {
			revised[v] = blankReading(c, v)
			revised[v].weigh(allowed)
		}
	}
	r.revise(c, column, revised)
	return nil
}

// factors asks the checks about some values, and about NULL.
func (checks Checks) factors(values []relation.Value) (map[relation.Value]float64, error) {
	if len(values) == 0 {
		return map[relation.Value]float64{}, nil
	}
	values = append(values, relation.Null)
	factors, err := checks.Allowed(values)
	allowed := make(map[relation.Value]float64, len(factors))
	for i, factor := range factors {
		allowed[values[i]] = factor
	}
	return allowed, err
}

// doubted lists the options of the values that have several.
func (c *Column) doubted() (values []relation.Value) {
	if c == nil {
		return nil
	}
	for _, r := range c.readings {
		if r != nil && len(r.Options) > 1 {
			for _, o := range r.Options {
				values = append(values, o.Value)
			}
		}
	}
	return values
}

// unreadBlanks lists the placeholders and empty texts that stand as observed,
// other than those known to be right.
func (r *Result) unreadBlanks(c *census, column int, right []string) (blanks []relation.Value) {
	for _, v := range c.values {
		joined := func(j Joint) bool { return slices.Contains(j.Columns[:], column) && c.Cells[j.Rows[0]] == v }
		if text := c.Text(v); IsBlank(text) && r.Columns[column].Reading(v) == nil && !slices.Contains(right, text) && !slices.ContainsFunc(r.Joints, joined) {
			blanks = append(blanks, v)
		}
	}
	return blanks
}

func blankReading(c *census, v relation.Value) *Reading {
	reason := when(trim(c.Text(v)) == "", "The text is empty.", "The text is a placeholder for a missing value.")
	return either(Placeholder, c.Text(v), null, placeholderProbability, reason).intern(c.Column, v)
}

// weigh multiplies the options by their factors, and says whether that told any
// apart. NULL keeps its weight: it stands for a lost value, which the core may find.
func (r *Reading) weigh(allowed map[relation.Value]float64) bool {
	factor := func(o Option) float64 {
		if o.Value == relation.Null {
			return 1
		}
		return allowed[o.Value]
	}
	first, sum := r.Options[0], 0.0
	if !slices.ContainsFunc(r.Options, func(o Option) bool { return factor(o) != factor(first) }) {
		return false
	}
	for _, o := range r.Options {
		if sum += o.Probability * factor(o); o.Same {
			r.Objection = 1 - factor(o)
		}
	}
	for i, o := range r.Options {
		r.Options[i].Probability *= factor(o) / sum
	}
	r.Options = slices.DeleteFunc(r.Options, func(o Option) bool { return o.Probability == 0 })
	slices.SortStableFunc(r.Options, func(a, b Option) int { return cmp.Compare(b.Probability, a.Probability) })
	if r.Options[0].Value != first.Value {
		r.Reason = "The text can be read in several ways, and a check objects to the one that would otherwise be likeliest."
	} else {
		r.Reason = strings.TrimSuffix(r.Reason, ".") + "; a check objects to " + when(r.Objection > 0, "it as it stands.", "one of its readings.")
	}
	return true
}

// revise gives some values of a column other readings.
func (r *Result) revise(c *census, column int, revised map[relation.Value]*Reading) {
	if len(revised) == 0 {
		return
	}
	if r.Columns[column] == nil {
		r.Columns[column] = &Column{Cells: slices.Clone(c.Cells)}
	}
	read := r.Columns[column]
	if read.readings == nil {
		read.readings = make([]*Reading, len(c.counts))
	}
	for v, reading := range revised {
		read.readings[v] = reading
	}
	for row, v := range c.Cells {
		if reading := read.Reading(v); reading != nil {
			read.Cells[row] = reading.Options[0].Value
		}
	}
	r.Rates = append(slices.DeleteFunc(r.Rates, func(rate Rate) bool { return rate.Column == column }), r.rates(column, c)...)
	slices.SortStableFunc(r.Rates, func(a, b Rate) int { return cmp.Compare(a.Column, b.Column) })
}

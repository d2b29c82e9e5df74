package pudengine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/auto"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/reading"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// firmWeight is the least fixed weight at which an FD is also a rule of K. K
	// then settles each group, and leaves the factor few violations to weigh.
	firmWeight = 1
	// checkCredit is how much likelier, in nats, a violation of a declared check
	// is to be noise than its frequency alone would say: 200 to 1.
	checkCredit = 5.3
	// falseCheck is the share of violating rows at which that credit is gone.
	falseCheck = 0.5
	// leastCheckWeight keeps the weight of a false check positive.
	leastCheckWeight = 0.01
)

// spec describes the table to the core, and settles which constraints act through K.
func (f *autoFit) spec(ctx context.Context) (auto.Spec, error) {
	spec := auto.Spec{Table: f.table, Source: -1}
	if f.Source != "" {
		spec.Source = f.table.Index(f.Source)
	}
	checks := make([][]valueCheck, len(f.table.Columns))
	for i, c := range f.pud.Constraints {
		switch rule := c.Rule.(type) {
		case FD:
			if rule.Relation == f.relation && (c.Weight == Learned || c.Weight >= firmWeight) {
				fd, err := f.dependency(ctx, i, rule)
				if err != nil {
					return spec, fmt.Errorf("constraint %s: %w", c.Name, err)
				}
				spec.FDs = append(spec.FDs, fd)
			}
		case Check:
			if column, ok := onlyColumn(rule.Expression); ok && rule.Relation == f.relation && !f.fixed(column) {
				check, err := f.valueCheck(ctx, i, column, rule.Expression)
				if err != nil {
					return spec, fmt.Errorf("constraint %s: %w", c.Name, err)
				}
				checks[column] = append(checks[column], check)
			} else if !ok && rule.Relation == f.relation {
				spec.Compared = append(spec.Compared, ground.Columns(rule.Expression.Inputs(), 0))
			}
		}
	}
	for i, c := range f.table.Columns {
		if err := f.weighReadings(ctx, i, checks[i]); err != nil {
			return spec, fmt.Errorf("the checks on column %s: %w", c.Name, err)
		}
		spec.Columns = append(spec.Columns, f.columnSpec(i, checks[i], spec.FDs))
	}
	return spec, nil
}

func (f *autoFit) fixed(column int) bool {
	s := f.Columns[column]
	return s.Frozen || s.Identifier || f.Source != "" && f.table.Columns[column].Name == f.Source
}

func (f *autoFit) dependency(ctx context.Context, i int, rule FD) (fd auto.FD, err error) {
	c := f.pud.Constraints[i]
	fd = auto.FD{Name: c.Name, Determinant: rule.Determinant, Dependent: rule.Dependent, Hard: c.Weight == Hard()}
	if fd.Fixed = !fd.Hard && c.Weight != Learned; c.Weight == Learned {
		f.weights[i] = 0
	}
	if rule.Condition != nil {
		fd.Covers, err = f.rowsWhere(ctx, rule.Condition)
	}
	return fd, err
}

// rowsWhere marks the rows, as they are read, for which a condition is true.
func (f *autoFit) rowsWhere(ctx context.Context, condition relation.Expression) ([]bool, error) {
	var columns [][]relation.Value
	for _, in := range condition.Inputs() {
		columns = append(columns, f.cells(in.Column))
	}
	group, examples := partition.Distinct(f.table.Len(), columns)
	args := make([][]relation.Value, len(columns))
	for k, cells := range columns {
		for _, row := range examples {
			args[k] = append(args[k], cells[row])
		}
	}
	results, err := condition.Eval(ctx, len(examples), args)
	if err != nil {
		return nil, err
	}
	meets := make([]bool, len(group))
	for row, g := range group {
		meets[row] = results[g] == 1
	}
	return meets, nil
}

// valueCheck is a check on one column. It acts through K, so that the model
// learns what the noise behind its violations looks like.
type valueCheck struct {
	expression relation.Expression
	weight     float64
}

func onlyColumn(e relation.Expression) (int, bool) {
	inputs := e.Inputs()
	if len(inputs) == 0 || slices.ContainsFunc(inputs, func(in relation.Input) bool { return in != inputs[0] }) {
		return 0, false
	}
	return inputs[0].Column, true
}

func (c valueCheck) eval(ctx context.Context, values []relation.Value) ([]float64, error) {
	return c.expression.Eval(ctx, len(values), slices.Repeat([][]relation.Value{values}, len(c.expression.Inputs())))
}

func (f *autoFit) valueCheck(ctx context.Context, i, column int, e relation.Expression) (valueCheck, error) {
	c := f.pud.Constraints[i]
	check := valueCheck{e, c.Weight}
	if c.Weight == Hard() {
		return check, nil
	}
	if f.weights[i] = 0; c.Weight != Learned {
		f.learned = append(f.learned, Parameter{f.relation, c.Name, "constraint", c.Weight, math.NaN(), "fixed"})
		return check, nil
	}
	counts := make([]float64, f.table.Columns[column].Size())
	var values []relation.Value
	for _, v := range f.cells(column) {
		if counts[v]++; counts[v] == 1 {
			values = append(values, v)
		}
	}
	results, err := check.eval(ctx, values)
	violations, rows := 0.0, float64(f.table.Len())
	for k, result := range results {
		if result == 0 {
			violations += counts[values[k]]
		}
	}
	share := (violations + 0.5) / (rows + 4)
	check.weight = max(math.Log((1-share)/share)+checkCredit*(1-share/falseCheck), leastCheckWeight)
	if share >= falseCheck {
		f.notes = append(f.notes, fmt.Sprintf("rule %s is broken by %.0f of %.0f rows, so it is given next to no weight", c.Name, violations, rows))
	}
	f.learned = append(f.learned, Parameter{f.relation, c.Name, "constraint", check.weight, math.NaN(), "log-odds against a violation"})
	return check, err
}

func (f *autoFit) columnSpec(i int, checks []valueCheck, fds []auto.FD) auto.ColumnSpec {
	s, c := f.Columns[i], f.table.Columns[i]
	inRule := slices.ContainsFunc(fds, func(fd auto.FD) bool { return fd.Dependent == i || slices.Contains(fd.Determinant, i) })
	spec := auto.ColumnSpec{
		Cells: f.cells(i), Kind: c.Kind, Skip: s.Identifier && !inRule, Frozen: f.fixed(i),
		NotNull: s.NotNull, Pinned: f.pinned[i], Domain: s.Domain,
		Unique: f.onlyKey(i), Masked: f.masked(i),
		Admit: func(ctx context.Context, texts []string) ([]string, error) { return f.admit(ctx, i, texts) },
	}
	if s.Type != nil {
		spec.Kind = s.Type.Kind
	}
	if len(checks) > 0 || s.Domain != nil && !spec.Frozen {
		spec.Allowed = func(ctx context.Context, values []relation.Value) ([]float64, error) {
			return f.allowed(ctx, i, checks, values)
		}
	}
	return spec
}

// allowed returns the factor by which a column's domain and checks multiply K.
func (f *autoFit) allowed(ctx context.Context, column int, checks []valueCheck, values []relation.Value) ([]float64, error) {
	s, c := f.Columns[column], f.table.Columns[column]
	domain := map[relation.Value]bool{relation.Null: true}
	for _, v := range s.Domain {
		domain[v] = true
	}
	factors := make([]float64, len(values))
	var asked []relation.Value
	var at []int
	for i, v := range values {
		_, typed := f.canonical(column, c.Text(v))
		if (s.Domain == nil || domain[v]) && (typed || v == relation.Null) {
			factors[i], asked, at = 1, append(asked, v), append(at, i)
		}
	}
	for _, check := range checks {
		results, err := check.eval(ctx, asked)
		if err != nil {
			return nil, err
		}
		for k, result := range results {
			if result == 0 {
				factors[at[k]] *= math.Exp(-check.weight)
			}
		}
	}
	return factors, nil
}

// canonical returns text as the column's declared type spells it, if it has one.
func (f *autoFit) canonical(column int, text string) (string, bool) {
	if t := f.Columns[column].Type; t != nil {
		return (*reading.Type)(t).Canonical(text)
	}
	return text, true
}

// admit returns made-up texts as the column would hold them, or "" if it cannot.
func (f *autoFit) admit(ctx context.Context, column int, texts []string) ([]string, error) {
	admitted := make([]string, len(texts))
	for i, text := range texts {
		if text, ok := f.canonical(column, text); ok {
			admitted[i] = text
		}
	}
	if f.Fits == nil {
		return admitted, nil
	}
	fits, err := f.Fits(ctx, column, admitted)
	for i, ok := range fits {
		if !ok {
			admitted[i] = ""
		}
	}
	return admitted, err
}

// pin collects the trusted cells, and then the labelled ones, which overrule them.
func (f *autoFit) pin(ctx context.Context, labels []Label) error {
	f.pinned = make([]map[int32]relation.Value, len(f.table.Columns))
	set := func(row, column int, v relation.Value) {
		if f.pinned[column] == nil {
			f.pinned[column] = map[int32]relation.Value{}
		}
		f.pinned[column][int32(row)] = v
	}
	for _, t := range f.Trusts {
		meets := slices.Repeat([]bool{true}, f.table.Len())
		if t.Condition != nil {
			var err error
			if meets, err = f.rowsWhere(ctx, t.Condition); err != nil {
				return fmt.Errorf("the condition of a trust: %w", err)
			}
		}
		for _, column := range t.Columns {
			cells := f.table.Columns[column].Cells
			if f.Columns[column].Type != nil { // Trusted text must still be read as its type.
				cells = f.cells(column)
			}
			for row, v := range cells {
				if meets[row] && v != relation.Null {
					set(row, column, v)
				}
			}
		}
	}
	for _, l := range labels {
		c, v := f.table.Columns[l.Column], l.Value
		if text, ok := f.canonical(l.Column, c.Text(v)); ok && v != relation.Null {
			v = c.Intern(text)
		}
		set(l.Row, l.Column, v)
	}
	return nil
}

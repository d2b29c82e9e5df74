package pudengine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// featureObjection is the log odds by which a feature must prefer other rows
	// for the model to look for more candidates in a row: about 7 to 1.
	featureObjection = 2
	// featureOpenings bounds the rows that one feature opens, the worst first.
	featureOpenings = 20_000
	// featureSuggestions is how many values of its favourite rows a feature suggests.
	featureSuggestions = 32
)

// autoFeature is a declared feature of the automatic model, with its weight known.
type autoFeature struct {
	Feature
	noise bool
}

// intended returns the columns of the intended row that the feature reads.
func (a autoFeature) intended() []int { return ground.Columns(a.Expression.Inputs(), 0) }

// featureCases collects the inputs of a feature in some versions of rows.
type featureCases struct {
	autoFeature
	table *relation.Table
	// world has the intended cells of each column.
	world [][]relation.Value
	n     int
	args  [][]relation.Value
}

func (f *autoFit) casesOf(a autoFeature, world [][]relation.Value) *featureCases {
	return &featureCases{autoFeature: a, table: f.table, world: world, args: make([][]relation.Value, len(a.Expression.Inputs()))}
}

// add adds a row, with other values in some columns of its intended (variable 0)
// or its observed version (variable 1).
func (c *featureCases) add(row int32, variable int, columns []int32, values []relation.Value) {
	for k, in := range c.Expression.Inputs() {
		v := c.world[in.Column][row]
		if at := slices.Index(columns, int32(in.Column)); at >= 0 && in.Row == variable {
			v = values[at]
		} else if in.Row == 1 {
			v = c.table.Columns[in.Column].Cells[row]
		}
		c.args[k] = append(c.args[k], v)
	}
	c.n++
}

// eval returns the feature's value in each case, where NULL counts as 0.
func (c *featureCases) eval(ctx context.Context) ([]float64, error) {
	if c.n == 0 {
		return nil, nil
	}
	group, examples := partition.Distinct(c.n, c.args)
	distinct := make([][]relation.Value, len(c.args))
	for k, arg := range c.args {
		for _, i := range examples {
			distinct[k] = append(distinct[k], arg[i])
		}
	}
	results, err := c.Expression.Eval(ctx, len(examples), distinct)
	if err != nil {
		return nil, fmt.Errorf("feature %s: %w", c.Name, err)
	}
	values := make([]float64, c.n)
	for i, g := range group {
		if math.IsInf(results[g], 0) {
			return nil, fmt.Errorf("feature %s is infinite for some values: a feature must be finite, so state a hard rule as a check", c.Name)
		}
		if !math.IsNaN(results[g]) {
			values[i] = results[g]
		}
	}
	return values, nil
}

// favourites returns the cells of each column, with every choice at its best alternative.
func (f *autoFit) favourites(choices []choice.Choice) [][]relation.Value {
	world := make([][]relation.Value, len(f.table.Columns))
	for j, column := range f.table.Columns {
		world[j] = slices.Clone(column.Cells)
	}
	for _, c := range choices {
		for k, v := range c.Alternative(floats.MaxIdx(c.LogWeights)) {
			for _, row := range c.Rows {
				world[c.Columns[k]][row] = v
			}
		}
	}
	return world
}

// openFor adds to the solver's openings those where a feature objects to a row.
func (f *autoFit) openFor(open []choice.Opening) []choice.Opening {
	if len(f.objections) == 0 {
		return open
	}
	place := func(a, b choice.Opening) int { return cmp.Or(int(a.Row-b.Row), int(a.Column-b.Column)) }
	all := slices.Concat(open, f.objections)
	slices.SortStableFunc(all, place)
	return slices.CompactFunc(all, func(a, b choice.Opening) bool { return place(a, b) == 0 })
}

// object opens the cells of the rows that a feature of K ranks far below others.
func (f *autoFit) object(ctx context.Context, a autoFeature, world [][]relation.Value) error {
	cases, rows := f.casesOf(a, world), make([]int32, f.table.Len())
	for row := range rows {
		rows[row] = int32(row)
		cases.add(rows[row], 0, nil, nil)
	}
	energies, err := cases.eval(ctx)
	if err != nil || len(rows) == 0 {
		return err
	}
	floats.Scale(a.Weight, energies)
	slices.SortStableFunc(rows, func(x, y int32) int { return cmp.Compare(energies[x], energies[y]) })
	least := energies[rows[len(rows)-1]] - featureObjection
	for _, column := range slices.DeleteFunc(a.intended(), f.fixed) {
		var suggested []relation.Value
		for _, row := range slices.Backward(rows) {
			if energies[row] < least || len(suggested) == featureSuggestions {
				break
			}
			if v := world[column][row]; !slices.Contains(suggested, v) {
				suggested = append(suggested, v)
			}
		}
		for _, row := range rows[:min(len(rows), featureOpenings)] {
			if energies[row] < least {
				f.objections = append(f.objections, choice.Opening{Row: row, Column: int32(column), Suggested: suggested})
			}
		}
	}
	return nil
}

// withFeatures multiplies the choices by the declared features. A feature that
// spans two choices sees each with the other at its best alternative.
func (f *autoFit) withFeatures(ctx context.Context, choices []choice.Choice) ([]choice.Choice, error) {
	for _, a := range f.features {
		if a.Weight == 0 {
			continue
		}
		cases, columns := f.casesOf(a, f.favourites(choices)), a.intended()
		var touched []*choice.Choice
		for i := range choices {
			c := &choices[i]
			if c.Len() == 1 || !slices.ContainsFunc(c.Columns, func(j int32) bool { return slices.Contains(columns, int(j)) }) {
				continue
			}
			touched = append(touched, c)
			for alt := range c.Len() {
				for _, row := range c.Rows {
					cases.add(row, 0, c.Columns, c.Alternative(alt))
				}
			}
		}
		values, err := cases.eval(ctx)
		if err != nil {
			return nil, err
		}
		for _, c := range touched {
			before := c.LogWeights
			c.LogWeights = slices.Clone(before)
			for alt := range c.Len() {
				c.LogWeights[alt] += a.Weight * floats.Sum(values[:len(c.Rows)])
				values = values[len(c.Rows):]
			}
			if a.noise && !a.Fixed {
				f.keepOddsOfChange(c, before)
			}
		}
	}
	return choices, nil
}

// keepOddsOfChange undoes what a learned noise feature did to the odds that a
// choice changes anything. The model has learned those, and the feature only how
// one kind of damage compares with another.
func (f *autoFit) keepOddsOfChange(c *choice.Choice, before []float64) {
	var changes []int
	var was, now []float64
	for alt := range c.Len() {
		same := true
		for k, v := range c.Alternative(alt) {
			same = same && f.table.Columns[c.Columns[k]].Cells[c.Rows[0]] == v
		}
		if same || math.IsInf(before[alt], -1) {
			c.LogWeights[alt] = before[alt]
		} else {
			changes, was, now = append(changes, alt), append(was, before[alt]), append(now, c.LogWeights[alt])
		}
	}
	if changes == nil {
		return
	}
	shift := floats.LogSumExp(was) - floats.LogSumExp(now)
	for _, alt := range changes {
		c.LogWeights[alt] += shift
	}
}

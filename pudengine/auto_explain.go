package pudengine

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/auto"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/reading"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func (f *autoFit) settles(row, column int) bool {
	_, pinned := f.pinned[column][int32(row)]
	return pinned
}

func (f *autoFit) testify(ctx context.Context, c *contrast) ([]choice.Term, error) {
	core := auto.Contrast{Row: c.row, Columns: c.columns, Chosen: slices.Clone(c.chosen), Rival: slices.Clone(c.rival), Opened: c.opened}
	var terms []choice.Term
	for k, j := range c.columns {
		var chosen, rival float64
		core.Chosen[k], chosen = f.asRead(c.row, int(j), c.chosen[k])
		core.Rival[k], rival = f.asRead(c.row, int(j), c.rival[k])
		joint := f.joints[[2]int32{c.row, j}]
		switch r := f.reading(c.row, int(j)); {
		case r != nil && math.IsInf(rival, -1):
			return []choice.Term{{Kind: choice.Constraint, Text: r.Reason, LogOdds: math.Inf(1)}}, nil
		case core.Chosen[k] != core.Rival[k] && len(c.rows)*len(c.columns) > 1:
			// Only a choice of one cell keeps the doubt about its reading.
		case r != nil:
			terms = append(terms, choice.Term{Kind: choice.Noise, Text: r.Reason, LogOdds: chosen - rival})
			if core.Chosen[k] == core.Rival[k] && len(r.Options) > 1 && f.core.Confirms(c.row, int(j)) {
				terms = append(terms, f.confirmationTerm(c, k, r))
			}
		case joint != nil && (int(j) == joint.Columns[0] || !slices.Contains(c.columns, int32(joint.Columns[0]))):
			terms = append(terms, choice.Term{Kind: choice.Noise, Text: joint.Reason, LogOdds: chosen - rival})
		}
	}
	features, err := f.featureTerms(ctx, c)
	return slices.Concat(terms, f.core.Explain(core), features), err
}

// confirmationTerm is the credit of a cell's first reading, where other rows have it too.
func (f *autoFit) confirmationTerm(c *contrast, k int, r *reading.Reading) choice.Term {
	term := choice.Term{Kind: choice.Dependency, Text: "other rows of the same group have the value as it is read"}
	read := f.spelled(c.row, int(c.columns[k]), r.Options[0].Value)
	if read == c.chosen[k] {
		term.LogOdds = confirmation
	}
	if read == c.rival[k] && read != c.chosen[k] {
		term.LogOdds = -confirmation
	}
	return term
}

// asRead returns the value under which the core knows v, and the log of v's
// share in that value's weight.
func (f *autoFit) asRead(row int32, column int, v relation.Value) (relation.Value, float64) {
	observed, read := f.table.Columns[column].Cells[row], f.cells(column)[row]
	if r := f.reading(row, column); r != nil {
		for _, o := range r.Options {
			if o.Value == v || o.Same && v == observed {
				return read, math.Log(o.Probability)
			}
		}
		if v == observed {
			return read, math.Inf(-1)
		}
	}
	switch joint := f.joints[[2]int32{row, int32(column)}]; {
	case joint != nil && v == joint.Values[slices.Index(joint.Columns[:], column)]:
		return read, math.Log(joint.Probability)
	case joint != nil && v == observed:
		return read, math.Log1p(-joint.Probability)
	}
	return v, 0
}

func (f *autoFit) featureTerms(ctx context.Context, c *contrast) ([]choice.Term, error) {
	world := make([][]relation.Value, len(f.table.Columns))
	for j, column := range c.world.Columns {
		world[j] = column.Cells
	}
	var terms []choice.Term
	for _, a := range f.features {
		cases := f.casesOf(a, world)
		for _, values := range [][]relation.Value{c.chosen, c.rival} {
			for _, row := range c.rows {
				cases.add(row, 0, c.columns, values)
			}
		}
		values, err := cases.eval(ctx)
		if err != nil {
			return nil, err
		}
		chosen, rival := floats.Sum(values[:len(c.rows)]), floats.Sum(values[len(c.rows):])
		terms = append(terms, choice.Term{Kind: choice.Feature, LogOdds: a.Weight * (chosen - rival), Text: fmt.Sprintf(
			"feature %s is %.4g against %.4g, with weight %.4g", a.Name, chosen, rival, a.Weight)})
	}
	return terms, nil
}

// discrepancy says why the weights of a choice are not those of one row alone.
func (f *autoFit) discrepancy(c *contrast) string {
	switch {
	case len(c.rows) > 1:
		return fmt.Sprintf("the %d rows that are in the same doubt take one value together, so their odds are averaged", len(c.rows))
	case slices.ContainsFunc(c.columns, func(j int32) bool { return c.opened(int(j)) }):
		return "a constraint is violated here, so damage is taken to be likelier than elsewhere in the column"
	case slices.ContainsFunc(f.features, func(a autoFeature) bool { return a.noise && !a.Fixed }):
		return "a learned noise feature ranks the changes, and leaves the odds of any change as they were"
	case len(c.columns) > 1:
		return "the search weighed the row's cells together, and left out the versions that were negligible"
	}
	return "the search left out what was negligible, and saw the other rows as they were before its last pass"
}

func (f *autoFit) rival(row, column int, v relation.Value) (relation.Value, bool) {
	read, _ := f.asRead(int32(row), column, v)
	return f.core.Rival(row, column, read)
}

// foundRules returns the dependencies found in the data that hold like an FD.
func (f *autoFit) foundRules() (rules []Constraint) {
	for _, l := range f.core.Params.Links {
		if l.Kind != auto.Rule || l.Declared != "" || l.Except != nil {
			continue
		}
		fd := FD{Relation: f.relation, Dependent: f.table.Index(l.Child)}
		for _, name := range l.Parents {
			fd.Determinant = append(fd.Determinant, f.table.Index(name))
		}
		rules = append(rules, Constraint{Name: strings.Join(l.Parents, ", ") + " -> " + l.Child, Rule: fd})
	}
	return rules
}

func (f *autoFit) damage(row, column int, v relation.Value) string {
	r, joint := f.reading(int32(row), column), f.joints[[2]int32{int32(row), int32(column)}]
	switch read := r != nil && slices.ContainsFunc(r.Options, func(o reading.Option) bool { return o.Value == v }); {
	case read && (r.Noise == reading.Case || r.Noise == reading.Spacing):
		return "case or spacing" // The core has one kind for both.
	case read:
		return string(r.Noise)
	case joint != nil && v == joint.Values[slices.Index(joint.Columns[:], column)]:
		return string(joint.Noise)
	}
	return f.core.Damage(row, column, v)
}

func (f *autoFit) dependencies() (found []Dependency) {
	for _, l := range f.core.Params.Links {
		// A rule with exceptions is two links, and a quantity may have no parent.
		if len(l.Parents) > 0 && (l.Except == nil || !l.Except.Only) {
			found = append(found, Dependency{Parents: l.Parents, Child: l.Child, Kind: string(l.Kind), Constraint: l.Declared})
		}
	}
	return found
}

package pudengine

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// savedVersion goes up whenever a model changes how it encodes its parameters,
// or what they mean.
const savedVersion = 1

// ErrStale is the error for saved parameters that were learned for other
// columns, domains, features or constraints, or by another version of this package.
var ErrStale = errors.New("the saved parameters no longer fit")

// Saved holds the parameters that Learn found, and a description of what they
// were learned for. They hold for any rows, but for no other description.
//
// An expression is described by the columns that it reads and, if it is a
// fmt.Stringer, by its text.
//
// The bytes are opaque, and may be stored.
type Saved []byte

type savedEncoding struct {
	Version int      `json:"version"`
	Facts   []string `json:"learned_for"`
	State   []byte   `json:"state"`
}

func newSaved(facts []string, state []byte) (Saved, error) {
	return json.Marshal(savedEncoding{Version: savedVersion, Facts: facts, State: state})
}

// open returns the model's state, or an error that names the differences from
// what it was learned for.
func (s Saved) open(facts []string) ([]byte, error) {
	var e savedEncoding
	if err := json.Unmarshal(s, &e); err != nil {
		return nil, stale("they cannot be read")
	}
	if e.Version != savedVersion {
		return nil, stale(fmt.Sprintf("they have format %d, and this version reads format %d", e.Version, savedVersion))
	}
	var changes []string
	if gone := missingFacts(e.Facts, facts); gone != "" {
		changes = append(changes, "they were learned with "+gone)
	}
	if added := missingFacts(facts, e.Facts); added != "" {
		changes = append(changes, "there is now "+added)
	}
	if changes != nil {
		return nil, stale(strings.Join(changes, "; "))
	}
	return e.State, nil
}

func stale(why string) error {
	return fmt.Errorf("%w: %s; run learn again, or learn --forget to drop them", ErrStale, why)
}

// missingFacts lists the first few of facts that others lacks.
func missingFacts(facts, others []string) string {
	const shown = 3
	missing := slices.DeleteFunc(slices.Clone(facts), func(f string) bool { return slices.Contains(others, f) })
	if len(missing) > shown {
		missing = append(missing[:shown], fmt.Sprintf("and %d more", len(missing)-shown))
	}
	return strings.Join(missing, ", ")
}

// describeRelation lists everything that the parameters of relation r depend on.
func describeRelation(p *PUD, r int, model learner) []string {
	facts := model.describe(p, r)
	kinds := map[relation.Kind]string{
		relation.Text: "text", relation.Number: "number", relation.Date: "date",
		relation.Boolean: "boolean", relation.Opaque: "opaque",
	}
	for _, column := range p.Relations[r].Table.Columns {
		facts = append(facts, fmt.Sprintf("%s column %s", kinds[column.Kind], column.Name))
	}
	for _, c := range p.Constraints {
		if !slices.Contains(c.Rule.relations(), r) {
			continue
		}
		fact := fmt.Sprintf("constraint %s (%s)", c.Name, describeRule(p, c.Rule))
		if c.Weight != Learned {
			fact += fmt.Sprintf(" of weight %g", c.Weight)
		}
		facts = append(facts, fact)
	}
	return facts
}

func describeRule(p *PUD, rule Rule) string {
	var tables []*relation.Table
	for _, r := range rule.relations() {
		tables = append(tables, p.Relations[r].Table)
	}
	switch rule := rule.(type) {
	case Key:
		return "key " + describeColumns(tables[0], rule.Columns...)
	case FD:
		fd := describeColumns(tables[0], rule.Determinant...) + " → " + describeColumns(tables[0], rule.Dependent)
		if rule.Condition != nil {
			fd += " where " + describeExpression(rule.Condition, tables...)
		}
		return fd
	case Check:
		return "check " + describeExpression(rule.Expression, tables...)
	case Reference:
		return describeColumns(tables[0], rule.Columns...) + " references " + describeColumns(tables[1], rule.ReferencedColumns...)
	case Denial:
		return "denial " + describeDenial(rule, tables)
	}
	return ""
}

func describeDenial(d Denial, tables []*relation.Table) string {
	var parts []string
	for _, condition := range d.Conditions {
		parts = append(parts, describeExpression(condition, tables...))
	}
	for _, c := range d.Comparisons {
		left, right := c.Operands.Operands()
		part := fmt.Sprintf("%s %s %s", describeInputs(left, tables), c.Operator, describeInputs(right, tables))
		if s, ok := c.Operands.(fmt.Stringer); ok {
			part += " as in " + s.String()
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, " and ")
}

func describeInputs(inputs []relation.Input, tables []*relation.Table) string {
	names := make([]string, len(inputs))
	for i, in := range inputs {
		names[i] = fmt.Sprintf("t%d.%s", in.Row+1, describeColumns(tables[in.Row], in.Column))
	}
	return strings.Join(names, ", ")
}

func describeColumns(t *relation.Table, columns ...int) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = t.Columns[c].Name
	}
	return strings.Join(names, ", ")
}

// describeExpression describes e, whose tuple variables range over tables.
func describeExpression(e relation.Expression, tables ...*relation.Table) string {
	if s, ok := e.(fmt.Stringer); ok {
		return s.String()
	}
	return "over " + describeInputs(e.Inputs(), tables)
}

// describeFeatures describes the features of table t, under the name of their kind.
func describeFeatures(kind string, t *relation.Table, features []Feature) []string {
	facts := make([]string, len(features))
	for i, f := range features {
		facts[i] = fmt.Sprintf("%s %s (%s)", kind, f.Name, describeExpression(f.Expression, t, t))
		if f.Fixed {
			facts[i] += fmt.Sprintf(" of weight %g", f.Weight)
		}
	}
	return facts
}

// describeDomain describes a domain, in whatever order its values are listed.
func describeDomain(column *relation.Column, domain []relation.Value) string {
	texts := make([]string, len(domain))
	for i, v := range domain {
		texts[i] = fmt.Sprintf("%t %q", v == relation.Null, column.Text(v))
	}
	slices.Sort(texts)
	texts = slices.Compact(texts)
	digest := sha256.Sum256([]byte(strings.Join(texts, ",")))
	return fmt.Sprintf("a domain of %d values for %s (digest %x)", len(texts), column.Name, digest[:6])
}

package pudengine

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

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
		var tables []*relation.Table
		for _, r := range c.Rule.relations() {
			tables = append(tables, p.Relations[r].Table)
		}
		fact := fmt.Sprintf("constraint %s (%s)", c.Name, c.Rule.describe(tables))
		if c.Weight != Learned {
			fact += fmt.Sprintf(" of weight %g", c.Weight)
		}
		facts = append(facts, fact)
	}
	return facts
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

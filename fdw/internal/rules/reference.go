package rules

import (
	"context"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func (b *builder) reference(ctx context.Context, name string, c *catalog.Constraint, tables []*table) (pudengine.Rule, error) {
	rule := pudengine.Reference{Relation: tables[0].position, Referenced: tables[1].position}
	for i := range c.Columns {
		names := []string{c.Columns[i], c.ReferencedColumns[i]}
		left := relation.Cell{Row: 0, Table: tables[0].Data, Column: tables[0].Index(names[0])}
		right := relation.Cell{Row: 1, Table: tables[1].Data, Column: tables[1].Index(names[1])}
		match := relation.ByText(left, right)
		if family := tables[0].textFamily(left.Column); family == "" || family != tables[1].textFamily(right.Column) {
			stored := &catalog.Expression{Written: strings.Join(names, " = "), Variables: []string{"t1", "t2"}}
			side := func(row int) *expression {
				input := catalog.Input{Row: row, Name: "value", Column: names[row]}
				return b.fragment(name, stored, tables, fragment{stored.Variables[row] + ".value", []catalog.Input{input}})
			}
			sorted := ranker{side(0), side(1)}
			if err := sorted.try(ctx); err != nil {
				return nil, err
			}
			match = sorted
		}
		rule.Columns, rule.ReferencedColumns = append(rule.Columns, left.Column), append(rule.ReferencedColumns, right.Column)
		rule.Match = append(rule.Match, match)
	}
	return rule, nil
}

// textFamily is the same, and not empty, for two columns whose values are equal
// exactly when their texts are.
func (t *table) textFamily(column int) string {
	c := t.Columns[column]
	switch {
	case t.typed(column):
		return ""
	case integerBits[c.BaseType] > 0:
		return "integer"
	case c.BaseType == "uuid":
		return "uuid"
	case t.varying(column) && (c.Collation == "" || c.Collation == `"default"` || c.Collation == `pg_catalog."default"`):
		return "text"
	}
	return ""
}

// varying says whether a cast to text leaves a column's values as they are.
func (t *table) varying(column int) bool {
	name, _, _ := strings.Cut(t.Columns[column].BaseType, "(")
	return (name == "text" || name == "character varying") && !strings.HasSuffix(t.Columns[column].BaseType, "]")
}

package sqlgen_test

import (
	"testing"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

func TestExpressions(t *testing.T) {
	both := sqlgen.Expression{
		Body:  sqlgen.And([]string{"(t1.id > 0)", "(t1.price = t2.price)"}),
		Cells: []sqlgen.Cell{{Variable: "t1", Column: id}, {Variable: "t1", Column: price}, {Variable: "t2", Column: price}},
	}
	left := sqlgen.Expression{Body: sqlgen.Guarded("(t1.id > 0)", "t1.price"), Cells: both.Cells[:2]}
	right := sqlgen.Expression{Body: `t2."the ""city"""`, Cells: []sqlgen.Cell{{Variable: "t2", Column: city}}}
	golden(t, "expressions", sqlgen.Evaluate(both), sqlgen.Evaluate(sqlgen.Expression{Body: "true"}),
		sqlgen.Rank(left, right), sqlgen.TryCasts("numeric(4,3)"))
}

func TestCandidates(t *testing.T) {
	columns := []sqlgen.Column{city, price}
	golden(t, "candidates", sqlgen.ReadCandidates(shops, []string{"id", "it's"}, columns), sqlgen.ReadCandidates(shops, nil, columns))
}

package runsql_test

import (
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

func TestExpressions(t *testing.T) {
	both := runsql.Expression{
		Body:  runsql.And([]string{"(t1.id > 0)", "(t1.price = t2.price)"}),
		Cells: []runsql.Cell{{Variable: "t1", Column: id}, {Variable: "t1", Column: price}, {Variable: "t2", Column: price}},
	}
	left := runsql.Expression{Body: runsql.Guarded("(t1.id > 0)", "t1.price"), Cells: both.Cells[:2]}
	right := runsql.Expression{Body: `t2."the ""city"""`, Cells: []runsql.Cell{{Variable: "t2", Column: city}}}
	golden(t, "expressions", runsql.Evaluate(both), runsql.Evaluate(runsql.Expression{Body: "true"}),
		runsql.Rank(left, right), runsql.TryCasts("numeric(4,3)"))
}

func TestCandidates(t *testing.T) {
	columns := []runsql.Column{city, price}
	golden(t, "candidates", runsql.ReadCandidates(shops, []string{"id", "it's"}, columns), runsql.ReadCandidates(shops, nil, columns))
}

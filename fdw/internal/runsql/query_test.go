package runsql_test

import (
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

func TestQueries(t *testing.T) {
	const body = `SELECT a.price FROM "pud table 1" AS a JOIN "pud table 2" AS b USING (id)`
	columns := []runsql.ResultColumn{{Column: id}, {Column: city}, {Column: price, Declared: "integer"}}
	q := runsql.Query{
		Body: body, Flat: body, Holes: []int{0, 1},
		Tables: []runsql.QueryTable{
			{Source: shops, Columns: columns, Key: []int{0}, Used: []int{0, 2}},
			{Source: shops, Columns: columns, Used: []int{0}},
		},
		Columns: []runsql.AnswerColumn{{Name: "price", Type: "integer", Key: "pud_1"}},
	}
	golden(t, "queries", q.Lineage(), q.InWorlds(3), q.Passing(1, "(pud_scan_2.id = 1)"), q.Merge(),
		runsql.RunQuery(q.Columns, 2, true), runsql.CopyAnswers(7), runsql.VacuumAnswers(7))
}

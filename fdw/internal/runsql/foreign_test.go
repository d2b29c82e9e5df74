package runsql_test

import (
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

func TestForeignTables(t *testing.T) {
	keyless := runsql.Result{Source: shops, Columns: []runsql.ResultColumn{{Column: id}, {Column: city}, {Column: price, Declared: "numeric(6,2)"}}}
	keyed := keyless
	keyed.Key = []int{0}
	var statements []string
	for _, view := range keyed.Views(0) {
		statements = append(statements, keyed.ForeignTable(shops.Name+view.Suffix, "pud", view.Kind))
	}
	golden(t, "foreign", append(statements, keyless.ForeignTable("repairs", "pud", runsql.RepairsView),
		keyless.RowObjects(), runsql.ReadAsDeclared("smallint"))...)
}

package runsql_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// golden compares some statements with testdata/NAME.sql.
func golden(t *testing.T, name string, statements ...string) {
	t.Helper()
	file, got := filepath.Join("testdata", name+".sql"), strings.Join(statements, "\n\n")+"\n"
	if *update {
		if err := os.WriteFile(file, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(file); err != nil || got != string(want) {
		t.Errorf("%s differs (%v); see why with go test ./fdw/internal/runsql -update and git diff", file, err)
	}
}

const equals = "OPERATOR(pg_catalog.=)"

var (
	id    = runsql.Column{Name: "id", Type: "integer", BaseType: "integer", Equals: equals, FixedText: true}
	city  = runsql.Column{Name: `the "city"`, Type: "public.place", BaseType: "character(9)", Collation: `pg_catalog."C"`, Equals: equals, ViaText: true}
	price = runsql.Column{Name: "price", Type: "text", BaseType: "text", Equals: equals}
	shops = runsql.Name{Schema: "public", Name: "shop's"}
)

func TestResults(t *testing.T) {
	for name, r := range map[string]runsql.Result{
		"update_keyed":   {Key: []int{0}},
		"update_keyless": {},
		"subset_keyed":   {Key: []int{0}, Subset: true},
		"subset_keyless": {Subset: true},
		"odds_keyed":     {Key: []int{0}, Subset: true, Fingerprints: true},
		"odds_keyless":   {Subset: true, Fingerprints: true},
	} {
		r.ID, r.Source, r.ParallelSafe = 7, shops, true
		r.Columns = []runsql.ResultColumn{
			{Column: id, Hashable: true}, {Column: city, Repairable: !r.Subset}, {Column: price, Repairable: !r.Subset},
		}
		statements := []string{r.CreateStore(), r.Indexes()}
		for _, view := range r.Views(0.001) {
			statements = append(statements, fmt.Sprintf("-- %s\n%s", view.Kind, view.Query))
		}
		golden(t, name, statements...)
	}
}

func TestRefilling(t *testing.T) {
	r := runsql.Result{ID: 7}
	golden(t, "refill", r.EmptyStore(), r.Copy(runsql.Rows, runsql.TextFormat, false), r.AnalyzeStore(), r.VacuumStore())
}

func TestReading(t *testing.T) {
	columns := []runsql.Column{id, city}
	golden(t, "reading", runsql.ReadTable(shops, columns), runsql.EqualSpellings(city),
		runsql.Respell(city, false), runsql.Respell(id, true), runsql.ReadKeys(columns))
}

func TestTyped(t *testing.T) {
	var casts []string
	for _, typ := range []string{"smallint", "numeric(4,3)", "numeric(2,2)", "numeric(5,0)", "numeric(2,-3)", "date", "timestamp with time zone"} {
		casts = append(casts, runsql.Typed("v", typ))
	}
	golden(t, "typed", casts...)
}

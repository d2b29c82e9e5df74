package sqlgen_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/sqlgen"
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
		t.Errorf("%s differs (%v); see why with go test ./sqlgen -update and git diff", file, err)
	}
}

const equals = "OPERATOR(pg_catalog.=)"

var (
	id    = sqlgen.Column{Name: "id", Type: "integer", BaseType: "integer", Equals: equals}
	city  = sqlgen.Column{Name: `the "city"`, Type: "public.place", BaseType: "character(9)", Collation: `pg_catalog."C"`, Equals: equals, ViaText: true}
	price = sqlgen.Column{Name: "price", Type: "text", BaseType: "text", Equals: equals}
	shops = sqlgen.Name{Schema: "public", Name: "shop's"}
)

func TestResults(t *testing.T) {
	for name, r := range map[string]sqlgen.Result{
		"update_keyed":   {Key: []int{0}},
		"update_keyless": {},
		"subset_keyed":   {Key: []int{0}, Subset: true},
		"subset_keyless": {Subset: true},
	} {
		r.ID, r.Source, r.ParallelSafe = 7, shops, true
		r.Columns = []sqlgen.ResultColumn{
			{Column: id, Hashable: true}, {Column: city, Repairable: !r.Subset}, {Column: price, Repairable: !r.Subset},
		}
		statements := []string{r.CreateStore(), r.IndexStore()}
		for _, view := range r.Views(0.001) {
			statements = append(statements, fmt.Sprintf("-- %s\n%s", view.Kind, view.Query))
		}
		golden(t, name, statements...)
	}
}

func TestRefilling(t *testing.T) {
	r := sqlgen.Result{ID: 7}
	golden(t, "refill", r.EmptyStore(), r.Copy(sqlgen.Rows, false), r.AnalyzeStore(), r.VacuumStore())
}

func TestReading(t *testing.T) {
	columns := []sqlgen.Column{id, city}
	golden(t, "reading", sqlgen.ReadTable(shops, columns), sqlgen.EqualSpellings(city),
		sqlgen.Respell(city, false), sqlgen.Respell(id, true), sqlgen.ReadKeys(columns))
}

func TestTyped(t *testing.T) {
	var casts []string
	for _, typ := range []string{"smallint", "numeric(4,3)", "numeric(2,2)", "numeric(5,0)", "numeric(2,-3)", "date", "timestamp with time zone"} {
		casts = append(casts, sqlgen.Typed("v", typ))
	}
	golden(t, "typed", casts...)
}

func TestSuggestions(t *testing.T) {
	golden(t, "suggestions", sqlgen.Register(`public."shop's"`),
		sqlgen.AddFD("public.t", []string{"zip", "Null", `a,"b"`}, "città"),
		sqlgen.AddKey("public.t", []string{"bell\a"}), sqlgen.AddNotNull("public.t", "line\nfeed"))
}

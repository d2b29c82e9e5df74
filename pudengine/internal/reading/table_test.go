package reading

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	generate "github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/score"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// scoreOf reads dirty, and scores that against clean.
func scoreOf(t *testing.T, dirty, clean *sheet.Table) (score.Score, *Result) {
	t.Helper()
	table := tableOf(t, dirty)
	res := read(t, table, Spec{})
	joint := map[[2]int]float64{}
	for _, j := range res.Joints {
		for _, row := range j.Rows {
			joint[[2]int{int(row), j.Columns[0]}], joint[[2]int{int(row), j.Columns[1]}] = j.Probability, j.Probability
		}
	}
	var s score.Score
	for i, c := range table.Columns {
		for row, v := range c.Cells {
			got, p := v, joint[[2]int{row, i}]
			if res.Columns[i] != nil {
				got = res.Columns[i].Cells[row]
			}
			if r := res.Columns[i].Reading(v); r != nil {
				p = r.Options[0].Probability
			}
			s.Add(score.Cell{Observed: c.Text(v), Cleaned: c.Text(got), Truth: clean.Rows[row][i]}, p)
		}
	}
	return s, res
}

func TestNoiseAcrossTwoCells(t *testing.T) {
	const address, city, state, period = 5, 6, 7, 20
	_, clean := generate.Listings(400, 1)
	for name, spoil := range map[string]func(row []string){
		"swap":           func(r []string) { r[address], r[city] = r[city], r[address] },
		"move to end":    func(r []string) { r[city], r[state] = r[city]+" "+r[state], sheet.Null },
		"move to start":  func(r []string) { r[city], r[state] = sheet.Null, r[city]+", "+r[state] },
		"move two words": func(r []string) { r[address], r[city] = r[address]+", "+r[city], sheet.Null },
	} {
		dirty := clean.Clone()
		for i := 0; i < len(dirty.Rows); i += period {
			spoil(dirty.Rows[i])
		}
		s, res := scoreOf(t, dirty, clean)
		if s.Precision() < 0.99 || s.Recall() < 0.95 || s.CalibrationError() > 0.05 {
			t.Errorf("%s: %v", name, s)
		}
		if len(res.Rates) != 2 || math.Abs(res.Rates[0].Value-1.0/period) > 0.005 {
			t.Errorf("%s: rates %+v, want two near %v", name, res.Rates, 1.0/period)
		}
	}
}

func TestAMovedValueNeedNotBeKnown(t *testing.T) {
	const city, state = 6, 7
	_, clean := generate.Listings(100, 1)
	clean.Rows[0][city] = "Little Hollow"
	dirty := clean.Clone()
	for i := 0; i < len(dirty.Rows); i += 25 {
		r := dirty.Rows[i]
		r[city], r[state] = r[city]+" "+r[state], sheet.Null
	}
	if s, _ := scoreOf(t, dirty, clean); s.F1() != 1 {
		t.Error(s)
	}
}

func TestPairsThatOnlyLookDamagedStay(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	port := func() string { return "Port " + string(rune('A'+rng.IntN(1+rng.IntN(26)))) }
	// Given and family names overlap, but lean to their own column.
	name := func(from int) string {
		return "N" + string(rune('a'+from+rng.IntN(20))) + string(rune('a'+rng.IntN(26)))
	}
	s := &sheet.Table{Columns: []string{"from", "to", "debit", "credit", "given", "family", "product", "size"}}
	for range 3000 {
		debit, credit := strconv.Itoa(rng.IntN(9000)), "0"
		if rng.IntN(10) == 0 {
			debit, credit = credit, debit
		}
		size := strconv.Itoa(rng.IntN(20))
		if rng.IntN(5) == 0 {
			size = sheet.Null
		}
		s.Rows = append(s.Rows, []string{port(), port(), debit, credit, name(0), name(6), "Model " + strconv.Itoa(rng.IntN(20)), size})
	}
	if got, _ := scoreOf(t, s, s); got.Changes > 0 {
		t.Error(got)
	}
}

func TestCleanTablesStay(t *testing.T) {
	_, listings := generate.Listings(500, 2)
	_, orders := generate.Orders{Rows: 3000}.Tables()
	for _, clean := range []*sheet.Table{listings, orders, {Columns: []string{"empty"}}} {
		if s, _ := scoreOf(t, clean, clean); s.Changes > 0 {
			t.Errorf("%v: %v", clean.Columns, s)
		}
	}
}

func TestCleanBenchmarksStay(t *testing.T) {
	paths, _ := filepath.Glob("../../../../shared/benchmarks/*/clean.csv")
	if len(paths) == 0 {
		end := t.Skip
		if os.Getenv("CI") == "true" {
			end = t.Fatal
		}
		end("there are no benchmarks in ../shared")
	}
	for _, path := range paths {
		clean, err := sheet.Read(path)
		if err != nil {
			t.Fatal(err)
		}
		if s, _ := scoreOf(t, clean, clean); s.ChangesPer10000() > 1 {
			t.Errorf("%s: %v", path, s)
		}
	}
}

func BenchmarkOrders(b *testing.B) {
	orders := generate.Orders{Rows: 1_000_000}
	table := &relation.Table{}
	for _, name := range orders.Columns() {
		table.Columns = append(table.Columns, relation.NewColumn(name, relation.Text))
	}
	for row := range orders.All() {
		for i, c := range table.Columns {
			v := relation.Null
			if row[i] != sheet.Null {
				v = c.Intern(row[i])
			}
			c.Cells = append(c.Cells, v)
		}
	}
	for b.Loop() {
		Learn(table, Spec{[]ColumnSpec{{Frozen: true}}}).Apply(table)
	}
}

package follow

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/migrate"
	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
	"github.com/pud-fdw/pud-fdw/internal/pgtest"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// solveWhole solves the one registered table. It learns the parameters if there are none.
func solveWhole(t *testing.T, r db.Reader, parameters pudengine.Saved) (*compute.Solution, pudengine.Saved) {
	t.Helper()
	ctx := t.Context()
	all, err := catalog.Load(ctx, r)
	must(t, err)
	selection, err := all.SelectRelations(all.Relations)
	must(t, err)
	problem, err := compute.Load(ctx, r, selection, nil)
	must(t, err)
	if parameters == nil {
		parameters, err = problem.Parameters(ctx, r, 0, pudengine.Options{})
		must(t, err)
	}
	problem.Use(0, parameters)
	solution, err := problem.Solve(ctx, pudengine.Options{})
	must(t, err)
	return solution, parameters
}

// repairsOf adds the repairs of some rows, by key and column.
func repairsOf(s *compute.Solution, keys []string, to map[string]string) {
	table := s.Tables[0]
	for repair := range s.Posterior.Repairs(0) {
		if key, column := table.KeyText(repair.Row), table.Data.Columns[repair.Column]; slices.Contains(keys, key) {
			to[key+column.Name] = column.Text(repair.Value)
		}
	}
}

func TestRelatedRowsGiveTheRepairsOfTheWholeTable(t *testing.T) {
	ctx, database := t.Context(), pgtest.New(t)
	_, err := migrate.Up(ctx, database.Conn.Config())
	must(t, err)
	dirty, _ := example.Orders{Rows: 20_000, Seed: 5}.Tables()
	must(t, pgsheet.Load(ctx, database.Conn, "orders", dirty))
	database.Exec(`SELECT pud.register('orders'), pud.add_fd('orders', '{customer}', '{name,zip,phone}'), pud.add_fd('orders', '{zip}', '{city,state}')`)
	read := func() db.Reader {
		r, err := db.Begin(ctx, database.Session().Conn)
		must(t, err)
		return r
	}
	before, parameters := solveWhole(t, read(), nil)
	b := &basis{parameters: parameters, ledger: &publish.Ledger{}}
	b.learnFrom(before)

	rng := rand.New(rand.NewPCG(1, 2))
	var changed []string
	for _, row := range rng.Perm(len(dirty.Rows))[:120] {
		c := 1 + rng.IntN(len(dirty.Columns)-1)
		value := dirty.Rows[rng.IntN(len(dirty.Rows))][c]
		if rng.IntN(2) == 0 && dirty.Rows[row][c] != "" {
			value = damage.Mistype(rng, dirty.Rows[row][c])
		}
		if value != dirty.Rows[row][c] {
			database.Exec(fmt.Sprintf("UPDATE orders SET %s = nullif($1, '') WHERE id = %d", dirty.Columns[c], row+1), value)
			changed = append(changed, source.JoinKey([]string{strconv.Itoa(row + 1)}))
		}
	}
	r, early, whole := read(), map[string]string{}, map[string]string{}
	after, _ := solveWhole(t, r, parameters)
	repairsOf(after, changed, whole)
	for keys := range slices.Chunk(changed, 8) {
		part, _, err := b.solve(ctx, r, keys)
		must(t, err)
		if rows := part.Tables[0].Data.Len(); rows > len(dirty.Rows)/4 {
			t.Fatalf("%d rows were read for %d", rows, len(keys))
		}
		repairsOf(part, keys, early)
	}
	repairs := len(whole)
	maps.DeleteFunc(early, func(cell, value string) bool {
		same := whole[cell] == value
		if same {
			delete(whole, cell)
		}
		return same
	})
	t.Logf("%d repairs; only early: %q; only in the whole: %q", repairs, early, whole)
	if repairs < 60 || len(early) > 1 || len(whole) > repairs/10 {
		t.Error("the early repairs are too unlike the whole table's")
	}
}

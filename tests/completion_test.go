package tests

import (
	"slices"
	"strings"
	"testing"
)

func TestCompletion(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops, `CREATE SCHEMA sales; CREATE TABLE sales.orders (id int); CREATE TABLE "s$(date)" (id int);
		SELECT pud.register('sales.orders'), pud.register('"s$(date)"')`)
	wantOffered := func(db *database, line string, want ...string) {
		t.Helper()
		// The last word is cobra's directive, which here rules out names of files.
		got := strings.Fields(db.pud(append([]string{"__completeNoDesc"}, strings.Split(line, " ")...)...).Stdout)
		if !slices.Equal(got, append(want, ":4")) {
			t.Errorf("%q completes to %q, want %q", line, got, want)
		}
	}
	wantOffered(db, "expl", "explain")
	wantOffered(db, "clean ", "shops", "sales.orders")
	wantOffered(db, "clean shops ", "sales.orders")
	wantOffered(db, "report sh", "shops")
	wantOffered(db, "report shops ")
	wantOffered(db, "discover sh", "shop_candidates", "shops")
	wantOffered(db, "learn shops --truth shop_", "shop_candidates")
	wantOffered(db, "explain shops 1 ", "id", "city", "note")
	wantOffered(on(t, db.NewRole()), "clean ")
	wantOffered(db, "clean --database-url host="+t.TempDir()+" ")
	for _, shell := range []string{"bash", "fish", "powershell", "zsh"} {
		wantText(t, db.pud("completion", shell).Stdout, "__complete")
	}
	db.pudFails(2, "completion", "csh")
}

package example_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

func holds(table *sheet.Table, fd example.FD) bool {
	determinant := slices.Index(table.Columns, fd.Determinant)
	first := map[string][]string{}
	for _, row := range table.Rows {
		if first[row[determinant]] == nil {
			first[row[determinant]] = row
		}
		for _, name := range fd.Dependents {
			if c := slices.Index(table.Columns, name); first[row[determinant]][c] != row[c] {
				return false
			}
		}
	}
	return true
}

func counts(table *sheet.Table, column string) map[string]int {
	c, counts := slices.Index(table.Columns, column), map[string]int{}
	for _, row := range table.Rows {
		counts[row[c]]++
	}
	return counts
}

func TestOrdersBreakTheirFDsInTwoPercentOfDependentCells(t *testing.T) {
	dirty, clean := example.Orders{Rows: 20_000}.Tables()
	dependents := 0
	for _, fd := range example.OrderFDs() {
		dependents += len(fd.Dependents)
		if !holds(clean, fd) || holds(dirty, fd) {
			t.Errorf("%v should hold in the true table only", fd)
		}
	}
	wrong := 0
	for r, row := range dirty.Rows {
		for c := range row {
			if row[c] != clean.Rows[r][c] {
				wrong++
			}
		}
	}
	if rate := float64(wrong) / float64(dependents*len(dirty.Rows)); math.Abs(rate-0.02) > 0.002 {
		t.Errorf("damage rate = %v", rate)
	}
}

func TestOrderVariants(t *testing.T) {
	const rows = 2000
	shapes := map[example.Variant]func(dirty, clean *sheet.Table) bool{
		example.Plain: func(dirty, _ *sheet.Table) bool {
			return len(dirty.Columns) == 13 && len(counts(dirty, "customer")) >= rows/10
		},
		example.BigGroup: func(dirty, _ *sheet.Table) bool { return counts(dirty, "customer")["C0000001"] > rows*45/100 },
		example.LongText: func(dirty, _ *sheet.Table) bool { return len(counts(dirty, "note")) == rows },
		example.Wide:     func(dirty, _ *sheet.Table) bool { return len(dirty.Columns) == 200 },
		example.Repeated: func(dirty, clean *sheet.Table) bool {
			return len(counts(dirty, "order_no")) == len(clean.Rows) && len(clean.Rows) < rows*95/100
		},
	}
	for _, variant := range example.Variants() {
		orders := example.Orders{Rows: rows, Variant: variant, Seed: 3}
		dirty, clean := orders.Tables()
		if len(dirty.Rows) != rows || len(dirty.Rows[0]) != len(dirty.Columns) || !shapes[variant](dirty, clean) {
			t.Errorf("%s has the wrong shape", variant)
		}
		if again, _ := orders.Tables(); !reflect.DeepEqual(dirty, again) {
			t.Errorf("%s differs between two runs", variant)
		}
	}
}

func TestListingsBreakTheirFDs(t *testing.T) {
	dirty, clean := example.Listings(200, 1)
	for _, fd := range []example.FD{
		{Determinant: "licence", Dependents: []string{"name", "category", "address", "zip", "phone"}},
		{Determinant: "zip", Dependents: []string{"city", "state"}},
	} {
		if !holds(clean, fd) || holds(dirty, fd) {
			t.Errorf("%v should hold in the true table only", fd)
		}
	}
}

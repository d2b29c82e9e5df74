package damage_test

import (
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

func TestEachKindLooksLikeItsName(t *testing.T) {
	cases := map[damage.Kind]struct{ value, pattern string }{
		damage.Abbreviation:  {"12 Main Street", `^12 Main St\|x$`},
		damage.Accent:        {"Crêperie Café", `^Creperie Cafe\|x$`},
		damage.Affix:         {"Oslo", `^(.+Oslo.*|Oslo.+)\|x$`},
		damage.Blank:         {"Oslo", `^\|x$`},
		damage.Case:          {"Oslo", `^(OSLO|oslo)\|x$`},
		damage.Move:          {"Oslo", `^Oslo x\|$`},
		damage.Placeholder:   {"Oslo", `^(N/A|\?|-|unknown|0|none|TBD)\|x$`},
		damage.Replacement:   {"Oslo", `^other\|x$`},
		damage.Scale:         {"0.3", `^(0\.0+3|30*\.0)\|x$`},
		damage.Spacing:       {"a b", `^(ab|a  b| a b|a b )\|x$`},
		damage.Swap:          {"Oslo", `^x\|Oslo$`},
		damage.Transposition: {"日本語", `^(本日語|日語本)\|x$`},
		damage.Truncation:    {"Tromsø", `^Tro(m|ms)?\|x$`},
		damage.Typo:          {"Q", `^(W|A|Q[QWA])\|x$`},
	}
	for _, kind := range damage.Kinds() {
		want := cases[kind]
		clean := &sheet.Table{Columns: []string{"id", "value", "next"}}
		for i := range 50 {
			clean.Rows = append(clean.Rows, []string{strconv.Itoa(i), want.value, "x"}, []string{"-", "other", sheet.Null})
		}
		spec := damage.Spec{Rate: 1, Kinds: []damage.Kind{kind}}
		if kind != damage.Move && kind != damage.Swap {
			spec.Spare = []string{"next"}
		}
		dirty, hits := damage.Table(clean, spec)
		seen := 0
		for _, hit := range hits {
			if row := dirty.Rows[hit.Row]; hit.Row%2 == 0 {
				seen++
				if got := row[1] + "|" + row[2]; !regexp.MustCompile(want.pattern).MatchString(got) {
					t.Errorf("%s turned %q into %q", kind, want.value, got)
				}
			}
		}
		if seen < 40 {
			t.Errorf("%s struck %d of 50 cells", kind, seen)
		}
	}
}

func TestHitsAreExactlyTheChangedCellsAtTheRateAsked(t *testing.T) {
	_, clean := example.Orders{Rows: 1000}.Tables()
	spec := damage.Spec{Rate: 0.15, Spare: []string{"customer"}, Numeric: []string{"quantity", "amount"}, Seed: 7}
	dirty, hits := damage.Table(clean, spec)
	if want := 1000 * 11 * 15 / 100; len(hits) != want && len(hits) != want+1 {
		t.Errorf("%d hits, want %d", len(hits), want)
	}
	if again, _ := damage.Table(clean, spec); !reflect.DeepEqual(dirty, again) {
		t.Error("the same seed gave other damage")
	}
	for _, hit := range hits {
		cell, truth := &dirty.Rows[hit.Row][hit.Column], clean.Rows[hit.Row][hit.Column]
		name := clean.Columns[hit.Column]
		_, notInteger := strconv.Atoi(*cell)
		if *cell == truth || name == "id" || name == "customer" || name == "quantity" && *cell != sheet.Null && notInteger != nil {
			t.Errorf("%s turned %s %q into %q", hit.Kind, name, truth, *cell)
		}
		*cell = truth
	}
	if !reflect.DeepEqual(dirty, clean) {
		t.Error("a cell changed without a hit")
	}
}

func TestEveryDuplicateGroupHasOneOriginalAndTwoOrMoreDamagedCopies(t *testing.T) {
	_, clean := example.Orders{Rows: 300}.Tables()
	dirty, original := damage.Duplicates(clean, 100, damage.Spec{Rate: 0.05})
	sizes, originals := map[string]int{}, map[string]int{}
	for r, row := range dirty.Rows {
		values, group := row[1:len(row)-1], row[len(row)-1]
		intact := slices.ContainsFunc(clean.Rows, func(truth []string) bool { return slices.Equal(truth[1:], values) })
		if intact != original[r] {
			t.Errorf("row %v: intact = %v, original = %v", row, intact, original[r])
		}
		if sizes[group]++; original[r] {
			originals[group]++
		}
	}
	if len(sizes) != 100 {
		t.Errorf("%d groups", len(sizes))
	}
	for group, size := range sizes {
		if size < 3 || originals[group] != 1 {
			t.Errorf("group %s has %d rows and %d originals", group, size, originals[group])
		}
	}
}

func TestParseKinds(t *testing.T) {
	if kinds, err := damage.ParseKinds("typo, swap"); err != nil || !slices.Equal(kinds, []damage.Kind{damage.Typo, damage.Swap}) {
		t.Errorf("got %v, %v", kinds, err)
	}
	if _, err := damage.ParseKinds("smudge"); err == nil {
		t.Error("an unknown kind was accepted")
	}
}

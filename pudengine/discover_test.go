package pudengine_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// discovered returns the suggestions by their descriptions, such as "a b -> c".
func discovered(t *testing.T, s *sheet.Table, kind pudengine.SuggestionKind) map[string]pudengine.Suggestion {
	t.Helper()
	suggestions, err := pudengine.Discover(t.Context(), tableOfSheet(t, s), pudengine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	found := map[string]pudengine.Suggestion{}
	for _, x := range suggestions {
		var words []string
		for _, c := range x.Columns {
			words = append(words, s.Columns[c])
		}
		if x.Kind == pudengine.SuggestFD {
			words = append(words, "->", s.Columns[x.Dependent])
		}
		if x.Kind == kind {
			found[strings.Join(words, " ")] = x
		}
	}
	return found
}

func wantSuggestions(t *testing.T, s *sheet.Table, kind pudengine.SuggestionKind, want ...string) {
	t.Helper()
	found := discovered(t, s, kind)
	if len(found) != len(want) || slices.ContainsFunc(want, func(w string) bool { return found[w].Support == 0 }) {
		t.Errorf("found %v, want %q", found, want)
	}
}

// planted has FDs of one, two and three columns, a chain, a constant, a column
// that is nearly unique, and one that is mostly NULL.
func planted(rows int) *sheet.Table {
	rng := rand.New(rand.NewPCG(1, 2))
	s := csvSheet("id,zip,city,state,size,color,price,day,slot,constant,amount,note")
	mix := func(n int) string { return strconv.Itoa(rand.New(rand.NewPCG(uint64(n), 3)).IntN(1000)) }
	for id := range rows {
		zip, size, color, day := rng.IntN(200), rng.IntN(5), rng.IntN(6), rng.IntN(7)
		note := sheet.Null
		if id%3 == 0 {
			note = "n" + strconv.Itoa(rng.IntN(9))
		}
		s.Rows = append(s.Rows, []string{
			strconv.Itoa(id), fmt.Sprint("zip ", zip), fmt.Sprint("city ", zip/4), fmt.Sprint("state ", zip/20),
			fmt.Sprint("size ", size), fmt.Sprint("color ", color), fmt.Sprint("price ", (size+color)%5), fmt.Sprint("day ", day),
			"slot " + mix(zip/20*100 + size*10 + day)[:1], "same", fmt.Sprintf("%.2f", 1000*rng.Float64()), note,
		})
	}
	return s
}

func TestDiscoverFindsMinimalFDs(t *testing.T) {
	clean := planted(4000)
	dirty, _ := damage.Table(clean, damage.Spec{Rate: 0.02, Seed: 1, Kinds: []damage.Kind{damage.Typo, damage.Blank, damage.Replacement}})
	for _, s := range []*sheet.Table{clean, dirty} {
		found := discovered(t, s, pudengine.SuggestFD)
		for _, want := range []string{"zip -> city", "city -> state", "state size day -> slot"} {
			if found[want].Support == 0 {
				t.Errorf("%s is not among %v", want, found)
			}
			delete(found, want)
		}
		// Size follows from color and price just as price does from size and color.
		if found["size color -> price"].Support == 0 || len(found) > 2 {
			t.Errorf("the others are %v", found)
		}
		wantSuggestions(t, s, pudengine.SuggestKey, "id")
		wantSuggestions(t, s, pudengine.SuggestNotNull, s.Columns[:len(s.Columns)-1]...)
	}
}

func TestDiscoverCountsExceptions(t *testing.T) {
	s := csvSheet("zip,city", "9,alone")
	for row := range 60 {
		s.Rows = append(s.Rows, []string{strconv.Itoa(row % 6), "city " + strconv.Itoa(row%6/2)})
	}
	s.Rows[1][1], s.Rows[2][1], s.Rows[3][0] = "typo", sheet.Null, sheet.Null
	if got := discovered(t, s, pudengine.SuggestFD)["zip -> city"]; got.Support != 59 || got.Exceptions != 2 {
		t.Errorf("the FD is %+v, want 2 exceptions in 59 rows", got)
	}
	if got := discovered(t, s, pudengine.SuggestNotNull)["city"]; got.Support != 61 || got.Exceptions != 1 {
		t.Errorf("the check is %+v, want 1 exception in 61 rows", got)
	}
}

func TestDiscoverFindsKeys(t *testing.T) {
	listings, _ := example.Listings(300, 1)
	wantSuggestions(t, listings, pudengine.SuggestKey, "id", "directory licence")
	repeated, _ := example.Orders{Rows: 3000, Variant: example.Repeated}.Tables()
	if got := discovered(t, repeated, pudengine.SuggestKey)["order_no"]; got.Exceptions < 200 {
		t.Errorf("the key that copies break is %+v", got)
	}
}

func TestDiscoverFindsNothingInNoise(t *testing.T) {
	for _, rows := range []int{0, 12, 100, 3000} {
		rng := rand.New(rand.NewPCG(uint64(rows), 1))
		s := &sheet.Table{}
		for c := range 30 {
			s.Columns = append(s.Columns, "c"+strconv.Itoa(c))
		}
		for range rows {
			var row []string
			for c := range s.Columns {
				row = append(row, strconv.Itoa(rng.IntN(1+rng.IntN(2+c*c))))
			}
			s.Rows = append(s.Rows, row)
		}
		wantSuggestions(t, s, pudengine.SuggestFD)
	}
}

func TestDiscoverStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := pudengine.Discover(ctx, tableOfSheet(t, planted(50)), pudengine.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got the error %v", err)
	}
}

func BenchmarkDiscover(b *testing.B) {
	for _, orders := range []example.Orders{{Rows: 1_000_000, Variant: example.Plain}, {Rows: 20_000, Variant: example.Wide}} {
		b.Run(string(orders.Variant), func(b *testing.B) {
			dirty, _ := orders.Tables()
			table := tableOfSheet(b, dirty)
			for b.Loop() {
				if _, err := pudengine.Discover(b.Context(), table, pudengine.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestDiscoverRefusesAMalformedTable(t *testing.T) {
	ragged, err := relation.FromStrings("ragged", []string{"a", "b"}, slices.Repeat([][]string{{"1", "2"}, {"3", "4"}}, 10))
	if err != nil {
		t.Fatal(err)
	}
	ragged.Columns[1].Cells = nil
	for _, table := range []*relation.Table{nil, ragged} {
		if _, err := pudengine.Discover(t.Context(), table, pudengine.Options{}); err == nil {
			t.Errorf("%v was taken", table)
		}
	}
}

package example

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

// Variant is a shape of the orders table that strains one part of a cleaner.
type Variant string

// The variants.
const (
	Plain    Variant = "plain"
	BigGroup Variant = "big-group" // One customer has half of the rows.
	LongText Variant = "long-text" // One more column, of long and distinct texts.
	Wide     Variant = "wide"      // 200 columns.
	// Repeated has one more column, order_no, and a tenth of its rows are
	// damaged copies of the row before. They are the only damage.
	Repeated Variant = "repeated"
)

// Variants lists every variant.
func Variants() []Variant { return []Variant{Plain, BigGroup, LongText, Wide, Repeated} }

const (
	orderDamageRate = 0.02
	repeatRate      = 0.1
	wideColumns     = 200
	wordsInLongText = 40
)

// FD says that one column determines some others.
type FD struct {
	Determinant string
	Dependents  []string
}

// OrderFDs returns the dependencies that hold in the true orders.
func OrderFDs() []FD {
	return []FD{
		{"customer", []string{"name", "zip", "phone"}},
		{"zip", []string{"city", "state"}},
		{"product", []string{"title", "brand"}},
	}
}

var (
	orderColumns = []string{
		"id", "customer", "name", "zip", "phone", "city", "state",
		"product", "title", "brand", "quantity", "amount", "ordered_on",
	}
	dependentColumns = []int{2, 3, 4, 5, 6, 8, 9}
	firstOrderDay    = time.Date(2020, time.January, 1, 0, 0, 0, 0, time.UTC)
)

// Orders describes a table of orders: about ten for each customer, of products
// that follow Zipf's law, with three free columns. Of the cells that an FD
// determines, 2% are blanked, mistyped or replaced by another row's value.
type Orders struct {
	Rows    int
	Variant Variant // The zero value means Plain.
	Seed    uint64
}

// Columns names the table's columns.
func (o Orders) Columns() []string {
	columns := slices.Clone(orderColumns)
	switch o.Variant {
	case LongText:
		columns = append(columns, "note")
	case Repeated:
		columns = append(columns, "order_no")
	case Wide:
		for len(columns) < wideColumns {
			columns = append(columns, "extra_"+strconv.Itoa(len(columns)))
		}
	default:
	}
	return columns
}

// All yields each row as observed and as it truly is, in the order of id,
// without holding the table in memory. In the Repeated variant, the true
// version of a copy is nil. The two may be one slice: do not change them.
func (o Orders) All() iter.Seq2[[]string, []string] {
	return func(yield func(dirty, clean []string) bool) {
		shop := newShop(o.Rows, rand.New(rand.NewPCG(o.Seed, 0)))
		var original []string
		for id := 1; id <= o.Rows; id++ {
			var dirty, clean []string
			switch {
			case o.Variant != Repeated:
				clean = shop.order(id, o.Variant)
				dirty = shop.damage(clean)
			case original != nil && shop.rng.Float64() < repeatRate:
				dirty = slices.Clone(original)
				dirty[0] = strconv.Itoa(id)
				c := pick(shop.rng, dependentColumns)
				dirty[c] = damage.Mistype(shop.rng, dirty[c])
			default:
				original = shop.order(id, o.Variant)
				dirty, clean = original, original
			}
			if !yield(dirty, clean) {
				return
			}
		}
	}
}

// Tables returns the whole table as observed, and as it truly is.
func (o Orders) Tables() (dirty, clean *sheet.Table) {
	dirty, clean = &sheet.Table{Columns: o.Columns()}, &sheet.Table{Columns: o.Columns()}
	for observed, truth := range o.All() {
		dirty.Rows = append(dirty.Rows, slices.Clone(observed))
		if truth != nil {
			clean.Rows = append(clean.Rows, truth)
		}
	}
	return dirty, clean
}

func (s *shop) order(id int, variant Variant) []string {
	const mostItems, mostCents, days = 9, 50_000, 5 * 365
	customer, product := s.rng.IntN(len(s.customers)), int(s.popularity.Uint64())
	if variant == BigGroup && s.rng.IntN(2) == 0 {
		customer = 0
	}
	cents := 100 + s.rng.IntN(mostCents)
	row := append(make([]string, 0, len(orderColumns)+1), strconv.Itoa(id))
	row = append(append(row, s.customers[customer]...), s.products[product]...)
	row = append(row, strconv.Itoa(1+s.rng.IntN(mostItems)), fmt.Sprintf("%d.%02d", cents/100, cents%100),
		firstOrderDay.AddDate(0, 0, s.rng.IntN(days)).Format(time.DateOnly))

	switch variant {
	case LongText:
		row = append(row, s.note())
	case Repeated:
		row = append(row, fmt.Sprintf("N%09d", id))
	case Wide:
		for c := len(row); c < wideColumns; c++ {
			row = append(row, s.extra(c, customer, product))
		}
	default:
	}
	return row
}

func (s *shop) note() string {
	words := make([]string, wordsInLongText)
	for i := range words {
		words[i] = pick(s.rng, s.vocabulary)
	}
	return strings.Join(words, " ")
}

// extra fills the added columns in turn from the customer, from the product,
// with a free word and with a free number. No rule is declared on them.
func (s *shop) extra(column, customer, product int) string {
	rng := s.rng
	switch column % 4 {
	case 0:
		rng = rand.New(rand.NewPCG(uint64(column), uint64(customer)))
	case 1:
		rng = rand.New(rand.NewPCG(uint64(column), uint64(product)))
	case 2:
		return strconv.Itoa(rng.IntN(10 * column))
	}
	return pick(rng, s.vocabulary[:column])
}

func (s *shop) damage(clean []string) []string {
	dirty, copied := clean, false
	for _, c := range dependentColumns {
		if s.rng.Float64() >= orderDamageRate {
			continue
		}
		if !copied {
			dirty, copied = slices.Clone(clean), true
		}
		switch s.rng.IntN(3) {
		case 0:
			dirty[c] = sheet.Null
		case 1:
			dirty[c] = damage.Mistype(s.rng, clean[c])
		default:
			dirty[c] = s.order(0, Plain)[c]
		}
	}
	return dirty
}

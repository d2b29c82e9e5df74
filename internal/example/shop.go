package example

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// The proportions of a shop. Zips are capped near the number in use in the USA.
const (
	rowsPerCustomer  = 10
	rowsPerProduct   = 100
	customersPerZip  = 10
	zipsPerCity      = 3
	productsPerBrand = 20
	mostZips         = 40_000
	zipfExponent     = 1.1
	vocabularySize   = 2000
)

var (
	states = strings.Fields(`AK AL AR AZ CA CO CT DE FL GA HI IA ID IL IN KS KY LA MA MD ME MI MN MO MS
		MT NC ND NE NH NJ NM NV NY OH OK OR PA RI SC SD TN TX UT VA VT WA WI WV WY`)
	cityEndings = []string{"ton", "ville", "field", "burg", " Falls", " Springs", "port", ""}
	goods       = strings.Fields(`Backpack Blender Cable Chair Desk Drill Jacket Kettle Lamp Monitor Notebook Tent`)
)

// A shop holds the entities that orders refer to.
type shop struct {
	rng        *rand.Rand
	customers  [][]string // customer, name, zip, phone, city, state
	products   [][]string // product, title, brand
	popularity *rand.Zipf
	vocabulary []string
}

func newShop(rows int, rng *rand.Rand) *shop {
	s := &shop{rng: rng}
	s.addCustomers(1 + rows/rowsPerCustomer)
	s.addProducts(2 + rows/rowsPerProduct)
	s.popularity = rand.NewZipf(rng, zipfExponent, 1, uint64(len(s.products)-1))
	for range vocabularySize {
		s.vocabulary = append(s.vocabulary, strings.ToLower(coinWord(rng, 2+rng.IntN(2))))
	}
	return s
}

func (s *shop) addCustomers(count int) {
	type place struct{ zip, city, state string }
	places := make([]place, min(2+count/customersPerZip, mostZips))
	var city, state string
	for i, zip := range s.rng.Perm(100_000)[:len(places)] {
		if i%zipsPerCity == 0 {
			city, state = coinWord(s.rng, 2)+pick(s.rng, cityEndings), pick(s.rng, states)
		}
		places[i] = place{fmt.Sprintf("%05d", zip), city, state}
	}
	for i := range count {
		at := pick(s.rng, places)
		s.customers = append(s.customers, []string{
			fmt.Sprintf("C%07d", i+1),
			coinWord(s.rng, 3) + " " + pick(s.rng, trades).noun,
			at.zip,
			fmt.Sprintf("%03d-555-%04d", 200+s.rng.IntN(800), s.rng.IntN(10_000)),
			at.city,
			at.state,
		})
	}
}

func (s *shop) addProducts(count int) {
	brands := make([]string, 2+count/productsPerBrand)
	for i := range brands {
		brands[i] = coinWord(s.rng, 3)
	}
	for i := range count {
		s.products = append(s.products, []string{
			fmt.Sprintf("P%06d", i+1),
			fmt.Sprintf("%s %s %s %d", pick(s.rng, qualities), pick(s.rng, things), pick(s.rng, goods), 100+s.rng.IntN(900)),
			pick(s.rng, brands),
		})
	}
}

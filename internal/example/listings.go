package example

import (
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

const listingDamageRate = 0.03

var (
	directories = []string{"chamber", "city guide", "maps", "phone book", "reviews", "tourist board", "trade register"}

	towns = []struct {
		city, state, areaCode string
		zips                  []string
	}{
		{"Boston", "MA", "617", []string{"02108", "02116"}},
		{"Cambridge", "MA", "617", []string{"02139"}},
		{"Worcester", "MA", "508", []string{"01608"}},
		{"Portland", "ME", "207", []string{"04101"}},
		{"Portland", "OR", "503", []string{"97205", "97214"}},
		{"Eugene", "OR", "541", []string{"97401"}},
		{"San José", "CA", "408", []string{"95112", "95126"}},
		{"Sacramento", "CA", "916", []string{"95814"}},
		{"Santa Fe", "NM", "505", []string{"87501"}},
		{"Española", "NM", "505", []string{"87532"}},
		{"Saint Paul", "MN", "651", []string{"55102"}},
		{"Fort Collins", "CO", "970", []string{"80524"}},
		{"Denver", "CO", "303", []string{"80202", "80218"}},
		{"Chicago", "IL", "312", []string{"60601", "60654"}},
	}
)

// Listings returns business listings as several directories would give them,
// and their true version. Each business is listed three to seven times. Its
// licence number determines its other details, and the zip determines the city
// and state. Phone numbers come from the range that is set aside for fiction.
func Listings(businesses int, seed uint64) (dirty, clean *sheet.Table) {
	const fewestListings, smallestLicence = 3, 100_000
	rng := rand.New(rand.NewPCG(seed, 0))
	clean = &sheet.Table{Columns: []string{
		"id", "directory", "licence", "name", "category", "address", "city", "state", "zip", "phone",
	}}
	for _, licence := range rng.Perm(max(businesses, 9*smallestLicence))[:businesses] {
		details := business(rng)
		listed := fewestListings + rng.IntN(len(directories)-fewestListings+1)
		for _, d := range rng.Perm(len(directories))[:listed] {
			row := []string{strconv.Itoa(len(clean.Rows) + 1), directories[d], strconv.Itoa(smallestLicence + licence)}
			clean.Rows = append(clean.Rows, append(row, details...))
		}
	}
	dirty, _ = damage.Table(clean, damage.Spec{
		Rate: listingDamageRate, Seed: seed, Spare: []string{"directory", "licence"},
		Kinds: []damage.Kind{
			damage.Abbreviation, damage.Accent, damage.Blank, damage.Case, damage.Move, damage.Placeholder,
			damage.Replacement, damage.Transposition, damage.Truncation, damage.Typo,
		},
	})
	return dirty, clean
}

func business(rng *rand.Rand) []string {
	trade, town := pick(rng, trades), pick(rng, towns)
	return []string{
		fmt.Sprintf("%s %s %s", pick(rng, qualities), pick(rng, things), trade.noun),
		trade.category,
		fmt.Sprintf("%d %s %s", 1+rng.IntN(999), pick(rng, streets), pick(rng, streetKinds)),
		town.city,
		town.state,
		pick(rng, town.zips),
		fmt.Sprintf("%s-555-01%02d", town.areaCode, rng.IntN(100)),
	}
}

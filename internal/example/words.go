// Package example generates the tables of the demo and the speed benchmark.
// They hold invented businesses and no people. The same size and seed always
// give the same rows.
package example

import (
	"math/rand/v2"
	"strings"
)

var (
	qualities = strings.Fields(`Amber Blue Bright Cedar Copper Crimson Eastern Golden Granite Green Hidden Iron
		Little Lucky Maple Northern Old Quiet Rapid Rustic Silver Sunny Twin Velvet Western Wild Willow`)
	things = strings.Fields(`Acorn Anchor Arrow Badger Beacon Bridge Canyon Comet Compass Falcon Feather Harbor
		Heron Kettle Lantern Meadow Mill Orchard Otter Pebble Pine Prairie River Sparrow Summit Thistle Valley`)
	streets = strings.Fields(`Broad Canal Chestnut Church College Elm Forest Garden Highland Lake Main Market
		Oak Park Prospect Railroad Ridge School Spring Union Walnut Water`)
	streetKinds = strings.Fields(`Street Street Avenue Road Boulevard Lane`)

	trades = []struct{ noun, category string }{
		{"Bakery", "Food and drink"}, {"Café", "Food and drink"}, {"Crêperie", "Food and drink"},
		{"Taquería", "Food and drink"}, {"Books", "Shopping"}, {"Florist", "Shopping"},
		{"Hardware", "Shopping"}, {"Dental", "Health"}, {"Pharmacy", "Health"},
		{"Cycles", "Transport"}, {"Garage", "Transport"}, {"Laundry", "Services"}, {"Printing", "Services"},
	}
)

func pick[T any](rng *rand.Rand, from []T) T { return from[rng.IntN(len(from))] }

// coinWord makes up a pronounceable, capitalised word.
func coinWord(rng *rand.Rand, syllables int) string {
	const consonants, vowels, endings = "bcdfghklmnprstvz", "aeiou", "lnrst"
	var word []byte
	for range syllables {
		word = append(word, consonants[rng.IntN(len(consonants))], vowels[rng.IntN(len(vowels))])
		if rng.IntN(3) == 0 {
			word = append(word, endings[rng.IntN(len(endings))])
		}
	}
	word[0] -= 'a' - 'A'
	return string(word)
}

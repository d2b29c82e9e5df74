package pudengine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func (c *autoCase) wantLink(want, not string) {
	c.t.Helper()
	var links []string
	for _, p := range c.solve().Parameters {
		links = append(links, p.Name)
	}
	if !slices.Contains(links, want) || slices.Contains(links, not) {
		c.t.Errorf("the links are %q, want %q and not %q", links, want, not)
	}
}

var species = []string{"Guinea pig", "Domestic cat", "Sheepdog", "Shetland pony"}

// A weight tells the species. It is no identifier for that, however many ways the species are mistyped.
func TestAutoKeepsAMeasureAQuantityBesideAMistypedClass(t *testing.T) {
	lines := drawLines(2000, func(i int, rng *rand.Rand) string {
		name := species[i%4]
		if slip := i / 50; i%50 == 1 {
			name = name[:slip%8+1] + string(rune('u'+slip/8)) + name[slip%8+1:]
		}
		return fmt.Sprintf("%s|%.1f", name, []float64{1, 4, 20, 180}[i%4]+0.1*float64(rng.IntN([]int{4, 20, 40, 40}[i%4])))
	})
	newAutoCase(t, "species|weight", lines).numeric(1).wantLink("species -> weight", "weight -> species")
}

func TestAutoTakesNumbersWithClassesInNoOrderForIdentifiers(t *testing.T) {
	var kind string
	lines := drawLines(2000, func(i int, rng *rand.Rand) string {
		if i%10 == 0 {
			kind = species[rng.IntN(4)]
		}
		return fmt.Sprintf("%s|%d", kind, 1000+i/10)
	})
	newAutoCase(t, "species|pet", lines).numeric(1).wantLink("pet -> species", "species -> pet")
}

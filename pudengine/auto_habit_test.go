package pudengine_test

import (
	"math/rand/v2"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

// londons has some rows that call London's country UK, and 400 that call it GB.
func londons(t *testing.T, dissenters int) *autoCase {
	others := drawLines(1200, func(i int, _ *rand.Rand) string {
		return []string{"London|GB", "Austin|US", "Berlin|DE"}[i%3]
	})
	return newAutoCase(t, "city|country", times(dissenters, "London|UK"), others).fd(pudengine.Learned, []int{0}, 1)
}

func TestAutoTakesRareRepeatedDissentForAMistakeWithSomeDoubt(t *testing.T) {
	c := londons(t, 3)
	p := c.wantRepairs(0.5, "0: UK -> GB", "1: UK -> GB", "2: UK -> GB")
	if r := repairsAt(p, 1)[0]; r.Probability >= 0.9 {
		t.Errorf("it is sure of %+v", r)
	}
	c.wantExplained(p, "repeated mistake")
}

func TestAutoKeepsCommonerDissentAsAnException(t *testing.T) {
	londons(t, 12).wantRepairs(0)
}

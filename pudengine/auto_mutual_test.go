package pudengine_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

func TestAutoRepairsBothColumnsOfARuleDeclaredBothWays(t *testing.T) {
	lines := drawLines(600, func(i int, _ *rand.Rand) string { return fmt.Sprintf("K%d|%s", i%6, madeUpName(i%6)) })
	for first, want := range map[string]string{
		"K1|to be decided":          "0: to be decided -> " + madeUpName(1),
		"see note|" + madeUpName(2): "0: see note -> K2",
	} {
		newAutoCase(t, "code|name", linesOf(first), lines).
			fd(pudengine.Learned, []int{0}, 1).fd(pudengine.Learned, []int{1}, 0).wantRepairs(0.9, want)
	}
}

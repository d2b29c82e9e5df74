package query

import (
	"fmt"
	"math/bits"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/internal/pgtest"
)

// firstWorlds returns a mask of n worlds with the first k set, as a chain that
// hardly moves would give.
func firstWorlds(k, n int) mask {
	m := make(mask, n/wordSize)
	for world := range k {
		m[world/wordSize] |= 1 << (world % wordSize)
	}
	return m
}

func TestErrorsArePositiveAndWithinEpsilon(t *testing.T) {
	for _, epsilon := range []float64{0.5, defaultEpsilon, 0.0297, 0.01} {
		n := sampleSize(epsilon)
		for k := 0; k <= n; k += 1 + n/1000 {
			if _, halfWidth := estimate(firstWorlds(k, n), false); halfWidth <= 0 || halfWidth > epsilon {
				t.Fatalf("%d of %d worlds: the error is %g, and epsilon %g", k, n, halfWidth, epsilon)
			}
		}
	}
}

func TestAStuckChainHasAWideError(t *testing.T) {
	n := sampleSize(defaultEpsilon)
	if _, halfWidth := estimate(firstWorlds(n/2, n), true); halfWidth < 0.2 {
		t.Errorf("the error is %g for a chain that moved once", halfWidth)
	}
}

func TestSQLGivesTheSameErrors(t *testing.T) {
	db := pgtest.Migrated(t)
	db.Want(`SELECT pud.world_count()`, fmt.Sprint(runsql.PublishedWorlds))
	for _, k := range []int{1, 100, 544, runsql.PublishedWorlds} {
		m := firstWorlds(k, runsql.PublishedWorlds)
		var digits strings.Builder
		for _, word := range m {
			fmt.Fprintf(&digits, "%064b", bits.Reverse64(word))
		}
		for _, chained := range []bool{false, true} {
			_, want := estimate(m, chained)
			db.WantNear(fmt.Sprintf(`SELECT pud.sampling_error(B'%s', %t)`, &digits, chained), want, 1e-12)
		}
	}
}

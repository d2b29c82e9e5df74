package solve

import (
	"math"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

func TestUnusualOutcomesHaveTheirProbabilities(t *testing.T) {
	const n = 200_003
	for _, p := range [][]float64{{1, 0}, {0.99, 0.01}, {0.97, 0.01, 0.02}, {0.9, 0.1}, {0.5, 0.5}, {0.3, 0.45, 0, 0.25}, {0, 1}} {
		counts, previous := make([]float64, len(p)), int32(-1)
		var l deviationList
		drawUnusual(factor.Random(1, 2), n, p, 0, l.add)
		for _, d := range l.flush() {
			if d.World <= previous || d.World >= n || d.Alt == 0 {
				t.Fatalf("%v: got %v after world %d", p, d, previous)
			}
			counts[d.Alt], previous = counts[d.Alt]+1, d.World
		}
		for a := 1; a < len(p); a++ {
			if share := counts[a] / n; math.Abs(share-p[a]) > 4*math.Sqrt(p[a]*(1-p[a])/n) {
				t.Errorf("%v: outcome %d has the share %v", p, a, share)
			}
		}
	}
}

package pudengine_test

import (
	"math"
	"math/bits"
	"slices"
	"strconv"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

// Each size of block is drawn in its own way.
func TestWorldsOfAKeysBlocksFollowTheMarginals(t *testing.T) {
	const n = 6400
	s, model := csvSheet("code"), pudengine.KeepOdds{}
	for _, size := range []int{1, 2, 5, 300} {
		for i := range size {
			s.Rows, model.Odds = append(s.Rows, []string{strconv.Itoa(size)}), append(model.Odds, 0.5+200/float64(1+i*i))
		}
	}
	for _, weight := range []float64{0.5, pudengine.Hard()} {
		p := subsetPUD(tableOfSheet(t, s), model, firstColumnKey)
		p.Constraints[0].Weight = weight
		_, posterior := droppedRows(t, p)
		worlds, err := posterior.Draw(t.Context(), n, 1)
		if err != nil {
			t.Fatal(err)
		}
		listed, reversals := map[int][]uint64{}, make([]uint64, n/64)
		for row := range worlds.Rows(0, nil) {
			listed[row.Row] = make([]uint64, n/64)
			for _, w := range row.Differing {
				listed[row.Row][w/64] |= 1 << (w % 64)
			}
		}
		for row := range posterior.Rows(0) {
			worlds.Reversals(0, row.Row, reversals)
			got, want := 0, n*row.Versions[0].Probability
			for _, word := range reversals {
				got += bits.OnesCount64(word)
			}
			if row.Versions[0].MostLikely {
				want = n - want
			}
			if math.Abs(float64(got)-want) > 5*math.Sqrt(want)+3 || got > 0 && !slices.Equal(reversals, listed[row.Row]) {
				t.Errorf("weight %v: row %d is reversed in %d worlds, want about %.0f, and the same as Rows lists", weight, row.Row, got, want)
			}
		}
	}
}

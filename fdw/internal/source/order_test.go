package source

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEntriesAreSortedHoweverManyAreOutOfLine(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	byRow := func(a, b sortEntry) int { return cmp.Compare(a.row, b.row) }
	for n := 1; n < 200; n++ {
		want := make([]sortEntry, n)
		for i := range want {
			want[i].row = int32(i)
		}
		entries := slices.Clone(want)
		for range random.IntN(n) {
			i, j := random.IntN(n), random.IntN(n)
			entries[i], entries[j] = entries[j], entries[i]
		}
		sorted := slices.Equal(entries, want)
		if moved := sortEntries(entries, byRow); moved == sorted || !slices.Equal(entries, want) {
			t.Fatalf("got %v, moved %t, from entries that were sorted: %t", entries, moved, sorted)
		}
	}
}

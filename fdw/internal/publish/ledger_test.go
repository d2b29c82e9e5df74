package publish

import (
	"maps"
	"slices"
	"testing"
	"time"
)

func TestRunReplacesOlderAmendmentsAndKeepsYoungerOnes(t *testing.T) {
	readAt := time.Unix(1000, 0)
	older, younger := readAt.Add(-time.Second), readAt.Add(time.Second)
	last := &account{
		nextID: 10,
		rows: map[string]stored{
			"untouched": {0, 5}, "older": {1, 0}, "tied to older": {2, 6}, "younger": {3, 0}, "older, now certain": {4, 0},
		},
		amended: map[string]time.Time{"older": older, "younger": younger, "older, now certain": older, "younger, certain": younger},
	}
	p := &patch{keys: []string{"untouched", "older", "tied to older", "younger", "younger, certain", ""}, digests: []uint64{5, 6, 6, 7, 8, 0}}
	p.compare(last, readAt)

	if want := map[int]int{1: 10, 2: 11}; !maps.Equal(p.ids, want) {
		t.Errorf("it writes %v, want %v", p.ids, want)
	}
	if slices.Sort(p.stale); !slices.Equal(p.stale, []int32{1, 2, 4}) {
		t.Errorf("it deletes %v", p.stale)
	}
	if waiting := slices.Sorted(maps.Keys(p.account.amended)); !slices.Equal(waiting, []string{"younger", "younger, certain"}) {
		t.Errorf("still amended: %q", waiting)
	}
}

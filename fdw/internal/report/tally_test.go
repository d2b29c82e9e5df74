package report

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheFirstOfManyAlikeComesBeforeALoneDoubt(t *testing.T) {
	tally := NewTally()
	for row, p := range []float64{0.99, 0.6, 0.8, 0.7, 0.8} {
		tally.Add(Entry{Row: row, Probability: p, Change: Change{From: int32(min(row, 2))}})
	}
	var rows, alike []int
	for _, e := range tally.Listed() {
		rows, alike = append(rows, e.Row), append(alike, e.Alike)
	}
	if !slices.Equal(rows, []int{3, 1, 2, 4, 0}) || !slices.Equal(alike, []int{3, 1, 3, 3, 1}) || tally.Doubtful != 4 {
		t.Errorf("listed the rows %v, with %v alike and %d doubtful", rows, alike, tally.Doubtful)
	}
}

func TestAMillionRepairsMakeASmallPage(t *testing.T) {
	const repairs, doubtful = 1_000_000, 777_777
	r, random := &Report{Table: "large", Rows: repairs, Tally: NewTally()}, rand.New(rand.NewPCG(1, 1))
	for row := range repairs {
		e := Entry{Row: row, Column: "city", Kind: "typo", Probability: 1 - random.Float64()/1e4, Change: Change{From: int32(row % 500)}}
		if row == doubtful {
			e.Probability = 0.5
		}
		r.Tally.Add(e)
	}
	for _, e := range r.Tally.Listed() {
		r.Repairs = append(r.Repairs, Repair{Entry: e, Observed: new("Madisn"), Value: new("Madison")})
	}
	var page bytes.Buffer
	if err := r.Write(&page); err != nil {
		t.Fatal(err)
	}
	if len(r.Repairs) != MaxListed || r.Repairs[0].Row != doubtful || page.Len() > 1<<20 {
		t.Errorf("%d repairs, from row %d on, take %d bytes", len(r.Repairs), r.Repairs[0].Row, page.Len())
	}
	if !bytes.Contains(page.Bytes(), []byte("1,000 of the 1,000,000 repairs")) {
		t.Error("the page does not say that it lists only some")
	}
}

package pudengine

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// blocks has 20 groups of five rows that share a key, whose odds are their numbers but for the first row's.
func blocks(t *testing.T, firstOdds string) *PUD {
	t.Helper()
	var rows [][]string
	for i := range 100 {
		rows = append(rows, []string{strconv.Itoa(i / 5), strconv.Itoa(i + 2)})
	}
	rows[0][1] = firstOdds
	table, err := relation.FromStrings("t", []string{"key", "odds"}, rows)
	if err != nil {
		t.Fatal(err)
	}
	odds := relation.Func(func(texts []string) float64 {
		odds, _ := strconv.ParseFloat(texts[0], 64)
		return odds
	}, relation.Cell{Table: table, Column: 1})
	return &PUD{
		Relations:   []Relation{{Table: table, Model: KeepOdds{Expression: odds}}},
		Constraints: []Constraint{{Name: "key", Weight: 0.5, Rule: Key{Columns: []int{0}}}},
	}
}

func TestMemorySolvesOnlyTheChangedComponents(t *testing.T) {
	solved := func(firstOdds string, memory *Memory) (text string) {
		posterior, err := Solve(t.Context(), blocks(t, firstOdds), Options{Memory: memory})
		if err != nil {
			t.Fatal(err)
		}
		for row := range posterior.Rows(0) {
			text += fmt.Sprintln(row)
		}
		return text
	}
	var memory Memory
	before := solved("2", &memory)
	after := solved("50", &memory)
	if reused, solved := memory.Counts(); reused != 19 || solved != 1 {
		t.Errorf("reused %d components and solved %d", reused, solved)
	}
	if after == before || after != solved("50", nil) {
		t.Errorf("the result with a memory is not that without one:\n%s", after)
	}
}

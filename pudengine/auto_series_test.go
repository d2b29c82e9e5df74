package pudengine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// periods has 26 periods of a hundred rows each, and a few with two digits of the year swapped.
func periods(name func(n int) string) (lines, repairs []string) {
	return drawLines(2600, func(i int, _ *rand.Rand) string {
		text := name(i / 100)
		if i%200 == 7 {
			repairs = append(repairs, fmt.Sprintf("%d: 2052%s -> %s", i, text[4:], text))
			return "2052" + text[4:]
		}
		return text
	}), repairs
}

func TestAutoLeavesTheFirstRowsOfANewPeriod(t *testing.T) {
	week := func(n int) string { return day(2025, 4+7*n) }
	for name, c := range map[string]struct {
		kind   relation.Kind
		period func(n int) string
		added  []string
	}{
		"dates":          {relation.Date, week, linesOf(week(26), week(30), day(2025, 5))},
		"dates as text":  {relation.Text, week, linesOf(week(26), week(30))},
		"numbered weeks": {relation.Text, func(n int) string { return fmt.Sprintf("2025-W%02d", 1+n) }, linesOf("2025-W27", "2025-W28")},
	} {
		t.Run(name, func(t *testing.T) {
			lines, repairs := periods(c.period)
			table := newAutoCase(t, "period", slices.Concat(lines, c.added))
			table.table.Columns[0].Kind = c.kind
			table.wantRepairs(0.9, repairs...)
		})
	}
}

// Typos of digits make the model expect more of them, and the tails look the same.
func TestAutoLeavesTheTailsOfMeasurementsKeptAsText(t *testing.T) {
	lines := drawLines(4000, func(i int, rng *rand.Rand) string {
		text := fmt.Sprintf("%.1f", max(17+1.8*rng.NormFloat64(), 10))
		if i%40 == 7 {
			return fmt.Sprint(3+rng.IntN(7)) + text[1:]
		}
		return text
	})
	table, caught := newAutoCase(t, "reading", lines), 0
	for r := range table.solve().Repairs(0) {
		if r.Row%40 != 7 {
			t.Errorf("a true value was changed: %s", table.describe(r))
		}
		caught++
	}
	if caught < 50 {
		t.Errorf("%d of 100 typos were repaired", caught)
	}
}

func TestAutoExpectsAFarGroupWhereItLies(t *testing.T) {
	lines := drawLines(1000, func(i int, rng *rand.Rand) string {
		term := []int{0, 0, 0, 0, 1}[i%5]
		return madeUpName(term) + "|" + day(2023, 300*term+rng.IntN(90))
	})
	var typos, repairs []string
	for row := range 5 {
		typos, repairs = append(typos, fmt.Sprintf("%s|2203-12-1%d", madeUpName(1), row)), append(repairs, fmt.Sprintf("%d: 2203-12-1%[1]d -> 2023-12-1%[1]d", row))
	}
	c := newAutoCase(t, "term|enrolled", typos, lines)
	c.table.Columns[1].Kind = relation.Date
	c.wantExplained(c.wantRepairs(0.5, repairs...), "lie around 2023-12")
}

package duplicate

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Preference is what labels show about which row is wanted, beyond its being
// undamaged: the newest, say, or the one from a certain source. It is a
// conditional logit on top of the scores.
type Preference struct {
	// Doubt is the share by which the labels scale the scores down.
	Doubt  float64 `json:"doubt,omitempty"`
	Traits []Trait `json:"traits,omitempty"`
}

// Trait is a property of a row within its group.
type Trait struct {
	Column string `json:"column"`
	// Is is one of the constants below.
	Is     string  `json:"is"`
	Value  string  `json:"value,omitempty"`
	Weight float64 `json:"weight"`
}

// What a trait says of a row's cell.
const (
	isValue    = "equal to"
	isNull     = "NULL"
	isGreatest = "the greatest"
	isLeast    = "the least"
)

// scoreRange caps how far a score can lag, so that one label that goes against
// a sure score does not outweigh all the others.
const scoreRange = 10

// holds returns, for each row of a group, 1 if it has the trait and else 0.
func (t Trait) holds(c *relation.Column, rows []int32) []float64 {
	wanted, ok := relation.Null, true
	switch t.Is {
	case isValue:
		wanted, ok = c.Lookup(t.Value)
	case isGreatest, isLeast:
		for _, row := range rows {
			v := c.Cells[row]
			if v != relation.Null && (wanted == relation.Null || compareTexts(c.Text(v), c.Text(wanted)) > 0 == (t.Is == isGreatest)) {
				wanted = v
			}
		}
	}
	out := make([]float64, len(rows))
	for i, row := range rows {
		if ok && c.Cells[row] == wanted {
			out[i] = 1
		}
	}
	return out
}

// compareTexts orders numbers by size, and other text, such as dates, by its bytes.
func compareTexts(a, b string) int {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	if errA != nil || errB != nil {
		return cmp.Compare(a, b)
	}
	return cmp.Compare(x, y)
}

// apply adds the preference to the scores of a group's rows.
func (p Preference) apply(table *relation.Table, rows []int32, scores []float64) {
	if p.Doubt == 0 && len(p.Traits) == 0 {
		return
	}
	for i, lag := range lags(scores) {
		scores[i] = -lag * (1 - p.Doubt)
	}
	for _, t := range p.Traits {
		if c := table.Index(t.Column); c >= 0 {
			for i, has := range t.holds(table.Columns[c], rows) {
				scores[i] += t.Weight * has
			}
		}
	}
}

// lags returns how far each score is behind the best, bent to stay below scoreRange.
func lags(scores []float64) []float64 {
	top, out := slices.Max(scores), make([]float64, len(scores))
	for i, s := range scores {
		out[i] = (top - s) / (1 + (top-s)/scoreRange)
	}
	return out
}

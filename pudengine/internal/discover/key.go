package discover

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// maxStrayShare is the share of rows that may repeat a key by damage to the key.
	maxStrayShare = 0.05
	// maxLoneStrayShare is that for one column, where more clashes of unrelated
	// rows are as likely chance as damage.
	maxLoneStrayShare = maxStrayShare / 10
	// maxCopyShare is the share that may repeat it, if copyShare of those are
	// copies: rows that agree with another in most other columns.
	maxCopyShare = 0.3
	copyShare    = 0.8
	// A composite key must have at most maxChanceShare of the clashes that chance
	// would give, and chance must give minChanceClashes.
	maxChanceShare   = 0.1
	minChanceClashes = 15
	// longestName is the length beyond which a text is prose, and unique by chance.
	longestName = 64
)

func (s *search) singleKey(a int, groups partition.Groups) bool {
	p := s.profiles[a]
	if 2*p.filled < s.table.Len() || !names(s.table.Columns[a]) {
		return false
	}
	return s.recordKey([]int{a}, groups, p.filled, maxLoneStrayShare)
}

func (s *search) compositeKey(c *candidate, parent partition.Groups, added int) bool {
	byChance := parent.Pairs() * s.profiles[added].collision
	if byChance < minChanceClashes || c.sample.Pairs() > maxChanceShare*byChance {
		return false
	}
	filled := 0
	for row := range s.table.Len() {
		if !slices.ContainsFunc(c.columns, func(i int) bool { return s.table.Columns[i].Cells[row] == relation.Null }) {
			filled++
		}
	}
	return 2*filled >= s.table.Len() && s.recordKey(c.columns, s.counter.SplitBy(s.whole, s.table, c.columns), filled, maxStrayShare)
}

func (s *search) recordKey(columns []int, groups partition.Groups, filled int, strays float64) bool {
	repeats := groups.Rows() - len(groups)
	share := float64(repeats) / float64(filled)
	if share > maxCopyShare {
		return false
	}
	copies := len(s.comparer.Copies(groups, columns))
	if share > strays && (len(columns) == len(s.table.Columns) || float64(copies) < copyShare*float64(repeats)) {
		return false
	}
	s.found.Keys = append(s.found.Keys, Rule{Columns: columns, Support: filled, Exceptions: repeats, Copies: copies})
	return true
}

// names says whether a column's values could name rows. Measurements, times and
// prose are unique by accident.
func names(c *relation.Column) bool {
	const examined = 200
	others, seen := 0, 0
	for v := 1; v < c.Size(); v += 1 + c.Size()/examined {
		text := c.Text(relation.Value(v))
		_, err := strconv.ParseFloat(text, 64)
		if seen++; len(text) > longestName || err == nil && strings.Contains(text, ".") || c.Kind == relation.Date && strings.Contains(text, ":") {
			others++
		}
	}
	return 2*others < seen
}

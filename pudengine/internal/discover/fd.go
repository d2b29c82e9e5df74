package discover

import (
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// maxDissent is the most disagreement within groups that is taken for damage.
	// Damage to the determinant adds to that of the dependent.
	maxDissent = 0.2
	// An FD must leave at most maxResidual of the disagreement that there is
	// without it, or with a part of its determinant.
	maxResidual = 0.3
	// A column with less dissent than redundantDissent adds nothing to a determinant.
	redundantDissent = 0.1
	// constantShare is the share of one value that makes a column constant.
	constantShare = 0.95
	// minRepeats is the share of rows that must repeat an earlier determinant.
	minRepeats = 0.15
	// minSurprise is how unlikely the agreement must be by chance, in nats, for each
	// column of the determinant, since there are more candidates of a larger size.
	minSurprise = 12
	// Damage is scattered. A second value with rivalRows rows and rivalShare of its
	// group is a real exception, and an FD may have maxRivalShare of such rows.
	rivalRows     = 4
	rivalShare    = 0.2
	maxRivalShare = 0.03
	// A sample's dissent is noisy, so an FD is counted on all the rows if it is
	// within sampleSlack times the limit.
	sampleSlack = 1.5
	// maxExceptions leaves room for NULLs beside the dissent.
	maxExceptions = 1.5 * maxDissent
	// minorDissent is a difference in dissent that does not matter.
	minorDissent = 0.01
)

func (p profile) constant() bool { return p.topShare > constantShare }

func nearUnique(groups partition.Groups, rows int) bool {
	return float64(groups.Rows()-len(groups)) < max(1, minRepeats*float64(rows))
}

// agreement is how well a dependent agrees within groups.
type agreement struct {
	// repeats counts the filled rows after each group's first, and dissenters
	// those that differ from their group's commonest value.
	repeats, dissenters int
	// exceptions counts the dissenters with NULL as a value like any other.
	exceptions int
	// rivals counts the dissenters that are real exceptions.
	rivals int
}

func (a agreement) dissent() float64 {
	if a.repeats == 0 {
		return 1
	}
	return float64(a.dissenters) / float64(a.repeats)
}

func (s *search) add(a *agreement, dependent *relation.Column, rows []int32) {
	top, second, nulls := 0, 0, 0
	s.counter.Count(dependent, rows, func(v relation.Value, n int) {
		if v == relation.Null {
			nulls = n
		} else {
			top, second = max(top, n), max(second, min(top, n))
		}
	})
	filled := len(rows) - nulls
	a.repeats += max(0, filled-1)
	a.dissenters += filled - top
	if second >= rivalRows && float64(second) >= rivalShare*float64(filled) {
		a.rivals += second
	}
	a.exceptions += len(rows) - max(top, nulls)
}

// screen estimates the dissent, and stops early where it is plainly too high.
func (s *search) screen(sample partition.Groups, dependent int) float64 {
	const (
		// rowsPerGroup and fewestGroups keep one odd group from deciding.
		rowsPerGroup, fewestGroups = 40, 8
		// Enough rows tell twice maxDissent from it, and plenty put it within 0.02.
		enough, plenty = 100, 1500
	)
	var a agreement
	for i, rows := range sample {
		s.add(&a, s.table.Columns[dependent], rows[:min(len(rows), rowsPerGroup)])
		if i >= fewestGroups && a.repeats >= enough && a.dissent() > 2*maxDissent || i >= enough && a.repeats >= plenty {
			break
		}
	}
	return a.dissent()
}

// dependents records the FDs of c. groups is its partition of the whole table,
// if that is at hand.
func (s *search) dependents(c *candidate, groups partition.Groups) {
	for y, p := range s.profiles {
		settled := c.dissent[y] <= redundantDissent
		if p.constant() || settled || slices.Contains(c.columns, y) || len(c.columns) > 1 && !s.within(c.columns[0], y, dependentReach) {
			continue
		}
		limit := min(maxDissent, maxResidual*min(1-p.topShare, c.dissent[y]))
		dissent := s.screen(c.sample, y)
		if dissent <= sampleSlack*limit {
			if groups == nil {
				groups = s.counter.SplitBy(s.whole, s.table, c.columns)
			}
			dissent = s.confirm(c.columns, groups, y, limit)
		}
		c.dissent[y] = min(c.dissent[y], dissent)
	}
}

// confirm counts an FD on all the rows, records it if it passes, and returns its dissent.
func (s *search) confirm(determinant []int, groups partition.Groups, y int, limit float64) float64 {
	var a agreement
	for _, rows := range groups {
		s.add(&a, s.table.Columns[y], rows)
	}
	p, support := s.profiles[y], groups.Rows()
	surprise := -float64(a.repeats-2*a.dissenters) * math.Log(p.topShare)
	if float64(a.repeats) < minRepeats*float64(p.filled) || surprise < minSurprise*float64(len(determinant)) {
		return 1
	}
	if float64(a.rivals) > maxRivalShare*float64(a.repeats) {
		return 1
	}
	// With NULLs counted, as a declared FD counts them, most rows must still agree.
	if a.dissent() <= limit && float64(a.exceptions) <= maxExceptions*float64(support) {
		s.found.FDs = append(s.found.FDs, Rule{Columns: determinant, Dependent: y, Support: support, Exceptions: a.exceptions, dissent: a.dissent()})
	}
	return a.dissent()
}

// Package discover finds the FDs, keys and NOT NULL checks that nearly hold in a
// dirty table. It screens candidates on samples of whole groups, and counts the
// support of those that pass on all the rows.
package discover

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Rule is a rule that nearly holds.
type Rule struct {
	// Columns is a determinant, a key, or the one column that is not NULL.
	Columns []int
	// Dependent counts only for an FD.
	Dependent int
	// Support is the number of rows that bear on the rule, and Exceptions the
	// fewest of them that would have to go for it to hold.
	Support, Exceptions int
	// Copies is how many of a key's exceptions plainly repeat another row.
	Copies int

	// dissent is an FD's share of exceptions, leaving out NULLs and each group's
	// first row, which cannot disagree.
	dissent float64
}

// Rules is all that was found in a table.
type Rules struct{ FDs, Keys, NotNulls []Rule }

const (
	// minRows is the least number of rows from which any rule is suggested.
	minRows = 10
	// maxNullShare is the most NULLs that are still taken for damage.
	maxNullShare = 0.1
	// sampleRows is about how many rows screen the candidates of one column.
	sampleRows = 8000
	// In a table of more than narrowTable columns, only columns within reach of
	// each other are combined, and tried on the dependents within dependentReach.
	narrowTable    = 24
	pairReach      = 8
	tripleReach    = 4
	dependentReach = 24
)

// profile sums up one column.
type profile struct {
	filled, distinct int
	// topShare is the share of the filled rows that have the commonest value, and
	// collision the probability that two of them agree.
	topShare, collision float64
}

// candidate is a set of columns that may be a determinant or a key.
type candidate struct {
	columns []int
	sample  partition.Groups
	// dissent holds, for each dependent, the lowest dissent under these columns
	// or some of them.
	dissent []float64
}

type search struct {
	table    *relation.Table
	profiles []profile
	counter  partition.Counter
	comparer partition.Comparer
	whole    partition.Groups
	rng      *rand.Rand
	found    Rules
}

// Find returns the rules of t, ordered by their columns.
func Find(ctx context.Context, t *relation.Table, seed uint64) (Rules, error) {
	if t.Len() < minRows {
		return Rules{}, nil
	}
	s := &search{table: t, comparer: partition.Comparer{Table: t}, whole: partition.Whole(t.Len(), nil), rng: rand.New(rand.NewPCG(seed, 0))}
	for i, c := range t.Columns {
		p := newProfile(c)
		s.profiles = append(s.profiles, p)
		if nulls := t.Len() - p.filled; float64(nulls) <= maxNullShare*float64(t.Len()) {
			s.found.NotNulls = append(s.found.NotNulls, Rule{Columns: []int{i}, Support: t.Len(), Exceptions: nulls})
		}
	}
	if err := s.run(ctx); err != nil {
		return Rules{}, err
	}
	s.found.FDs = withoutImplied(s.found.FDs, len(t.Columns))
	s.found.Keys = withoutImpliedKeys(s.found.Keys, s.found.FDs, len(t.Columns))
	return s.found, nil
}

func compareRules(a, b Rule) int {
	return cmp.Or(cmp.Compare(len(a.Columns), len(b.Columns)), slices.Compare(a.Columns, b.Columns), cmp.Compare(a.Dependent, b.Dependent))
}

func newProfile(c *relation.Column) profile {
	var p profile
	top, pairs := 0, 0.0
	for _, n := range partition.Counts(c)[1:] {
		if n > 0 {
			p.filled, p.distinct, top = p.filled+int(n), p.distinct+1, max(top, int(n))
			pairs += float64(n) * float64(n-1)
		}
	}
	if p.topShare = 1; p.filled > 1 {
		p.topShare, p.collision = float64(top)/float64(p.filled), pairs/(float64(p.filled)*float64(p.filled-1))
	}
	return p
}

// run goes up by size, so that every rule is minimal.
func (s *search) run(ctx context.Context) error {
	n := len(s.table.Columns)
	singles := make([]*candidate, n)
	for a := range n {
		if err := ctx.Err(); err != nil {
			return err
		}
		singles[a] = s.single(a)
	}
	pairs := map[[2]int]*candidate{}
	for a := range n {
		for b := a + 1; b < n && s.within(a, b, pairReach); b++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			pairs[[2]int{a, b}] = s.combine([]int{a, b}, singles[b], singles[a])
		}
	}
	for a := range n {
		for c := a + 2; c < n && s.within(a, c, tripleReach); c++ {
			for b := a + 1; b < c; b++ {
				if err := ctx.Err(); err != nil {
					return err
				}
				s.combine([]int{a, b, c}, pairs[[2]int{b, c}], pairs[[2]int{a, c}], pairs[[2]int{a, b}])
			}
		}
	}
	return nil
}

func (s *search) within(a, b, reach int) bool {
	return len(s.table.Columns) <= narrowTable || max(a-b, b-a) <= reach
}

// single tries one column. It returns nil if no larger rule can hold it.
func (s *search) single(a int) *candidate {
	p := s.profiles[a]
	if p.constant() || p.filled < minRows {
		return nil
	}
	groups := s.counter.Split(s.whole, s.table.Columns[a])
	if s.singleKey(a, groups) || nearUnique(groups, p.filled) {
		return nil
	}
	c := &candidate{columns: []int{a}, sample: s.draw(groups), dissent: slices.Repeat([]float64{1}, len(s.profiles))}
	s.dependents(c, groups)
	return c
}

// combine tries a set of columns. without[i] is the set without columns[i].
func (s *search) combine(columns []int, without ...*candidate) *candidate {
	if slices.Contains(without, nil) {
		return nil
	}
	c := &candidate{columns: columns, dissent: slices.Clone(without[0].dissent)}
	coarsest := 0
	for i, parent := range without {
		if parent.dissent[columns[i]] <= redundantDissent {
			return nil
		}
		for y, d := range parent.dissent {
			c.dissent[y] = min(c.dissent[y], d)
		}
		// Splitting by the coarsest column leaves most of a sample in groups.
		if s.profiles[columns[i]].collision > s.profiles[columns[coarsest]].collision {
			coarsest = i
		}
	}
	parent := without[coarsest].sample
	c.sample = s.counter.Split(parent, s.table.Columns[columns[coarsest]])
	if s.compositeKey(c, parent, columns[coarsest]) || nearUnique(c.sample, parent.Rows()) {
		return nil
	}
	s.dependents(c, nil)
	return c
}

// draw picks groups at random, and at random cuts down those that are large.
func (s *search) draw(groups partition.Groups) partition.Groups {
	const smallestCut = 200
	limit, rows := max(smallestCut, sampleRows/len(groups)), 0
	var sample partition.Groups
	for _, i := range s.rng.Perm(len(groups)) {
		g := groups[i]
		n := min(len(g), limit)
		for j := range n {
			k := j + s.rng.IntN(len(g)-j)
			g[j], g[k] = g[k], g[j]
		}
		sample = append(sample, slices.Clone(g[:n]))
		if rows += n; rows >= sampleRows {
			break
		}
	}
	return sample
}

package report

import (
	"cmp"
	"maps"
	"slices"
	"sort"
)

const (
	// MaxListed is how many repairs a report lists.
	MaxListed = 1000
	// sure is the probability from which a repair is not called doubtful.
	sure = 0.9
)

// binStarts has the least probability of each bar of the histogram. The bars get
// narrower towards 1, where most repairs are.
var binStarts = [...]float64{0, 0.3, 0.5, 0.6, 0.7, 0.8, sure, 0.95, 0.99, 0.999}

// Entry is one repair, with no cell's text.
type Entry struct {
	Row         int
	Column      string
	Kind        string
	Probability float64
	Reason      string
	// Change is equal for the repairs that are alike: one value to another in one column.
	Change Change
	// Alike counts the repairs with this Change. Listed sets it.
	Alike int
}

// Doubtful says whether the repair's probability is below 0.9.
func (e Entry) Doubtful() bool { return e.Probability < sure }

func (e Entry) bin() int {
	return sort.Search(len(binStarts), func(i int) bool { return binStarts[i] > e.Probability }) - 1
}

// Change identifies a change of one value into another, by any codes.
type Change struct{ Column, From, To int32 }

// Tally sums up any number of repairs, and keeps those worth listing.
type Tally struct {
	Repairs, Doubtful int
	// Mistakes is the expected number of repairs that are wrong.
	Mistakes float64

	histogram [len(binStarts)]int
	// counts has the repairs by column and kind.
	counts map[string]map[string]int
	// leaders has the least certain repair of each change, and others a superset of
	// the least certain among the rest.
	leaders map[Change]Entry
	others  []Entry
}

// NewTally returns a tally of no repairs.
func NewTally() *Tally {
	return &Tally{counts: map[string]map[string]int{}, leaders: map[Change]Entry{}}
}

// Add counts a repair.
func (t *Tally) Add(e Entry) {
	t.Repairs, t.Mistakes = t.Repairs+1, t.Mistakes+1-e.Probability
	if t.histogram[e.bin()]++; e.Doubtful() {
		t.Doubtful++
	}
	if t.counts[e.Column] == nil {
		t.counts[e.Column] = map[string]int{}
	}
	t.counts[e.Column][e.Kind]++

	leader, known := t.leaders[e.Change]
	alike := leader.Alike + 1
	if !known || e.Probability < leader.Probability {
		leader, e = e, leader
	}
	leader.Alike, e.Alike = alike, 1
	if t.leaders[leader.Change] = leader; known {
		if t.others = append(t.others, e); len(t.others) == 2*MaxListed {
			t.others = mostWorthy(t.others)
		}
	}
}

// Listed returns up to MaxListed repairs, those most worth labelling first. A
// label is worth the chance that the repair is wrong. The first label of a change
// also teaches the model about all that are alike, and counts for each of them.
func (t *Tally) Listed() []Entry {
	listed := mostWorthy(slices.AppendSeq(slices.Clone(t.others), maps.Values(t.leaders)))
	for i := range listed {
		listed[i].Alike = t.leaders[listed[i].Change].Alike
	}
	return listed
}

func mostWorthy(entries []Entry) []Entry {
	worth := func(e Entry) float64 { return (1 - e.Probability) * float64(e.Alike) }
	slices.SortFunc(entries, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(worth(b), worth(a)), b.Alike-a.Alike, a.Row-b.Row, int(a.Change.Column-b.Change.Column))
	})
	return entries[:min(len(entries), MaxListed)]
}

// Count is the number of repairs in a column, or of a kind.
type Count struct {
	Name string
	N    int
}

// Columns lists the columns with repairs, those with the most first.
func (t *Tally) Columns() []Count {
	return t.totals(func(column, _ string) string { return column })
}

// Kinds lists the kinds of error, the commonest first.
func (t *Tally) Kinds() []Count {
	return t.totals(func(_, kind string) string { return kind })
}

// KindsIn lists the kinds of error in one column, the commonest first.
func (t *Tally) KindsIn(column string) []Count { return sortedCounts(t.counts[column]) }

func (t *Tally) totals(by func(column, kind string) string) []Count {
	totals := map[string]int{}
	for column, kinds := range t.counts {
		for kind, n := range kinds {
			totals[by(column, kind)] += n
		}
	}
	return sortedCounts(totals)
}

func sortedCounts(totals map[string]int) (counts []Count) {
	for name, n := range totals {
		counts = append(counts, Count{name, n})
	}
	slices.SortFunc(counts, func(a, b Count) int { return cmp.Or(b.N-a.N, cmp.Compare(a.Name, b.Name)) })
	return counts
}

package auto

import (
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// pinnedTrust is the log-odds against a labelled or trusted cell being noise.
	pinnedTrust = -60.0
	// sourcePrior is the weight, in cells, of "this source is as good as any".
	sourcePrior = 6.0
	// copyLimit is the most sources among which copying is looked for, and
	// copyWindow the most rows of one group that are compared.
	copyLimit  = 500
	copyWindow = 64
	// copyPrior is the weight, in errors, of "these two sources are independent".
	copyPrior = 3.0
)

// ballot is the say that a class has in its group.
type ballot struct {
	// votes is the number of its rows, less those that copy each other.
	votes float64
	// trust is added to the log-likelihood that they are all wrong.
	trust float64
}

// sources holds what is known of where rows come from. A source that repeats
// another's errors is taken to copy it, and the two share one vote.
type sources struct {
	of *column
	// copying holds, for each pair of sources, the chance that one copies the other.
	copying []float32
	// errors holds, for each rule, each source's rate of wrong values.
	errors map[*rule][]float64
}

func (r *rule) ballot(i int32) ballot {
	if r.ballots == nil {
		return ballot{votes: float64(r.all[i].n)}
	}
	return r.ballots[i]
}

// castBallots weighs each row by its source, and by whether it is pinned.
func (r *rule) castBallots() {
	if r.sources == nil && r.child.pinned == nil {
		return
	}
	r.ballots = make([]ballot, len(r.all))
	for g := range int32(r.size()) {
		rows := r.members(g)
		for _, row := range rows {
			v := r.child.seen[row]
			b, vote := &r.ballots[r.locate(g, v)], 1.0
			if r.child.pinned != nil && r.child.pinned[row] {
				b.trust += pinnedTrust
			} else if r.sources != nil && v != relation.Null {
				vote = r.sources.independence(r, row, rows)
				b.trust += vote * r.sources.logOdds(r, row)
			}
			b.votes += vote
		}
	}
}

// independence returns the share of a vote that a row has among its copies.
func (s *sources) independence(r *rule, row int32, group []int32) float64 {
	if s.copying == nil {
		return 1
	}
	window := group[:min(len(group), copyWindow)]
	copies, from := 0.0, int(s.of.seen[row])*len(s.of.count)
	for _, other := range window {
		if other != row && r.child.seen[other] == r.child.seen[row] {
			copies += float64(s.copying[from+int(s.of.seen[other])])
		}
	}
	return 1 / (1 + copies*float64(len(group))/float64(len(window)))
}

// logOdds returns how much likelier than the average the row's source is to err.
func (s *sources) logOdds(r *rule, row int32) float64 {
	rates := s.errors[r]
	if len(rates) == 0 {
		return 0
	}
	own, all := rates[s.of.seen[row]], rates[len(rates)-1]
	return math.Log(own/(1-own)) - math.Log(all/(1-all))
}

// wrongness returns the probability that a row's value is wrong, if it has one
// and there is another row to compare it with.
func (r *rule) wrongness(g, row int32) (float64, bool) {
	v := r.child.seen[row]
	if v == relation.Null || r.rowsIn(g) < 2 {
		return 0, false
	}
	return max(1-float64(r.all[r.locate(g, v)].genuine), 0), true
}

// learnReliability estimates each source's rate of errors under one rule. The
// last entry is the rate of all sources together.
func (s *sources) learnReliability(r *rule) {
	rates, all := s.errors[r], len(s.of.count)
	clear(rates)
	cells := make([]float64, all+1)
	for g := range int32(r.size()) {
		for _, row := range r.members(g) {
			if wrong, ok := r.wrongness(g, row); ok {
				rates[s.of.seen[row]] += wrong
				cells[s.of.seen[row]]++
				rates[all] += wrong
				cells[all]++
			}
		}
	}
	rates[all] = (rates[all] + 1) / (cells[all] + 2)
	for source := range all {
		rates[source] = (rates[source] + sourcePrior*rates[all]) / (cells[source] + sourcePrior)
	}
}

// learnCopying compares each pair of sources where at least one of them errs.
// The share of those cases in which both give the same value is squared, so that
// errors shared now and then by chance count for little.
func (s *sources) learnCopying(all []*rule) {
	n := len(s.of.count)
	if n > copyLimit {
		return
	}
	shared, either := make([]float64, n*n), make([]float64, n*n)
	for _, r := range all {
		for g := range int32(r.size()) {
			if len(r.of(g)) > 1 {
				s.compare(r, g, shared, either)
			}
		}
	}
	s.copying = make([]float32, n*n)
	for pair := range s.copying {
		share := shared[pair] / (either[pair] + copyPrior)
		s.copying[pair] = float32(share * share)
	}
}

func (s *sources) compare(r *rule, g int32, shared, either []float64) {
	rows := r.members(g)
	rows = rows[:min(len(rows), copyWindow)]
	var wrong [copyWindow]float64
	for i, row := range rows {
		wrong[i], _ = r.wrongness(g, row)
	}
	for i, a := range rows {
		for k, b := range rows {
			if x, y := r.child.seen[a], r.child.seen[b]; a != b && x != relation.Null && y != relation.Null {
				pair := int(s.of.seen[a])*len(s.of.count) + int(s.of.seen[b])
				either[pair] += max(wrong[i], wrong[k])
				if x == y {
					shared[pair] += wrong[i]
				}
			}
		}
	}
}

package auto

import (
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// pinnedTrust is the log-odds against a labelled or trusted cell being noise.
	pinnedTrust = -60.0
	// copyWindow is the most rows of one group that are compared for copying.
	copyWindow = 64
)

// ballot is the say that a class has in its group.
type ballot struct {
	// votes is the number of its rows, less those that copy each other.
	votes float64
	// trust is added to the log-likelihood that they are all wrong.
	trust float64
}

// sources holds what is known of where one rule's rows come from. A source that
// repeats another's errors is taken to copy it, and the two share one vote.
type sources struct {
	of *column
	// errors holds each source's rate of wrong values, and last that of them all.
	errors []float64
	// copying holds, for each pair of sources, the chance that one copies the other.
	copying []float32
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
			if r.child.isPinned(row) {
				b.trust += pinnedTrust
			} else if r.sources != nil {
				if vote = r.sources.independence(r, row, rows); v != relation.Null {
					b.trust += vote * r.sources.logOdds(row)
				}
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
func (s *sources) logOdds(row int32) float64 {
	rates := s.errors
	if len(rates) == 0 {
		return 0
	}
	own, all := rates[s.of.seen[row]], rates[len(rates)-1]
	return math.Log(own/(1-own)) - math.Log(all/(1-all))
}

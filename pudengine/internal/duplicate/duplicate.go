// Package duplicate gives the odds q(i) of subset repair when the user gives
// none. Among rows that clash, it favours the one that the others are most
// likely damaged copies of.
package duplicate

import (
	"math"
	"slices"
	"sync"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// The scale of the log-odds. It is kept as low as calibration allows, so that a
// constraint with a moderate fixed weight still removes rows.
const (
	// minLogOdds is above 0, so that only a constraint removes a row.
	minLogOdds = 0.5
	// EvenLogOdds is what rows get when nothing tells them apart, unless their key is
	// firm. That all of two are dropped then has a probability below 0.01.
	EvenLogOdds = 4
	// MaxLogOdds is what a row gets that is beyond doubt the original.
	MaxLogOdds = 9
	// firstRowEdge breaks a tie in favour of the earlier row.
	firstRowEdge = 1e-6
)

// Clash is the groups of rows that a key, or the FDs of one determinant, keep
// from all staying.
type Clash struct {
	Groups partition.Groups
	// Columns lists the columns in which a group's rows are meant to agree.
	Columns []int
	// Copies says that the rows are copies of one row, as under a key.
	Copies bool
}

// Problem is a table with what is known of its rows.
type Problem struct {
	Table   *relation.Table
	Clashes []Clash
	// Evidence lists the columns that say something about a row.
	Evidence []int
	// Labels says of some rows whether they belong.
	Labels map[int]bool
	// Doomed, if not nil, marks the rows that a check removes in any case.
	Doomed []bool
}

// Params is what Learn found. It survives JSON, and names columns and values by
// their text.
type Params struct {
	// Rates has, for each column, how its cells fare in a copy.
	Rates      map[string]Rates `json:"rates"`
	Preference Preference       `json:"preference"`
}

// Model judges the rows of one Problem.
type Model struct {
	Problem
	columns []func() *column
}

// New returns the model of p.
func New(p Problem) *Model {
	m := &Model{Problem: p}
	for _, c := range p.Table.Columns {
		m.columns = append(m.columns, sync.OnceValue(func() *column { return newColumn(c) }))
	}
	return m
}

func (m *Model) column(c int) *column { return m.columns[c]() }

// Verdict is the odds of one row that clashes with others.
type Verdict struct {
	LogOdds float64
	// Clash is the position of the clash that speaks most against the row, and
	// Original the likeliest row of its group there, which may be the row itself.
	Clash    int
	Original int32

	top, deficit, worst float64
}

// Judge returns a verdict for each row that is in a clash, and nil for the others.
// Firm says that every clash is under a key that outweighs any odds. The best of a
// group then gets the highest, since a row entered twice surely belongs once.
func (m *Model) Judge(p *Params, firm bool) []*Verdict {
	verdicts := make([]*Verdict, m.Table.Len())
	rates := m.ratesByPosition(p)
	for k, clash := range m.Clashes {
		space := make([]Verdict, clash.Groups.Rows())
		for g, scores := range m.scoreAll(clash, rates) {
			rows := clash.Groups[g]
			p.Preference.apply(m.Table, rows, scores)
			best := m.best(rows, scores)
			top := min(max(scores[best]-slices.Min(scores)+minLogOdds, EvenLogOdds), MaxLogOdds)
			if firm && (m.Doomed == nil || !m.Doomed[rows[best]]) {
				top = MaxLogOdds
			}
			for i, row := range rows {
				if verdicts[row] == nil {
					verdicts[row], space = &space[0], space[1:]
					verdicts[row].worst = -1
				}
				v, deficit := verdicts[row], max(0, scores[best]-scores[i])
				if i != best && clash.Copies {
					deficit += firstRowEdge
				}
				if deficit > v.worst {
					v.Clash, v.Original, v.worst = k, rows[best], deficit
				}
				v.top, v.deficit = max(v.top, top), v.deficit+deficit
			}
		}
	}
	for _, v := range verdicts {
		if v != nil {
			v.LogOdds = floored(v.top - v.deficit)
		}
	}
	return verdicts
}

// scoreAll returns the scores of each group of a clash.
func (m *Model) scoreAll(clash Clash, rates []Rates) [][]float64 {
	scores := make([][]float64, len(clash.Groups))
	cores.Ranges(len(scores), func(from, to int) {
		var g group
		for i := from; i < to; i++ {
			g.load(m, clash.Groups[i], clash)
			scores[i] = g.scores(rates)
		}
	})
	return scores
}

// floored keeps log-odds above 0 without changing their order.
func floored(x float64) float64 {
	if x >= minLogOdds {
		return x
	}
	return minLogOdds * (1 + 1/(1+minLogOdds-x)) / 2
}

// best returns the position of the highest score among the rows that may stay.
func (m *Model) best(rows []int32, scores []float64) int {
	best, top := 0, math.Inf(-1)
	allowed := m.allowed(rows)
	for i, s := range scores {
		if s > top && (allowed == nil || allowed[i]) && (m.Doomed == nil || !m.Doomed[rows[i]]) {
			best, top = i, s
		}
	}
	return best
}

// allowed says which rows of a group the labels let be its original. It is nil
// if they say nothing, or rule out every row.
func (m *Model) allowed(rows []int32) []bool {
	kept, dropped := 0, 0
	for _, row := range rows {
		if keep, ok := m.Labels[int(row)]; keep {
			kept++
		} else if ok {
			dropped++
		}
	}
	if kept+dropped == 0 || dropped == len(rows) {
		return nil
	}
	allowed := make([]bool, len(rows))
	for i, row := range rows {
		keep, ok := m.Labels[int(row)]
		allowed[i] = keep || !ok && kept == 0
	}
	return allowed
}

// shares turns scores into probabilities over the allowed positions, or over
// all if allowed is nil.
func shares(scores []float64, allowed []bool) []float64 {
	p := slices.Clone(scores)
	for i, ok := range allowed {
		if !ok {
			p[i] = factor.Impossible
		}
	}
	factor.Softmax(p, p)
	return p
}

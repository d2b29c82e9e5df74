package auto

import (
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// surveyCells bounds the work of comparing all pairs of columns, and
	// surveyRows the rows that one pair gets, within these limits.
	surveyCells                     = 8_000_000
	leastSurveyRows, mostSurveyRows = 400, 10000
	// surveyGroup is how many rows of one group are enough.
	surveyGroup = 40
	// surveyNoise is the share of cells taken to be damaged while comparing links.
	surveyNoise = 0.05
)

// concentrations lists the values tried, from a rule to the faintest association.
var concentrations = [...]float64{0.02, 0.5, 4, 32, 256}

// panel is a sample of groups, each whole or a fair part of itself.
type panel struct {
	groups [][]int32
	// weights holds how many rows of the table each sampled row stands for.
	weights []float64
	rows    int
}

func newPanel(g *grouping, budget int) *panel {
	each := max(surveyGroup, budget/max(g.size(), 1))
	capped := 1
	for id := range int32(g.size()) {
		if n := len(g.members(id)); n > 1 {
			capped += min(n, each)
		}
	}
	p, share := &panel{rows: len(g.member)}, min(float64(budget)/float64(capped), 1)
	for id := range int32(g.size()) {
		all := g.members(id)
		if len(all) < 2 || float64(factor.Mix(uint64(id)+1)>>11) >= share*(1<<53) {
			continue
		}
		rows := make([]int32, min(len(all), each))
		for i := range rows {
			rows[i] = all[i*len(all)/len(rows)]
		}
		p.groups, p.weights = append(p.groups, rows), append(p.weights, float64(len(all))/float64(len(rows))/share)
	}
	return p
}

// measure is what a panel shows of one child.
type measure struct {
	// gain is the log-likelihood that the link adds to a row of the table, and
	// evidence what it adds to the sample as a whole.
	gain, evidence float64
	concentration  float64
	// agreement is the chance that two rows of a group agree, beyond chance.
	agreement, chance float64
	// compared is the number of rows that had another to agree with.
	compared float64
	// splits counts dissent too large to be noise, and chances how much of it a
	// concentration of 1 would bring.
	splits, chances float64
}

// exceptions estimates a rule's concentration from dissent that repeats.
func (m measure) exceptions() float64 { return m.splits / (m.chances + 1) }

// measure predicts each row of each group from the rows before it. counts is
// all zero before and after.
func (p *panel) measure(child *column, counts []int32) (m measure) {
	var gains, evidence [len(concentrations)]float64
	var values []relation.Value
	agree, chance := 0.0, 0.0
	total := float64(len(child.seen))
	for g, rows := range p.groups {
		values = values[:0]
		var product [len(concentrations)]float64
		n := 0.0
		flush := func() {
			for a, ratio := range product {
				if ratio > 0 {
					gain := math.Log(ratio)
					gains[a], evidence[a] = gains[a]+gain*p.weights[g], evidence[a]+gain
				}
				product[a] = 1
			}
		}
		flush()
		for _, row := range rows {
			v := child.seen[row]
			if v == relation.Null || child.allowed[v] < 1 {
				continue
			}
			lift := float64(counts[v]) * (total - float64(child.count[relation.Null])) / float64(child.count[v])
			for a, alpha := range concentrations {
				product[a] *= surveyNoise + (1-surveyNoise)*(lift+alpha)/(n+alpha)
			}
			if n > 0 {
				agree, m.compared = agree+float64(counts[v])/n, m.compared+1
				chance += float64(child.count[v]-1) / (total - float64(child.count[relation.Null]))
			}
			if counts[v]++; counts[v] == 1 {
				values = append(values, v)
			}
			if n++; int(n)%surveyGroup == 0 {
				flush()
			}
		}
		flush()
		m.countSplits(values, counts, n)
	}
	m.gain = math.Inf(-1)
	for a, gain := range gains {
		if gain/total > m.gain {
			m.gain, m.evidence, m.concentration = gain/total, evidence[a], concentrations[a]
		}
	}
	m.chance = chance / max(m.compared, 1)
	m.agreement = (agree - chance + negligible) / (m.compared - chance + negligible)
	return m
}

// countSplits counts a group's substantial values beyond the first, and clears counts.
func (m *measure) countSplits(values []relation.Value, counts []int32, n float64) {
	least, large := math.Ceil(max(2, substantial*n)), 0.0
	for _, v := range values {
		if float64(counts[v]) >= least {
			large++
		}
		counts[v] = 0
	}
	if n >= 2*least {
		m.splits += max(large-1, 0)
		m.chances += math.Log((n - least + 0.5) / (least - 0.5))
	}
}

package auto

import (
	"cmp"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
)

const (
	// leastEvidence and leastGain are what a found link must add, in nats, to the
	// sample and to each row. Among thousands of pairs, chance reaches about 10.
	leastEvidence, leastGain = 15.0, 0.02
	// A found link is a rule if rows agree this much beyond chance, and
	// dissent repeats no more than this concentration would have it.
	ruleAgreement, ruleExceptions = 0.6, 0.06
	// A declared rule is false, and acts as an association, if enough rows
	// agree less than this, or dissent repeats more.
	falseAgreement, falseExceptions, falseRows = 0.3, 0.6, 30
	// repeatedShare is the share of rows that must bear on a rule between two quantities.
	repeatedShare = 0.5
	// nearConstant is the agreement by chance past which a rule can add no more.
	nearConstant = 0.7
	// hubBonus favours a parent that already has children. Among columns that
	// all name one entity, a star survives noise better than a chain.
	hubBonus = 1.04
	// exactBonus favours the parent with fewer real exceptions: an identifier
	// over a name that a few entities share.
	exactBonus = 5.0
)

// candidate is a link that may become part of K.
type candidate struct {
	parents []*column
	child   *column
	fd      *FD
	measure
}

func (c *candidate) isRule() bool {
	if c.fd != nil {
		return c.fd.Hard || c.compared < falseRows || (c.agreement >= falseAgreement || c.chance > nearConstant) && c.exceptions() <= falseExceptions
	}
	// Among many numbers, a few pairs agree by chance.
	if c.parents[0].quantity() && c.child.quantity() && c.compared < max(falseRows, repeatedShare*float64(len(c.child.seen))) && c.compared < leastSurveyRows {
		return false
	}
	return c.agreement >= ruleAgreement && c.exceptions() <= ruleExceptions
}

// network is K's graph while it is being chosen.
type network struct {
	chosen []*candidate
	// component labels each column by the part of the graph that it is in.
	component map[*column]int
}

// findStructure chooses the rules and associations. The user's FDs come first,
// then found rules, then associations. No link is added where another path
// already carries the same evidence.
func (m *Model) findStructure() []*Link {
	budget := min(max(surveyCells/(len(m.columns)*len(m.columns)+1), leastSurveyRows), mostSurveyRows)
	var stated, found, loose []*candidate
	for _, c := range append(m.measureDeclared(budget), m.measurePairs(budget)...) {
		switch {
		case c.fd != nil && (c.isRule() || m.spec.Source >= 0):
			stated = append(stated, c)
		case c.evidence < leastEvidence || c.gain < leastGain:
		case c.isRule():
			found = append(found, c)
		default:
			loose = append(loose, c)
		}
	}
	found = m.withoutThresholds(found)
	n := network{component: map[*column]int{}}
	for i, c := range m.columns {
		n.component[c] = i
	}
	n.grow(stated, func(c *candidate) bool { return !n.implied(c, stated) })
	n.grow(found, func(c *candidate) bool { return n.orphan(c.child) })
	n.grow(found, n.joins)
	rules := len(n.chosen)
	loose = slices.DeleteFunc(loose, func(c *candidate) bool { return n.quantity(c.child) || slices.ContainsFunc(c.parents, n.quantity) })
	n.grow(loose, func(c *candidate) bool { return n.joins(c) && (n.orphan(c.child) || !n.orphan(c.parents[0])) })

	var links []*Link
	for i, c := range n.chosen {
		l := &Link{Kind: Association, Parents: names(c.parents), Child: c.child.Name, Concentration: c.concentration}
		if i < rules {
			l.Kind, l.Concentration = Rule, max(c.exceptions(), foundConcentration)
		}
		if i < rules && c.fd != nil {
			l.Declared, l.Concentration = c.fd.Name, max(c.exceptions(), declaredConcentration)
			l.Mutual = slices.ContainsFunc(stated, c.reverses)
		}
		links = append(links, l)
	}
	return links
}

func names(columns []*column) (list []string) {
	for _, c := range columns {
		list = append(list, c.Name)
	}
	return list
}

func (m *Model) measureDeclared(budget int) (all []*candidate) {
	for i := range m.spec.FDs {
		fd := &m.spec.FDs[i]
		c := &candidate{fd: fd, child: m.byIndex[fd.Dependent]}
		for _, index := range fd.Determinant {
			c.parents = append(c.parents, m.byIndex[index])
		}
		if c.child != nil && len(c.parents) > 0 && !slices.Contains(c.parents, nil) && !slices.Contains(c.parents, c.child) {
			all = append(all, c)
		}
	}
	each(all, func(c *candidate) {
		g := grouping{by: c.parents, covers: c.fd.Covers}
		g.regroup()
		c.measure = newPanel(&g, budget).measure(c.child, make([]int32, c.child.Size()))
	})
	return all
}

func (m *Model) measurePairs(budget int) []*candidate {
	all := make([][]*candidate, len(m.columns))
	largest := 0
	for _, c := range m.columns {
		largest = max(largest, c.Size())
	}
	cores.Each(len(m.columns), func(i int) {
		parent := m.columns[i]
		if parent.distinct < 2 || parent.distinct == m.rows {
			return
		}
		g := grouping{by: []*column{parent}}
		g.regroup()
		p, counts := newPanel(&g, budget), make([]int32, largest)
		for _, child := range m.columns {
			if child != parent && child.distinct < m.rows {
				all[i] = append(all[i], &candidate{parents: g.by, child: child, measure: p.measure(child, counts)})
			}
		}
	})
	return slices.Concat(all...)
}

// grow adds the best of the candidates that are wanted, until none is.
func (n *network) grow(candidates []*candidate, wanted func(*candidate) bool) {
	hubs := map[*column]bool{}
	worth := func(c *candidate) float64 {
		exactness := 1 - exactBonus*min(c.exceptions(), ruleExceptions)
		switch {
		case c.fd != nil && c.fd.Hard:
			return c.gain + 1000
		case hubs[c.parents[0]]:
			return c.gain * hubBonus * exactness
		}
		return c.gain * exactness
	}
	candidates = slices.Clone(candidates)
	for {
		slices.SortStableFunc(candidates, func(a, b *candidate) int { return cmp.Compare(worth(b), worth(a)) })
		next := slices.IndexFunc(candidates, func(c *candidate) bool { return wanted(c) && !n.reaches(c.child, c.parents) })
		if next < 0 {
			return
		}
		c := candidates[next]
		candidates, n.chosen, hubs[c.parents[0]] = candidates[next+1:], append(n.chosen, c), true
		for _, p := range c.parents {
			from, to := n.component[p], n.component[c.child]
			for col, label := range n.component {
				if label == from {
					n.component[col] = to
				}
			}
		}
	}
}

func (n *network) orphan(c *column) bool {
	return !slices.ContainsFunc(n.chosen, func(l *candidate) bool { return l.child == c })
}

func (n *network) joins(c *candidate) bool {
	return !slices.ContainsFunc(c.parents, func(p *column) bool { return n.component[p] == n.component[c.child] })
}

// quantity reports whether a column is left to a regression.
func (n *network) quantity(c *column) bool {
	return c.quantity() && !slices.ContainsFunc(n.chosen, func(l *candidate) bool { return l.child == c || slices.Contains(l.parents, c) })
}

// reaches reports whether a path leads from a column to one of some others.
func (n *network) reaches(from *column, to []*column) bool {
	reached := []*column{from}
	for i := 0; i < len(reached); i++ {
		if slices.Contains(to, reached[i]) {
			return true
		}
		for _, l := range n.chosen {
			if slices.Contains(l.parents, reached[i]) && !slices.Contains(reached, l.child) {
				reached = append(reached, l.child)
			}
		}
	}
	return false
}

// implied reports whether the child already has a rule whose determinant fixes,
// or is fixed by, the candidate's. The two would then count the same rows twice.
func (n *network) implied(c *candidate, stated []*candidate) bool {
	fixes := func(from, to []*column) bool {
		known := slices.Clone(from)
		for grew := true; grew; {
			grew = false
			for _, s := range stated {
				if s.child != c.child && s.fd.Covers == nil && !slices.Contains(known, s.child) && contains(known, s.parents) {
					known, grew = append(known, s.child), true
				}
			}
		}
		return contains(known, to)
	}
	return slices.ContainsFunc(n.chosen, func(l *candidate) bool {
		return l.child == c.child && l.fd.Covers == nil && c.fd.Covers == nil && (fixes(l.parents, c.parents) || fixes(c.parents, l.parents))
	})
}

func contains(set, subset []*column) bool {
	return !slices.ContainsFunc(subset, func(c *column) bool { return !slices.Contains(set, c) })
}

// findRegressions gives each quantity that is in no link its regressors.
func (m *Model) findRegressions() []*Link {
	var quantities, others []*column
	for _, c := range m.columns {
		switch {
		case c.quantity() && len(c.in)+len(c.out) == 0:
			quantities = append(quantities, c)
		case c.distinct > 1 && 2*c.distinct < m.rows:
			others = append(others, c)
		}
	}
	links := make([]*Link, len(quantities))
	cores.Each(len(links), func(i int) {
		links[i] = &Link{Kind: Regression, Child: quantities[i].Name, Parents: names(chooseRegressors(quantities[i], others))}
	})
	return links
}

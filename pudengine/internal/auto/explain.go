package auto

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Contrast is two versions of some cells of one row.
type Contrast struct {
	Row     int32
	Columns []int32
	// Chosen and Rival have a value for each of Columns.
	Chosen, Rival []relation.Value
	// Opened says whether a constraint is violated at the row's cell of a column.
	Opened func(column int) bool
}

// Explain takes apart log K·κ of the chosen version, less that of the rival.
func (m *Model) Explain(c Contrast) []choice.Term {
	c.Row = m.copies.modelRow(c.Row)
	chosen, rival := m.versionOf(c, c.Chosen), m.versionOf(c, c.Rival)
	var terms []choice.Term
	for _, col := range m.columns {
		differs := func(p *column) bool { return chosen.x[p.index] != rival.x[p.index] }
		if differs(col) || slices.ContainsFunc(col.parents, differs) {
			terms = append(terms, contrastCell(col, chosen, rival)...)
		}
	}
	credit := chosen.unknownCredit(c)
	if m.sharesDoubt(c) && credit < math.Ln2 { // As in Choices, unless "none of these" leads.
		return terms
	}
	return append(terms, choice.Term{
		Kind: choice.Noise, LogOdds: credit - rival.unknownCredit(c),
		Text: "a cell may also be wrong with no telling what is right, and is then left as it is, or NULL if it cannot stay",
	})
}

// sharesDoubt says whether the cells are decided with their group, under a soft rule.
func (m *Model) sharesDoubt(c Contrast) bool {
	if m.byIndex[c.Columns[0]] == nil || c.Opened(int(c.Columns[0])) {
		return false
	}
	key, tied := m.tieOf(&finding{row: c.Row, columns: c.Columns, probs: make([]float64, 2)})
	return tied && !key.rule.hard
}

// versionOf returns a search that stands at one version of a row.
func (m *Model) versionOf(c Contrast, values []relation.Value) *search {
	s := newSearch(m)
	s.load(c.Row)
	s.opened = make([][]relation.Value, len(m.byIndex))
	for i, col := range m.byIndex {
		if col != nil && !col.fixed(c.Row) && c.Opened(i) {
			s.opened[i] = []relation.Value{}
		}
	}
	for k, j := range c.Columns {
		// A value that is newer than the model is one that it has not scored.
		if col := m.byIndex[j]; col != nil && int(values[k]) < len(col.count) {
			s.x[j] = values[k]
		}
	}
	return s
}

// contrastCell splits one cell's factor: K is the base probability of the value,
// times the ratio by which each link differs from chance, times what the checks allow.
func contrastCell(c *column, chosen, rival *search) []choice.Term {
	x, y := chosen.x[c.index], rival.x[c.index]
	base := floorLog(chosen.linked(c, x)) - floorLog(rival.linked(c, y))
	var terms []choice.Term
	if solved, ok := c.solved[chosen.row]; ok && x != y {
		v := solved[max(slices.Index(solved, x), 0)]
		gain := floorLog(chosen.intention(c, x)) - floorLog(rival.intention(c, y)) - base
		terms = append(terms, choice.Term{Kind: choice.Dependency, Text: describeIdentity(c, v), LogOdds: gain})
	}
	for _, l := range c.in {
		if gain := chosen.lift(l) - rival.lift(l); gain != 0 {
			terms, base = append(terms, choice.Term{Kind: choice.Dependency, Text: describeLink(l, chosen, rival), LogOdds: gain}), base-gain
		}
	}
	if x == y {
		if len(terms) > 0 { // The base moves only if a link stops applying.
			terms[0].LogOdds += base
		}
		return terms
	}
	allowed := math.Log(max(float64(c.allowed[x]), forbidden)) - math.Log(max(float64(c.allowed[y]), forbidden))
	return append(terms,
		choice.Term{Kind: choice.Constraint, Text: "the checks and the domain of " + c.Name, LogOdds: allowed},
		choice.Term{Kind: choice.Frequency, LogOdds: base - allowed, Text: fmt.Sprintf(
			"how common and how well formed each %s is: %s is in %s, %s in %d",
			c.Name, quote(c, x), plural(int(c.count[x]), "row", "rows"), quote(c, y), c.count[y])},
		choice.Term{Kind: choice.Noise, LogOdds: chosen.realization(c, x) - rival.realization(c, y), Text: "in " + c.Name + ", " + describeNoise(c, chosen, rival)},
	)
}

func floorLog(p float64) float64 { return math.Log(max(p, math.SmallestNonzeroFloat64)) }

// lift returns the log of the ratio by which a link differs from chance at x.
func (s *search) lift(l link) float64 {
	p, base, ok := l.predict(s.row, s.x, s.x[l.span().child.index])
	if !ok {
		return 0
	}
	return floorLog(p) - floorLog(base)
}

// unknownCredit returns what a version gains from those with unknown values
// that are published as it.
func (s *search) unknownCredit(c Contrast) (credit float64) {
	for _, j := range c.Columns {
		col := s.byIndex[j]
		if col == nil || col.fixed(s.row) {
			continue
		}
		v := s.x[j]
		if shown, ok := col.publishable(s.row, unknown, c.Opened(int(j))); ok && shown == v {
			known, lost := s.scoreWith(col, v), s.scoreWith(col, unknown)
			if col.now[s.row] == unknown {
				for _, home := range s.suggestHomes(col, nil) {
					lost, _ = either(lost, s.scoreWith(col, home))
				}
			}
			credit += softplus(lost - known)
		}
	}
	return credit
}

func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// scoreWith returns the part of log K·κ that depends on one cell, were it v.
func (s *search) scoreWith(c *column, v relation.Value) float64 {
	was := s.x[c.index]
	s.x[c.index] = v
	score := s.local(c, v)
	for _, d := range c.below {
		if slices.Contains(d.parents, c) {
			score += s.local(d, s.x[d.index])
		}
	}
	s.x[c.index] = was
	return score
}

// Rival returns the best value of a cell other than v, if it has a candidate.
func (m *Model) Rival(row, index int, v relation.Value) (rival relation.Value, ok bool) {
	c, at := m.byIndex[index], m.copies.modelRow(int32(row))
	if c == nil || c.fixed(at) {
		return rival, false
	}
	s, best := newSearch(m), math.Inf(-1)
	s.load(at)
	for _, other := range s.candidates(c, true, nil) {
		if other == v || other == unknown || c.allowed[other] == 0 {
			continue
		}
		if score := s.scoreWith(c, other); score > best {
			rival, best, ok = other, score, true
		}
	}
	return rival, ok
}

// Damage names the kind of noise that most likely turned v into what a cell shows.
func (m *Model) Damage(row, index int, v relation.Value) string {
	c, at := m.byIndex[index], m.copies.modelRow(int32(row))
	if c == nil || int(v) >= len(c.count) || v == c.seen[at] {
		return ""
	}
	return m.culprit(c, at, v).name
}

func describeNoise(c *column, chosen, rival *search) string {
	x, y, seen := chosen.x[c.index], rival.x[c.index], c.seen[chosen.row]
	culprit := func(s *search) string {
		if d := s.exchangedWith(c, s.x[c.index]); d != nil {
			return "exchanged with " + d.Name
		}
		if _, ok := s.miscased(c, s.x[c.index]); ok {
			return "a mix-up of the formula's cases"
		}
		if c.habitual(s.row, s.x[c.index]) {
			return "a mistake that a few rows repeat"
		}
		return s.likeliestKind(c, s.x[c.index]).name
	}
	shown := quote(c, cmp.Or(seen, chosen.observed(c))) // A placeholder is seen as NULL.
	switch {
	case y == seen:
		return fmt.Sprintf("the chance that %s is damaged into %s (%s)", quote(c, x), shown, culprit(chosen))
	case x == seen:
		return fmt.Sprintf("%s would have had to be damaged into %s (%s)", quote(c, y), shown, culprit(rival))
	}
	return fmt.Sprintf("the chance that %s is damaged into %s (%s), against that of %s (%s)", quote(c, x), shown, culprit(chosen), quote(c, y), culprit(rival))
}

func describeLink(l link, chosen, rival *search) string {
	e, k := l.span(), classesOf(l)
	c := e.child
	x, y := chosen.x[c.index], rival.x[c.index]
	sameGroup := !slices.ContainsFunc(e.parents, func(p *column) bool { return chosen.x[p.index] != rival.x[p.index] })
	switch {
	case k == nil && sameGroup:
		return "the usual size of " + c.Name + ": " + c.curve.support(chosen.row)
	case k == nil:
		return fmt.Sprintf("how well the row's %s fits its %s", c.Name, list(e.Parents))
	}
	name := "the dependency " + list(e.Parents) + " -> " + c.Name + ": "
	if !sameGroup {
		return name + chosen.describeVotes(k, x) + chosen.describeNeighbours(l, x) + "; " + rival.describeVotes(k, y) + rival.describeNeighbours(l, y)
	}
	against, others := k.witnesses(chosen.row, k.find(chosen.row, chosen.x), y)
	if others == 0 {
		return name + chosen.describeVotes(k, x) + chosen.describeNeighbours(l, x, y)
	}
	return fmt.Sprintf("%s%s, and %s %s", name, chosen.describeVotes(k, x), plural(against, "says", "say"), quote(c, y))
}

// describeVotes says how many other rows of the version's group show v.
func (s *search) describeVotes(k *classes, v relation.Value) string {
	var parts []string
	for _, p := range k.parents {
		parts = append(parts, p.Name+" "+quote(p, max(s.x[p.index], relation.Null)))
	}
	agree, others := k.witnesses(s.row, k.find(s.row, s.x), max(v, relation.Null))
	if others == 0 {
		return "no other row has " + list(parts)
	}
	return fmt.Sprintf("of %s with %s, %s %s",
		plural(others, "other row", "other rows"), list(parts), plural(agree, "says", "say"), quote(k.child, max(v, relation.Null)))
}

// describeNeighbours says what a rule draws on for a version that is alone in its
// group: how many groups that sort nearby have each of some values. It cites the
// neighbourhood that counts most, and is empty if the link has none.
func (s *search) describeNeighbours(l link, values ...relation.Value) string {
	r, ok := l.(*rule)
	if !ok || r.nearby == nil || len(r.Nearby) != len(reaches) {
		return ""
	}
	g := r.find(s.row, s.x)
	if _, others := r.witnesses(s.row, g, relation.Null); others > 0 || g < 0 || int(g) >= len(r.nearby.rank) {
		return ""
	}
	share := func(v relation.Value, i int) float64 {
		return r.nearby.shares(g, r.member[s.row], max(v, relation.Null))[i]
	}
	cited, most := len(reaches)-1, 0.0
	for i, weight := range r.Nearby {
		lead := share(values[0], i)
		for _, v := range values[1:] {
			lead -= share(v, i)
		}
		if effect := weight * math.Abs(lead); effect > most {
			cited, most = i, effect
		}
	}
	var counts []string
	for _, v := range values {
		groups := int(math.Round(share(v, cited) * float64(min(2*int(reaches[cited]), len(r.nearby.ranks)))))
		counts = append(counts, plural(groups, "goes", "go")+" with "+quote(r.child, max(v, relation.Null)))
	}
	return fmt.Sprintf(", but of the values of %s that sort within %d places of it, %s", r.parents[0].Name, reaches[cited], strings.Join(counts, ", and "))
}

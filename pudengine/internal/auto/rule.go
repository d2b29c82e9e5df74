package auto

import (
	"iter"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// declaredConcentration and foundConcentration are where the estimate of a
	// rule's exceptions starts: near none.
	declaredConcentration = 0.0002
	foundConcentration    = 0.02
	// rulePrior is the weight, in groups, of that starting belief.
	rulePrior = 20.0
	// notableEcho is the share of repeats among wrong values that chance does not reach.
	notableEcho = 0.1
)

// rule is a link under which the rows of a group share one true value. Real
// exceptions come from a Dirichlet process, so dissent that repeats is cheap as
// an exception, and lone dissent is cheap as noise.
type rule struct {
	classes
	hard bool
	// groups and beliefs hold the posterior, by group and by class.
	groups  []verdict
	beliefs []belief
	// calm holds, by group, a value that needs no second look, or unknown.
	calm []relation.Value

	// misfiled marks, by class, the rows that seem to have the wrong parents.
	misfiled []bool

	nearby  *nearby
	sources *sources
	// ballots, by class, replace the counts when rows are not all alike.
	ballots []ballot
	// exceptions is the expected share of rows that are real exceptions.
	exceptions float64
}

func (r *rule) recount() {
	r.classes.recount()
	r.groups, r.calm = make([]verdict, r.size()), make([]relation.Value, r.size())
	r.beliefs = make([]belief, len(r.all))
	r.misfiled = nil
	r.castBallots()
	for g := range int32(r.size()) {
		r.nominate(g)
		if lead := r.groups[g].leaders[0]; lead >= 0 {
			r.all[lead].genuine = r.child.allowed[r.all[lead].value]
		}
	}
	r.findMisfiled()
}

func (r *rule) refresh(p phase) {
	r.placeNeighbours(p.learning)
	r.sweep(p)
	r.index()
}

// sweep judges every group against the draws counted by the sweep before.
func (r *rule) sweep(p phase) {
	r.fillBase()
	var sum evidence
	j := judge{rule: r, strict: p.strict}
	for g := range int32(r.size()) {
		j.judge(g, &sum)
	}
	r.fillBase()
	r.exceptions = sum.exceptionalRows / max(float64(r.start[r.size()]), 1)
	if !p.learning {
		return
	}
	if !r.hard && !p.strict {
		start := foundConcentration
		if r.Declared != "" {
			start = declaredConcentration
		}
		r.Concentration = (sum.exceptions + rulePrior*start) / (r.chances() + rulePrior)
	}
	if r.hard || r.sources != nil {
		r.Echo = sum.echoes / (sum.wrongVotes + 1)
	}
}

// chances returns the expected number of exceptions for each unit of concentration.
func (r *rule) chances() (sum float64) {
	bySize := make([]float64, 256)
	harmonic := func(n float64) float64 {
		return mathext.Digamma(n+r.Concentration) - mathext.Digamma(1+r.Concentration)
	}
	for g := range int32(r.size()) {
		if n := int(r.rowsIn(g)); n < len(bySize) {
			bySize[n]++
		} else {
			sum += harmonic(float64(n))
		}
	}
	for n := 2; n < len(bySize); n++ {
		sum += bySize[n] * harmonic(float64(n))
	}
	return sum
}

func (r *rule) predict(row int32, x []relation.Value, v relation.Value) (p, base float64, ok bool) {
	g := r.find(row, x)
	if g == outside {
		return 0, 0, false
	}
	base = r.baseProb(row, v)
	taken := r.taken(row, g, v)
	if g == newGroup {
		return taken * base, base, true
	}
	drawn := taken * r.nearby.blend(r.Nearby, g, r.member[row], v, base)
	if r.rowsIn(g) == 0 {
		return drawn, base, true
	}
	view, own := &r.groups[g].view, int32(-1)
	if r.member[row] == g {
		own = r.locate(g, r.child.seen[row])
		view = &r.beliefs[own].view
	}
	p = (view.rest + view.open) * drawn
	if i := r.locate(g, v); i >= 0 {
		for h, lead := range r.groups[g].leaders {
			if lead == i {
				p = view.rest*drawn + view.main[h]
			}
		}
		if i == own {
			p += float64(r.beliefs[i].ownException)
		} else if exception := float64(r.beliefs[i].exception); exception > 0 {
			p += exception / (1 + r.habitOdds(g, i))
		}
	}
	return p, base, true
}

func (r *rule) suggest(row int32, x []relation.Value, _ bool, to []relation.Value) []relation.Value {
	if g := r.find(row, x); g >= 0 {
		for _, lead := range r.groups[g].leaders {
			if lead >= 0 && (r.all[lead].genuine > negligible*negligible || r.hard) {
				to = append(to, r.all[lead].value)
			}
		}
	}
	return to
}

// agrees reports whether a row's group is large enough to settle its cell, and does.
func (r *rule) agrees(row int32) bool {
	g := r.member[row]
	return g >= 0 && r.rowsIn(g) >= quorum && r.calm[g] == r.child.seen[row]
}

// echoed reports whether a row repeats another of its group, where wrong values
// often do. That is no reason to doubt that it belongs to the group.
func (r *rule) echoed(row int32) bool {
	g := r.member[row]
	if r.Echo < notableEcho || g < 0 {
		return false
	}
	i := r.locate(g, r.child.seen[row])
	return r.all[i].n > 1 && !r.isMisfiled(i)
}

// Confirms reports whether a rule bears out a cell as it was given to the model.
func (m *Model) Confirms(row int32, column int) bool {
	c := m.byIndex[column]
	return c != nil && slices.ContainsFunc(c.ruledBy, func(r *rule) bool { return r.agrees(m.copies.modelRow(row)) })
}

// lead returns the value that most rows of a group show, or unknown.
func (r *rule) lead(g int32) relation.Value {
	if i := r.groups[g].leaders[0]; i >= 0 {
		return r.all[i].value
	}
	return unknown
}

// dissent yields each group's leading value with each of its rarer values.
func (r *rule) dissent() iter.Seq2[relation.Value, relation.Value] {
	return func(yield func(main, other relation.Value) bool) {
		for g := range int32(r.size()) {
			main := r.lead(g)
			for _, cl := range r.of(g) {
				if main > relation.Null && cl.value != relation.Null && cl.value != main && !yield(main, cl.value) {
					return
				}
			}
		}
	}
}

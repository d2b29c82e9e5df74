package auto

import (
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// leaderLimit is how many of a group's values are tried as its true one.
	leaderLimit = 4
	// hypotheses adds one: that no row shows the true value.
	hypotheses = leaderLimit + 1
	// substantial is the share of a group that dissent must have to count as an
	// exception before determinants are repaired. Smaller dissent may come from
	// rows that are in the wrong group.
	substantial = 0.15
	// mostEcho keeps a repeated wrong value this much less likely than the right one.
	mostEcho = 0.5
)

// view is the distribution of the true value of one more row of a group: main
// for each leader as the group's value, open for another value as the group's,
// and rest for a new draw from the base. What is missing from 1 belongs to the group's exceptions.
type view struct {
	main       [leaderLimit]float64
	open, rest float64
}

// verdict is the posterior of one group.
type verdict struct {
	// leaders holds the positions of the classes tried as the true value, or -1.
	leaders [leaderLimit]int32
	view    view
}

// belief is the posterior of one class.
type belief struct {
	// view is the group as one of the class's rows sees it: without that row.
	view view
	// exception is the chance that one more row joins the class as a real
	// exception, and ownException the same without one of its rows.
	exception, ownException float32
}

// evidence is what a sweep counts for the rule's parameters.
type evidence struct {
	exceptions, exceptionalRows float64
	wrongVotes, echoes          float64
}

// nominate picks the classes with the most support as a group's leaders.
func (r *rule) nominate(g int32) {
	leaders := [leaderLimit]int32{-1, -1, -1, -1}
	support := func(i int32) float64 {
		v, b := r.all[i].value, r.ballot(i)
		s := (b.votes - b.trust + 0.5*float64(r.child.genuine[v])) * float64(r.child.allowed[v])
		if v == relation.Null && b.trust == 0 {
			return s * negligible
		}
		return s
	}
	for i := r.first[g]; i < r.first[g+1]; i++ {
		entry := i
		for h := 0; h < leaderLimit && entry >= 0 && !r.isMisfiled(i); h++ {
			if leaders[h] < 0 || support(entry) > support(leaders[h]) {
				leaders[h], entry = entry, leaders[h]
			}
		}
	}
	r.groups[g].leaders = leaders
}

// judge computes the posterior of groups. It holds buffers for one at a time.
type judge struct {
	*rule
	strict bool
	terms  []terms
}

// terms holds, for one class under each hypothesis, the log-likelihood of all
// its rows and of all but one, the chance in each case that they are a real
// exception, and κ for one row.
type terms struct {
	all, less             [hypotheses]float64
	exception, lessExcept [hypotheses]float64
	kappa                 [hypotheses]float64
	// echo is how much likelier, as a logarithm, the row left out was than κ
	// says, because it repeats another.
	echo [hypotheses]float64
	// drawn is the chance of drawing the value as an exception, and first as the
	// group's own value, which cannot be a variant of another in the group.
	drawn, first float64
}

func (j *judge) judge(g int32, sum *evidence) {
	j.calm[g] = unknown
	found, n := j.of(g), float64(j.rowsIn(g))
	if len(found) == 0 {
		return
	}
	if j.ballots != nil {
		j.nominate(g)
	}
	if v := found[0].value; len(found) == 1 && n > 2 && v != relation.Null && j.ballots == nil && j.child.allowed[v] == 1 {
		j.unanimous(g, n)
		return
	}
	scores := j.score(g)
	posterior := normalise(scores)
	verdict := &j.groups[g]
	exceptional := 0.0
	for k := range found {
		i, t := j.first[g]+int32(k), &j.terms[k]
		genuine, exception := 0.0, 0.0
		for h, p := range posterior {
			exception += p * t.exception[h]
			if h < leaderLimit && verdict.leaders[h] == i {
				genuine = p
			}
		}
		found[k].genuine = float32(genuine + exception)
		j.beliefs[i].exception = float32(exception * float64(found[k].n) / (n + j.Concentration))
		exceptional += exception * float64(found[k].n)
		sum.exceptions += exception
		if votes := j.ballot(i).votes; found[k].value != relation.Null {
			sum.wrongVotes += (1 - genuine - exception) * votes
			sum.echoes += (1 - genuine - exception) * max(votes-1, 0)
		}
	}
	sum.exceptionalRows += exceptional
	verdict.view = j.look(posterior, n, exceptional)
	for k := range found {
		j.leaveOut(g, k, scores, exceptional)
	}
}

// unanimous settles a group in which three or more rows all show one value.
func (j *judge) unanimous(g int32, n float64) {
	i, sure := j.first[g], [hypotheses]float64{1}
	j.all[i].genuine, j.calm[g] = 1, j.all[i].value
	j.groups[g].view, j.beliefs[i].view = j.look(sure, n, 0), j.look(sure, n-1, 0)
}

// score returns the log-probability of a group's rows under each hypothesis,
// and fills terms.
func (j *judge) score(g int32) (scores [hypotheses]float64) {
	c, found, leaders := j.child, j.of(g), j.groups[g].leaders
	j.terms = append(j.terms[:0], make([]terms, len(found))...)
	for k, cl := range found {
		base := j.base.prob(cl.value, float64(cl.genuine))
		first := base
		if len(found) > 1 && len(c.origins[cl.value]) > 0 && j.base.mass[cl.value]-cl.genuine < 1 {
			first = j.base.probApart(cl.value, float64(cl.genuine), func(x relation.Value) bool { return j.locate(g, x) >= 0 })
		}
		// If the value was borrowed, its true home must have paid for its spelling.
		least := c.rate[replacement] * c.borrowing(shown{cl.value, cl.n})
		finish := func(p float64) float64 {
			return j.nearby.blend(j.Nearby, g, outside, cl.value, max(p, least)) * max(float64(c.allowed[cl.value]), forbidden)
		}
		j.terms[k].drawn, j.terms[k].first = finish(base), finish(first)
	}
	j.evenOutSpelling(g)
	for h := range hypotheses {
		main, mainRows := unknown, 0.0
		if h < leaderLimit {
			if leaders[h] < 0 {
				scores[h] = math.Inf(-1)
				continue
			}
			main, mainRows = j.all[leaders[h]].value, float64(j.all[leaders[h]].n)
			scores[h] = math.Log(j.terms[leaders[h]-j.first[g]].first)
		} else {
			scores[h] = math.Log(j.unlisted(found))
		}
		for k := range found {
			j.weigh(g, k, h, main, mainRows)
			scores[h] += j.terms[k].all[h]
		}
	}
	return scores
}

// evenOutSpelling keeps a value from being much likelier as the group's own than
// an origin of it in the same group. It would owe that only to the n-gram model
// having learned from the origin, which is itself left out.
func (j *judge) evenOutSpelling(g int32) {
	for _, lead := range j.groups[g].leaders {
		if lead < 0 || j.base.mass[j.all[lead].value]-j.all[lead].genuine >= atHome {
			continue
		}
		t := &j.terms[lead-j.first[g]]
		for _, o := range j.child.origins[j.all[lead].value] {
			if i := j.locate(g, o.value); i >= 0 {
				t.first = min(t.first, dominance*j.terms[i-j.first[g]].first)
			}
		}
	}
}

// unlisted returns the base probability of the values that no row of a group shows.
func (j *judge) unlisted(found []class) float64 {
	rest := 1.0
	for _, cl := range found {
		rest -= float64(j.base.mass[cl.value]) / j.base.total
	}
	return max(rest, j.base.fresh, negligible)
}

// weigh fills the terms of class k for the hypothesis that the group's value is
// main. Any other class is either all noise, or one real exception.
func (j *judge) weigh(g int32, k, h int, main relation.Value, mainRows float64) {
	c, cl, t := j.child, j.of(g)[k], &j.terms[k]
	b := j.ballot(j.first[g] + int32(k))
	t.kappa[h] = c.kappa(main, shown{cl.value, cl.n})
	if main == unknown {
		t.kappa[h] += float64(c.inflow[cl.value]) / c.root.total
	}
	if j.isMisfiled(j.first[g] + int32(k)) {
		return
	}
	one := math.Log(t.kappa[h])
	if main == cl.value {
		t.all[h], t.less[h] = b.votes*one, (b.votes-1)*one
		return
	}
	again := one
	if j.Echo > 0 && cl.value != relation.Null && main != relation.Null {
		again = math.Log(t.kappa[h] + min((1-c.kept-c.rate[blank])*j.Echo, c.kept*mostEcho))
	}
	t.all[h] = one + (b.votes-1)*again + b.trust
	if b.trust > 0 { // However poor its sources, a value's votes never count against it.
		t.all[h] = min(t.all[h], b.votes*math.Log(c.kept*mostEcho))
	}
	if t.less[h] = t.all[h] - one; cl.n > 1 {
		t.echo[h] = again - one
	}
	n := float64(cl.n)
	if j.hard || main == unknown || j.strict && b.trust == 0 && n < substantial*float64(j.rowsIn(g)) {
		return
	}
	// The Chinese restaurant process, in which a table's cost depends on the
	// largest other one.
	if lead := j.groups[g].leaders[0]; lead != j.first[g]+int32(k) {
		mainRows = max(mainRows, float64(j.all[lead].n))
	}
	drawn, kept := math.Log(j.Concentration*t.drawn), math.Log(c.kappa(cl.value, shown{cl.value, cl.n}))
	table := func(n float64) float64 {
		return drawn + n*kept + lgamma(n) + lgamma(mainRows+1) - lgamma(n+mainRows+1)
	}
	t.all[h], t.exception[h] = either(t.all[h], table(n))
	if n > 1 {
		t.less[h], t.lessExcept[h] = either(t.less[h], table(n-1))
	}
}

// leaveOut works out the group as a row of class k sees it, and whether that
// leaves any doubt about the row.
func (j *judge) leaveOut(g int32, k int, scores [hypotheses]float64, exceptional float64) {
	i, t, n := j.first[g]+int32(k), &j.terms[k], float64(j.rowsIn(g))
	cl, b, c := j.all[i], &j.beliefs[i], j.child
	if n == 1 {
		b.view, b.ownException = view{rest: 1}, 0
		// The group may itself be an error, if the value is at home in another.
		if !c.lost(cl.value) && (j.base.mass[cl.value] < 1.5 || j.base.mass[cl.value] > telling) {
			j.calm[g] = cl.value
		}
		return
	}
	for h := range scores {
		scores[h] += t.less[h] - t.all[h] - t.echo[h]*(1-t.lessExcept[h])
	}
	posterior := normalise(scores)
	own := 0.0
	for h, p := range posterior {
		own += p * t.lessExcept[h] * float64(cl.n-1)
		// The row's search multiplies by κ alone, so the view carries the echo.
		posterior[h] *= math.Exp(t.echo[h] * (1 - t.lessExcept[h]))
	}
	b.ownException = float32(own / (n - 1 + j.Concentration))
	b.view = j.look(posterior, n-1, exceptional-float64(b.exception)*(n+j.Concentration)+own)
	if j.groups[g].leaders[0] != i || c.allowed[cl.value] < 1 {
		return
	}
	doubt := 0.0
	for h := 1; h < leaderLimit; h++ {
		doubt += b.view.main[h] * t.kappa[h]
	}
	if stays := b.view.main[0]; stays > 0.5 && doubt < negligible*stays*t.kappa[0] {
		j.calm[g] = cl.value
	}
}

// look turns a posterior over hypotheses into the view of one more row.
func (j *judge) look(posterior [hypotheses]float64, n, exceptional float64) (v view) {
	regular := max(n-exceptional, 0) / (n + j.Concentration)
	for h := range v.main {
		v.main[h] = posterior[h] * regular
	}
	v.open, v.rest = posterior[leaderLimit]*regular, j.Concentration/(n+j.Concentration)
	return v
}

// either returns log(e^a + e^b), and the share of b in it.
func either(a, b float64) (sum, share float64) {
	if a > b {
		odds := math.Exp(b - a)
		return a + math.Log1p(odds), odds / (1 + odds)
	}
	odds := math.Exp(a - b)
	return b + math.Log1p(odds), 1 / (1 + odds)
}

func normalise(scores [hypotheses]float64) [hypotheses]float64 {
	factor.Softmax(scores[:], scores[:])
	return scores
}

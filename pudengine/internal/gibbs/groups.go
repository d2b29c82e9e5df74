package gibbs

import (
	"cmp"
	"crypto/sha256"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// groupCases builds a family whose outcomes are the joint states of some
// variables, given the rest of the world. For a whole correlated group that is
// its exact likelihood, and for one variable of a group a term of the
// pseudo-likelihood. The last variable varies fastest.
type groupCases struct {
	world   *linked
	builder *caseBuilder
	// id is the family's position among the tallies.
	id int
	// Identical cases are built once.
	ids      map[[sha256.Size]byte]int
	cases    []view
	identity []int32

	key        []byte
	violations [][]float64
}

func (w *linked) newCases(id int) *groupCases {
	return &groupCases{
		world: w, builder: newCaseBuilder(newFamily(w.terms)), id: id,
		ids: map[[sha256.Size]byte]int{}, violations: make([][]float64, len(w.links)),
	}
}

// add returns the position in g.cases of the case of some variables.
func (g *groupCases) add(variables []int32) int {
	w := g.world
	g.key = g.key[:0]
	for _, v := range variables {
		g.key = appendInt(appendInt(g.key, w.partOf(v)), w.model.parts[w.partOf(v)].intention.contexts.of(w.row(v)))
	}
	for k := range g.violations {
		g.violations[k] = g.violations[k][:0]
	}
	g.enumerate(variables)
	for _, counts := range g.violations {
		floats.AddConst(-floats.Min(counts), counts)
		for _, n := range counts {
			g.key = appendInt(g.key, int(n))
		}
	}
	digest := sha256.Sum256(g.key)
	id, ok := g.ids[digest]
	if !ok {
		id = len(g.cases)
		g.ids[digest], g.cases = id, append(g.cases, g.build(variables))
	}
	return id
}

// enumerate appends the violations of each link in each joint state of
// variables. It leaves the world as it was.
func (g *groupCases) enumerate(variables []int32) {
	w := g.world
	if len(variables) == 0 {
		for k, n := range w.violations {
			g.violations[k] = append(g.violations[k], float64(n))
		}
		return
	}
	v := variables[0]
	defer w.set(v, w.world[v])
	for tuple := range int32(w.size(v)) {
		w.set(v, tuple)
		g.enumerate(variables[1:])
	}
}

// split calls visit with each variable's tuple in a joint state.
func (w *linked) split(variables []int32, state int32, visit func(k int, tuple int32)) {
	for k, v := range slices.Backward(variables) {
		size := int32(w.size(v))
		visit(k, state%size)
		state /= size
	}
}

func (g *groupCases) build(variables []int32) view {
	w := g.world
	entries, features := make([]int32, len(g.violations[0])), make([]float64, len(w.terms))
	for state := range entries {
		clear(features)
		w.split(variables, int32(state), func(k int, tuple int32) { w.addIntention(features, variables[k], tuple) })
		for k, t := range w.links {
			features[w.position[t]] -= g.violations[k][state]
		}
		entries[state] = g.builder.add(features)
	}
	g.builder.finish()
	if len(g.identity) < len(entries) {
		g.identity = upTo(len(entries))
	}
	return view{family: g.id, entries: entries, offsets: g.identity[:len(entries)]}
}

// jointEvidence returns the evidence about the joint states of variables, whose case is intention.
func (w *linked) jointEvidence(variables []int32, intention view) *evidence {
	joint := &evidence{row: w.row(variables[0]), views: []view{intention}, states: []int32{0}}
	stride := len(intention.entries)
	for _, v := range variables {
		e, size := w.evidenceOf(v), w.size(v)
		stride /= size
		for _, noise := range e.views[1:] {
			offsets := make([]int32, len(intention.entries))
			for state := range offsets {
				offsets[state] = noise.offsets[state/stride%size]
			}
			joint.views = append(joint.views, view{family: noise.family, entries: noise.entries, offsets: offsets})
		}
		var states []int32
		for _, s := range joint.states {
			for _, tuple := range e.states {
				states = append(states, s*int32(size)+tuple)
			}
		}
		joint.states = states
	}
	return joint
}

// broken returns the hard constraints that rule out all the given states of a
// case, or nil if one of the states is possible.
func (g *groupCases) broken(c view, states ...int32) []int {
	var terms []int
	f := g.builder.family
	for _, s := range states {
		possible := true
		for k, x := range f.vector(c.entry(s)) {
			if x != 0 && g.world.model.Terms[f.terms[k]].hard() {
				terms, possible = union(terms, f.terms[k:k+1]), false
			}
		}
		if possible {
			return nil
		}
	}
	return terms
}

// observeGroups adds the exact likelihood of whole groups to l, as one more family.
func (w *linked) observeGroups(l *likelihood, groups [][]int32) error {
	g := w.newCases(len(l.tallies))
	var examples []example
	ids, key := numbering{}, []byte(nil)
	for _, group := range groups {
		id := g.add(group)
		key = appendInt(key[:0], id)
		for _, v := range group {
			key = appendInt(key, int(w.evidence[w.partOf(v)].ofRow[w.row(v)]))
		}
		at, isNew := ids.of(key)
		if isNew {
			e := w.jointEvidence(group, g.cases[id])
			if terms := g.broken(g.cases[id], e.states...); terms != nil {
				return w.violated(group[0], terms)
			}
			examples = append(examples, example{evidence: e})
		}
		examples[at].count++
	}
	l.addFamily(g.builder.family)
	for _, e := range examples {
		l.observe(e.evidence, e.count)
	}
	return nil
}

// observeWorld adds the pseudo-likelihood of some variables in the present
// world to l, as one more family, and if asked their noise. It leaves out those
// that break a hard constraint, and returns an error for the first of them.
func (w *linked) observeWorld(l *likelihood, variables []int32, noise bool) (err error) {
	g := w.newCases(len(l.tallies))
	ids := make([]int, len(variables))
	for i := range variables {
		ids[i] = g.add(variables[i : i+1])
	}
	l.addFamily(g.builder.family)
	for i, v := range variables {
		if terms := g.broken(g.cases[ids[i]], w.world[v]); terms != nil {
			err = cmp.Or(err, w.violated(v, terms))
			continue
		}
		l.observeState(g.cases[ids[i]:ids[i]+1], w.world[v], 1)
		if noise {
			l.observeState(w.evidenceOf(v).views[1:], w.world[v], 1)
		}
	}
	return err
}

func (w *linked) violated(v int32, terms []int) error {
	e := &RowError{Row: w.row(v), Problem: "the domains and the true values leave no way to meet the hard " + w.model.termNames(terms)}
	for _, t := range terms {
		e.Constraints = append(e.Constraints, w.model.Terms[t].Name)
	}
	return e
}

// states returns the number of joint states of some variables, which may be +Inf.
func (w *linked) states(variables []int32) float64 {
	n := 1.0
	for _, v := range variables {
		if n *= float64(w.size(v)); math.IsInf(n, 1) {
			break
		}
	}
	return n
}

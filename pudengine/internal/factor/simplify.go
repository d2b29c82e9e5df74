package factor

import (
	"cmp"
	"slices"
)

const (
	// simplifyRounds bounds the passes over the graph. Whatever is left is
	// solved all the same, so this only trades one kind of work for another.
	simplifyRounds = 8

	// A group of an FD with a weight above heavyWeight and at most fewTerms terms
	// is written out as pairs. Counting by class subtracts Weight·Σ n_c² from
	// Weight·n², which at such weights would cost the marginals their last digits.
	heavyWeight = 1e4
	fewTerms    = 32
)

// Contradiction shows that no world is possible.
type Contradiction struct {
	// Vars are variables close to the cause.
	Vars []int32
}

// Simplify returns a graph with the same variables and the same distribution.
// Certain rows and settled variables are gone from its factors, and what then
// depends on a single variable has moved into Log. It does not change g.
func Simplify(g *Graph) (*Graph, *Contradiction) {
	s := &simplifier{Graph: g.With(g.Factors), settled: make([]int32, g.Len())}
	s.Log = slices.Clone(g.Log)
	for range simplifyRounds {
		s.settle()
		factors := s.Factors
		s.Factors, s.changed = make([]Factor, 0, len(factors)), false
		for i := 0; i < len(factors) && s.failure == nil; i++ {
			s.source = &factors[i]
			s.rewrite(factors[i])
		}
		if s.failure != nil {
			return nil, s.failure
		}
		if !s.pruneDominated() && !s.changed {
			break
		}
	}
	s.settle()
	return s.Graph, s.failure
}

type simplifier struct {
	*Graph
	// settled is the only possible alternative of each variable, or -1.
	settled []int32
	source  *Factor
	changed bool
	failure *Contradiction
}

// settle finds the variables with one alternative left, and keeps the best
// log weight of each at 0.
func (s *simplifier) settle() {
	for v := range int32(s.Len()) {
		log, possible := s.Of(s.Log, v), 0
		best := ArgMax(log)
		top := log[best]
		if top == Impossible {
			s.failure = &Contradiction{Vars: []int32{v}}
			return
		}
		for a := range log {
			if log[a] -= top; log[a] != Impossible {
				possible++
			}
		}
		if s.settled[v] = -1; possible == 1 {
			s.settled[v] = best
		}
	}
}

func (s *simplifier) rewrite(f Factor) {
	f.Terms = s.reduce(f.Terms)
	switch {
	case len(f.Terms) == 0:
	case f.Kind == Linear && len(f.Terms[0].When) > 1:
		s.Factors = append(s.Factors, f)
	case f.Kind == Linear:
		s.forbid(f.Terms[0].When, int64(f.Terms[0].Count))
	case f.Kind == Dangling:
		s.rewriteDangling(f)
	default:
		s.rewriteGroup(f)
	}
}

// reduce drops impossible terms and settled literals, and merges equal terms.
// The result is sorted, with certain terms first.
func (s *simplifier) reduce(terms []Term) []Term {
	impossible := func(l Literal) bool { return s.Log[s.Index(l)] == Impossible }
	settled := func(l Literal) bool { return s.settled[l.Var] >= 0 }
	clean := true
	for i, t := range terms {
		clean = clean && !slices.ContainsFunc(t.When, impossible) && !slices.ContainsFunc(t.When, settled) &&
			(i == 0 || compareTerms(terms[i-1], t) < 0)
	}
	if clean {
		return terms
	}
	kept := make([]Term, 0, len(terms))
	for _, t := range terms {
		if slices.ContainsFunc(t.When, impossible) {
			continue
		}
		if slices.ContainsFunc(t.When, settled) {
			t.When = slices.DeleteFunc(slices.Clone(t.When), settled)
		}
		kept = append(kept, t)
	}
	slices.SortFunc(kept, compareTerms)
	merged := kept[:0]
	for _, t := range kept {
		if last := len(merged) - 1; last >= 0 && compareTerms(merged[last], t) == 0 {
			merged[last].Count += t.Count
		} else {
			merged = append(merged, t)
		}
	}
	return merged
}

func compareTerms(a, b Term) int {
	return cmp.Or(slices.CompareFunc(a.When, b.When, Compare), int(a.Class-b.Class))
}

// forbid charges n violations of the factor in hand where the literals hold.
func (s *simplifier) forbid(when []Literal, n int64) {
	cost := s.source.Weight * float64(n)
	switch {
	case n == 0:
	case len(when) > 1:
		s.Factors = append(s.Factors, Forbid(s.source.Constraint, cost, when))
	case len(when) == 1:
		s.Log[s.Index(when[0])] -= cost
		s.changed = s.changed || s.source.Hard()
	case s.source.Hard():
		s.failure = &Contradiction{Vars: s.source.Vars()}
	}
}

// rewriteGroup charges each uncertain term for its clashes with the certain
// rows, which leaves only the clashes among the uncertain ones to the factor.
func (s *simplifier) rewriteGroup(f Factor) {
	if len(f.Terms[0].When) == 0 {
		certain, all := make([]int64, f.Classes()), int64(0)
		for ; len(f.Terms) > 0 && len(f.Terms[0].When) == 0; f.Terms = f.Terms[1:] {
			certain[f.Terms[0].Class] += int64(f.Terms[0].Count)
			all += int64(f.Terms[0].Count)
		}
		s.forbid(nil, f.Violations(certain))
		for _, t := range f.Terms {
			clashing := all
			if f.Kind == Disagree {
				clashing -= certain[t.Class]
			}
			s.forbid(t.When, 2*clashing*int64(t.Count))
		}
		if f.Hard() || len(f.Terms) == 0 {
			return
		}
	}
	otherClass := func(t Term) bool { return t.Class != f.Terms[0].Class }
	switch {
	case f.Kind == Disagree && !slices.ContainsFunc(f.Terms, otherClass):
	case len(f.Terms) == 1 || soleVar(f.Terms) >= 0 && len(f.Terms) <= fewTerms,
		f.Kind == Disagree && !f.Hard() && f.Weight > heavyWeight && len(f.Terms) <= fewTerms:
		s.expand(f)
	default:
		s.Factors = append(s.Factors, f)
	}
}

// expand writes a group out as its pairs.
func (s *simplifier) expand(f Factor) {
	for i, a := range f.Terms {
		if f.Kind == Pairs {
			s.forbid(a.When, int64(a.Count)*int64(a.Count-1))
		}
		for _, b := range f.Terms[:i] {
			if both, ok := Conjoin(slices.Concat(a.When, b.When)); ok && (f.Kind == Pairs || a.Class != b.Class) {
				s.forbid(both, 2*int64(a.Count)*int64(b.Count))
			}
		}
	}
}

// soleVar returns the one variable on which all the terms depend, or -1.
func soleVar(terms []Term) int32 {
	for _, t := range terms {
		if len(t.When) != 1 || t.When[0].Var != terms[0].When[0].Var {
			return -1
		}
	}
	return terms[0].When[0].Var
}

// rewriteDangling replaces the factor by Linear ones if at most one variable
// decides whether there is a target.
func (s *simplifier) rewriteDangling(f Factor) {
	var referrers, targets []Term
	for _, t := range f.Terms {
		if t.Class == Target {
			targets = append(targets, t)
		} else {
			referrers = append(referrers, t)
		}
	}
	switch {
	case len(targets) == 0:
		for _, t := range referrers {
			s.forbid(t.When, int64(t.Count))
		}
	case len(referrers) == 0 || len(targets[0].When) == 0:
	case soleVar(targets) >= 0:
		v := soleVar(targets)
		for a := range s.Alternatives(v) {
			without := Literal{v, a}
			if slices.ContainsFunc(targets, func(t Term) bool { return t.When[0] == without }) {
				continue
			}
			for _, t := range referrers {
				if both, ok := Conjoin(append(slices.Clip(t.When), without)); ok {
					s.forbid(both, int64(t.Count))
				}
			}
		}
	default:
		s.Factors = append(s.Factors, f)
	}
}

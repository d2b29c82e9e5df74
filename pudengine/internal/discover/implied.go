package discover

import (
	"math"
	"slices"
)

// The FDs that imply another may have impliedSlack times its dissent, plus
// minorDissent.
const impliedSlack = 1.25

// withoutImplied drops each FD that follows from others that hold about as well.
// It tries the later columns first, so that of several columns that determine each
// other, the first keeps the dependents.
func withoutImplied(fds []Rule, columns int) []Rule {
	slices.SortFunc(fds, compareRules)
	all := slices.Clone(fds)
	fds = slices.DeleteFunc(fds, func(fd Rule) bool { return reversed(fd, all) || outdone(fd, all) })
	for i := len(fds) - 1; i >= 0; i-- {
		known := closure(fds[i].Columns, columns, fds, func(k int) bool {
			return k != i && fds[k].dissent <= impliedSlack*fds[i].dissent+minorDissent
		})
		if known[fds[i].Dependent] {
			fds = slices.Delete(fds, i, i+1)
		}
	}
	return fds
}

// reversed says whether a composite FD guesses a cause from its effect. Of two FDs
// that mirror each other, that is the one that holds worse. Of twins that hold as
// well, it is the one with the earlier dependent, or with another cause.
func reversed(fd Rule, all []Rule) bool {
	hasTwin := func(r Rule) bool { return slices.ContainsFunc(all, r.twins) }
	twinned := hasTwin(fd)
	return len(fd.Columns) > 1 && slices.ContainsFunc(all, func(other Rule) bool {
		switch gap := fd.dissent - other.dissent; {
		case fd.mirrors(other) && math.Abs(gap) > minorDissent:
			return gap > 0
		case fd.twins(other):
			return other.Dependent > fd.Dependent
		}
		return twinned && other.Dependent == fd.Dependent && len(other.Columns) <= len(fd.Columns) && !hasTwin(other)
	})
}

// twins says whether two FDs mirror each other over the same columns.
func (r Rule) twins(other Rule) bool {
	return r.mirrors(other) && len(r.Columns) == len(other.Columns) &&
		!slices.ContainsFunc(r.Columns, func(c int) bool { return c != other.Dependent && !slices.Contains(other.Columns, c) })
}

// mirrors says whether each FD's dependent is in the other's determinant.
func (r Rule) mirrors(other Rule) bool {
	return slices.Contains(other.Columns, r.Dependent) && slices.Contains(r.Columns, other.Dependent)
}

// outdone says whether a composite FD is a stand-in for a simpler one, which has
// the same dependent, and holds better or has half as much support again.
func outdone(fd Rule, all []Rule) bool {
	return slices.ContainsFunc(all, func(other Rule) bool {
		return other.Dependent == fd.Dependent && len(other.Columns) < len(fd.Columns) &&
			(impliedSlack*other.dissent+minorDissent < fd.dissent ||
				2*other.Support >= 3*fd.Support && other.dissent <= impliedSlack*fd.dissent+minorDissent)
	})
}

// withoutImpliedKeys drops each key that determines an earlier one.
func withoutImpliedKeys(keys, fds []Rule, columns int) []Rule {
	slices.SortFunc(keys, compareRules)
	var kept []Rule
	for _, key := range keys {
		known := closure(key.Columns, columns, fds, func(int) bool { return true })
		if !slices.ContainsFunc(kept, func(earlier Rule) bool { return allKnown(earlier.Columns, known) }) {
			kept = append(kept, key)
		}
	}
	return kept
}

// closure marks the columns that follow from start by the usable FDs.
func closure(start []int, columns int, fds []Rule, usable func(position int) bool) []bool {
	known := make([]bool, columns)
	for _, c := range start {
		known[c] = true
	}
	for grown := true; grown; {
		grown = false
		for k, fd := range fds {
			if !known[fd.Dependent] && allKnown(fd.Columns, known) && usable(k) {
				known[fd.Dependent], grown = true, true
			}
		}
	}
	return known
}

func allKnown(columns []int, known []bool) bool {
	return !slices.ContainsFunc(columns, func(c int) bool { return !known[c] })
}

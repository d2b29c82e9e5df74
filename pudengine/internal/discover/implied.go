package discover

import "slices"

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

// reversed says whether a composite FD guesses a cause from its effect: whether
// its dependent helps to determine one of its own columns, and does so as well.
func reversed(fd Rule, all []Rule) bool {
	return len(fd.Columns) > 1 && slices.ContainsFunc(all, func(other Rule) bool {
		return other.dissent <= fd.dissent && slices.Contains(other.Columns, fd.Dependent) && slices.Contains(fd.Columns, other.Dependent)
	})
}

// outdone says whether a composite FD is a stand-in for a simpler one, which has
// the same dependent and half as much support again.
func outdone(fd Rule, all []Rule) bool {
	return slices.ContainsFunc(all, func(other Rule) bool {
		return other.Dependent == fd.Dependent && len(other.Columns) < len(fd.Columns) && 2*other.Support >= 3*fd.Support &&
			other.dissent <= impliedSlack*fd.dissent+minorDissent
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

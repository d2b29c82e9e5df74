package ground

import (
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Reference grounds a reference, as a factor for each value that some row may
// refer to and that no row is certain to have.
func Reference(ctx context.Context, from, to *Table, match []relation.Ranker, out *Output) error {
	var leftColumns, rightColumns []int
	for _, m := range match {
		left, right := m.Operands()
		leftColumns = append(leftColumns, Columns(left, left[0].Row)...)
		rightColumns = append(rightColumns, Columns(right, right[0].Row)...)
	}
	left, err := from.versions(leftColumns)
	if err != nil {
		return err
	}
	right, err := to.versions(rightColumns)
	if err != nil {
		return err
	}
	ranks := make([][]int32, len(match))
	for k, m := range match {
		leftRanks, rightRanks, err := rank(ctx, m, left, right)
		if err != nil {
			return err
		}
		ranks[k] = slices.Concat(leftRanks, rightRanks)
	}
	keys, n := numberNonNull(left.len()+right.len(), ranks)
	referrers, targets := tuple.Group(keys[:left.len()], n), tuple.Group(keys[left.len():], n)
	for k := range n {
		groundValue(left, right, referrers.Of(k), targets.Of(k), out)
	}
	return nil
}

func groundValue(left, right *versions, referrers, targets []int32, out *Output) {
	if len(referrers) == 0 || slices.ContainsFunc(targets, func(i int32) bool { return len(right.when(i)) == 0 }) {
		return
	}
	if len(targets) == 0 {
		for _, i := range referrers {
			out.forbid(left.when(i), left.row[i:i+1])
		}
		return
	}
	f := factor.Factor{Kind: factor.Dangling, Weight: 1}
	for _, i := range referrers {
		f.Terms = append(f.Terms, factor.Term{When: left.when(i), Class: factor.Referrer, Count: 1})
	}
	for _, i := range targets {
		f.Terms = append(f.Terms, factor.Term{When: right.when(i), Class: factor.Target, Count: 1})
	}
	out.Factors = append(out.Factors, f)
}

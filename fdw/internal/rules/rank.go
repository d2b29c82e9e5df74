package rules

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// ranker is a relation.Ranker that lets the server sort.
type ranker struct{ left, right *expression }

// String returns the text that the user wrote.
func (r ranker) String() string { return r.left.String() }

// Operands implements relation.Ranker.
func (r ranker) Operands() (left, right []relation.Input) { return r.left.inputs, r.right.inputs }

// Rank implements relation.Ranker.
func (r ranker) Rank(ctx context.Context, left, right relation.Batch) (leftRanks, rightRanks []int32, err error) {
	leftArrays, err := r.left.arrays(ctx, left.Args, 0, left.N)
	if err != nil {
		return nil, nil, err
	}
	rightArrays, err := r.right.arrays(ctx, right.Args, 0, right.N)
	if err != nil {
		return nil, nil, err
	}
	ranks := make([]int32, 0, left.N+right.N)
	err = r.left.query(ctx, runsql.Rank(r.left.sql, r.right.sql), slices.Concat(leftArrays, rightArrays), func(field []byte) error {
		rank, err := strconv.ParseInt(string(field), 10, 32)
		ranks = append(ranks, int32(rank))
		return err
	})
	if err != nil {
		return nil, nil, fmt.Errorf("%s (%s): %w", r.left.rule, r, err)
	}
	return ranks[:left.N:left.N], ranks[left.N:], nil
}

// try fails if the operands have no order in common.
func (r ranker) try(ctx context.Context) error {
	empty := func(e *expression) relation.Batch {
		return relation.Batch{Args: make([][]relation.Value, len(e.inputs))}
	}
	_, _, err := r.Rank(ctx, empty(r.left), empty(r.right))
	return err
}

package relation

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"slices"
)

// Batch holds N cases of an operand. Args[k][i] is the value of the operand's
// input k in case i.
type Batch struct {
	N    int
	Args [][]Value
}

// Ranker puts the values of two operands into one order, so that they can be
// compared, grouped and sorted as integers.
type Ranker interface {
	// Operands lists the cells that each operand reads. Each reads at least one
	// cell, and all the cells of an operand belong to one tuple variable.
	Operands() (left, right []Input)
	// Rank returns a rank for each case of each operand: 0 for NULL, and
	// otherwise a positive number, equal for equal values and greater for a
	// greater value, across both operands. If only equality is asked of the
	// operands, any order will do. Calls are never concurrent.
	Rank(ctx context.Context, left, right Batch) (leftRanks, rightRanks []int32, err error)
}

// Cell is a column of a table, as read through one tuple variable.
type Cell struct {
	// Row is the tuple variable, as in Input.
	Row    int
	Table  *Table
	Column int
}

func (c Cell) input() Input    { return Input{Row: c.Row, Column: c.Column} }
func (c Cell) column() *Column { return c.Table.Columns[c.Column] }

// ByCode ranks two cells of the same column of the same table by their codes.
// It costs nothing, and is right for equality only.
func ByCode(left, right Input) Ranker { return codeRanker{left, right} }

type codeRanker struct{ left, right Input }

func (r codeRanker) Operands() (left, right []Input) { return []Input{r.left}, []Input{r.right} }

func (codeRanker) Rank(_ context.Context, left, right Batch) (leftRanks, rightRanks []int32, err error) {
	codes := func(b Batch) []int32 {
		ranks := make([]int32, b.N)
		for i, v := range b.Args[0] {
			ranks[i] = int32(v)
		}
		return ranks
	}
	return codes(left), codes(right), nil
}

// ByText ranks two cells by the bytes of their text.
func ByText(left, right Cell) Ranker {
	return parsedRanker[string]{left, right, func(s string) (string, error) { return s, nil }, cmp.Compare[string]}
}

// ByNumber ranks two cells as exact decimal numbers. Other text is an error.
func ByNumber(left, right Cell) Ranker {
	parse := func(s string) (*big.Rat, error) {
		if x, ok := new(big.Rat).SetString(s); ok {
			return x, nil
		}
		return nil, fmt.Errorf("%q is not a number", s)
	}
	return parsedRanker[*big.Rat]{left, right, parse, (*big.Rat).Cmp}
}

type parsedRanker[T any] struct {
	left, right Cell
	parse       func(string) (T, error)
	compare     func(a, b T) int
}

func (r parsedRanker[T]) Operands() (left, right []Input) {
	return []Input{r.left.input()}, []Input{r.right.input()}
}

func (r parsedRanker[T]) Rank(_ context.Context, left, right Batch) (leftRanks, rightRanks []int32, err error) {
	type entry struct {
		value T
		at    int
	}
	var entries []entry
	for at, v := range slices.Concat(left.Args[0], right.Args[0]) {
		if v == Null {
			continue
		}
		column := r.left.column()
		if at >= left.N {
			column = r.right.column()
		}
		value, err := r.parse(column.Text(v))
		if err != nil {
			return nil, nil, fmt.Errorf("column %s: %w", column.Name, err)
		}
		entries = append(entries, entry{value, at})
	}
	slices.SortFunc(entries, func(a, b entry) int { return r.compare(a.value, b.value) })
	ranks, rank := make([]int32, left.N+right.N), int32(0)
	for i, e := range entries {
		if i == 0 || r.compare(entries[i-1].value, e.value) != 0 {
			rank++
		}
		ranks[e.at] = rank
	}
	return ranks[:left.N:left.N], ranks[left.N:], nil
}

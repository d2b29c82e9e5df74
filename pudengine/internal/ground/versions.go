package ground

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Limit is the most groundings that one constraint may have: versions of rows
// beyond the first, and combinations of rows that may violate a denial. That
// many take about a gigabyte.
const Limit = 5_000_000

// ErrLimit reports more groundings than Limit.
var ErrLimit = errors.New("too many groundings")

// versions lists, in row order, what each row can be in some columns.
type versions struct {
	table *Table
	row   []int32
	// values has, for each column that was asked for, the value of each version.
	values [][]relation.Value
	// ends[i+1] is where the literals of version i end. It is nil if none has any.
	ends     []int32
	literals []factor.Literal
}

func (vs *versions) len() int { return len(vs.row) }

// when returns the literals under which the row has version i.
func (vs *versions) when(i int32) []factor.Literal {
	if vs.ends == nil {
		return nil
	}
	return vs.literals[vs.ends[i]:vs.ends[i+1]:vs.ends[i+1]]
}

func (t *Table) versions(columns []int) (*versions, error) {
	columns = slices.Compact(slices.Sorted(slices.Values(columns)))
	n := t.Len()
	vs := &versions{table: t, row: make([]int32, 0, n), values: make([][]relation.Value, len(t.Columns))}
	if t.Presence == nil && t.Absent == nil && !slices.ContainsFunc(columns, func(j int) bool { return t.owners[j] != nil }) {
		for row := range int32(n) {
			vs.row = append(vs.row, row)
		}
		for _, j := range columns {
			vs.values[j] = t.Columns[j].Cells
		}
		return vs, nil
	}
	vs.ends = make([]int32, 1, n+1)
	if t.Presence != nil {
		vs.literals = make([]factor.Literal, 0, n)
	}
	for _, j := range columns {
		vs.values[j] = make([]relation.Value, 0, n)
	}
	var open []factor.Literal
	for row := range n {
		if t.Absent != nil && t.Absent[row] {
			continue
		}
		var count int
		if open, count = t.openVars(row, columns, open); vs.len()-row+count-1 > Limit {
			return nil, ErrLimit
		}
		for range count {
			vs.add(row, columns, open)
			t.advance(open)
		}
	}
	return vs, nil
}

// openVars returns the variables that can make a difference to some columns of
// a row, each at its first alternative, and the number of their assignments.
func (t *Table) openVars(row int, columns []int, buffer []factor.Literal) (open []factor.Literal, count int) {
	open, count = buffer[:0], 1
	for _, j := range columns {
		v := t.Owner(row, j)
		if v == None || slices.Contains(open, factor.Literal{Var: v}) {
			continue
		}
		n := t.Choice(v).Len()
		for a := 1; a < n; a++ {
			if t.Value(v, int32(a), j) != t.Value(v, 0, j) {
				open, count = append(open, factor.Literal{Var: v}), min(count*n, 2*Limit)
				break
			}
		}
	}
	slices.SortFunc(open, factor.Compare)
	return open, count
}

// advance steps to the next assignment.
func (t *Table) advance(open []factor.Literal) {
	for k := len(open) - 1; k >= 0; k-- {
		if open[k].Alt++; int(open[k].Alt) < t.Choice(open[k].Var).Len() {
			return
		}
		open[k].Alt = 0
	}
}

func (vs *versions) add(row int, columns []int, open []factor.Literal) {
	t := vs.table
	for _, j := range columns {
		value := t.Columns[j].Cells[row]
		if v := t.Owner(row, j); v != None {
			a := int32(0)
			if k := slices.IndexFunc(open, func(l factor.Literal) bool { return l.Var == v }); k >= 0 {
				a = open[k].Alt
			}
			value = t.Value(v, a, j)
		}
		vs.values[j] = append(vs.values[j], value)
	}
	from := len(vs.literals)
	vs.literals = append(vs.literals, open...)
	if t.Presence != nil && t.Presence[row].Var != None {
		vs.literals = append(vs.literals, t.Presence[row])
		slices.SortFunc(vs.literals[from:], factor.Compare)
	}
	vs.row, vs.ends = append(vs.row, int32(row)), append(vs.ends, int32(len(vs.literals)))
}

func (vs *versions) args(inputs []relation.Input) [][]relation.Value {
	args := make([][]relation.Value, len(inputs))
	for k, in := range inputs {
		args[k] = vs.values[in.Column]
	}
	return args
}

func (vs *versions) eval(ctx context.Context, e relation.Expression) ([]float64, error) {
	return eval(ctx, e, vs.len(), vs.args(e.Inputs()))
}

// eval evaluates an expression once for each distinct one of n cases.
func eval(ctx context.Context, e relation.Expression, n int, args [][]relation.Value) ([]float64, error) {
	if n == 0 {
		return nil, nil
	}
	ids, batch := distinct(n, args)
	results, err := e.Eval(ctx, batch.N, batch.Args)
	if err != nil {
		return nil, err
	}
	if len(results) != batch.N {
		return nil, fmt.Errorf("an expression gave %d results for %d cases", len(results), batch.N)
	}
	return spread(results, ids), nil
}

// rank ranks the operands of a comparison over the versions of their rows.
func rank(ctx context.Context, r relation.Ranker, left, right *versions) (leftRanks, rightRanks []int32, err error) {
	leftInputs, rightInputs := r.Operands()
	leftIDs, leftBatch := distinct(left.len(), left.args(leftInputs))
	rightIDs, rightBatch := distinct(right.len(), right.args(rightInputs))
	if leftRanks, rightRanks, err = r.Rank(ctx, leftBatch, rightBatch); err != nil {
		return nil, nil, err
	}
	if len(leftRanks) != leftBatch.N || len(rightRanks) != rightBatch.N {
		return nil, nil, fmt.Errorf("a comparison gave %d and %d ranks for %d and %d cases",
			len(leftRanks), len(rightRanks), leftBatch.N, rightBatch.N)
	}
	return spread(leftRanks, leftIDs), spread(rightRanks, rightIDs), nil
}

func spread[T any](results []T, ids []int32) []T {
	all := make([]T, len(ids))
	for i, id := range ids {
		all[i] = results[id]
	}
	return all
}

// distinct numbers the distinct ones of n cases, and returns them as a batch.
func distinct(n int, args [][]relation.Value) ([]int32, relation.Batch) {
	ids, count := number(n, args)
	batch := relation.Batch{N: count, Args: make([][]relation.Value, len(args))}
	for k, arg := range args {
		batch.Args[k] = make([]relation.Value, count)
		for i, id := range ids {
			batch.Args[k][id] = arg[i]
		}
	}
	return ids, batch
}

// number gives equal cases equal numbers, from 0 up, and counts the distinct ones.
func number[T ~int32](n int, args [][]T) (ids []int32, count int) {
	ids = make([]int32, n)
	if len(args) == 1 && n > 0 && int(slices.Max(args[0])) < 4*n {
		seen := make([]int32, slices.Max(args[0])+1)
		for i, v := range args[0] {
			if seen[v] == 0 {
				count++
				seen[v] = int32(count)
			}
			ids[i] = seen[v] - 1
		}
		return ids, count
	}
	set, key := tuple.NewSet(len(args)), make([]int32, len(args))
	for i := range ids {
		for k, arg := range args {
			key[k] = int32(arg[i])
		}
		ids[i] = set.Add(key)
	}
	return ids, set.Len()
}

// numberNonNull is number, with -1 for each case that has a NULL.
func numberNonNull[T ~int32](n int, args [][]T) (ids []int32, count int) {
	ids, count = number(n, args)
	for _, arg := range args {
		for i, v := range arg {
			if v == 0 {
				ids[i] = -1
			}
		}
	}
	return ids, count
}

// Package partition groups the rows of a table that agree on some columns.
package partition

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// Groups lists sets of two or more rows. Each keeps the order that its rows
// came in.
type Groups [][]int32

// Whole returns the one group of the rows below n that pass keep, or of all of
// them if keep is nil.
func Whole(n int, keep func(row int) bool) Groups {
	rows := make([]int32, 0, n)
	for row := range n {
		if keep == nil || keep(row) {
			rows = append(rows, int32(row))
		}
	}
	if len(rows) < 2 {
		return nil
	}
	return Groups{rows}
}

// Rows returns the number of rows in all the groups.
func (g Groups) Rows() int {
	n := 0
	for _, rows := range g {
		n += len(rows)
	}
	return n
}

// Pairs returns the number of unordered pairs of rows that share a group.
func (g Groups) Pairs() float64 {
	n := 0.0
	for _, rows := range g {
		n += float64(len(rows)) * float64(len(rows)-1) / 2
	}
	return n
}

// Counter is scratch space with an entry for each value of a column, so that
// work on a group takes time in the group's size. The zero value is ready to use.
type Counter struct {
	counts []int32
	seen   []relation.Value
}

// Count calls visit with each value that the rows have in c, NULL included, and
// its number of rows, in order of first appearance.
func (k *Counter) Count(c *relation.Column, rows []int32, visit func(v relation.Value, n int)) {
	k.tally(c, rows)
	for _, v := range k.seen {
		visit(v, int(k.counts[v]))
		k.counts[v] = 0
	}
}

func (k *Counter) tally(c *relation.Column, rows []int32) {
	if len(k.counts) < c.Size() {
		k.counts = make([]int32, c.Size())
	}
	k.seen = k.seen[:0]
	for _, row := range rows {
		v := c.Cells[row]
		if k.counts[v]++; k.counts[v] == 1 {
			k.seen = append(k.seen, v)
		}
	}
}

// Split divides each group by its values in c. It leaves out the rows that are
// NULL there, and those that end up alone.
func (k *Counter) Split(groups Groups, c *relation.Column) Groups {
	var out Groups
	space := make([]int32, groups.Rows())
	for _, rows := range groups {
		k.tally(c, rows)
		// From here on, counts holds one more than the position of a value's group.
		for _, v := range k.seen {
			n := k.counts[v]
			if k.counts[v] = 0; n > 1 && v != relation.Null {
				out, space = append(out, space[:0:n]), space[n:]
				k.counts[v] = int32(len(out))
			}
		}
		for _, row := range rows {
			if at := k.counts[c.Cells[row]]; at > 0 {
				out[at-1] = append(out[at-1], row)
			}
		}
		for _, v := range k.seen {
			k.counts[v] = 0
		}
	}
	return out
}

// SplitBy is Split by each of some columns of t in turn.
func (k *Counter) SplitBy(groups Groups, t *relation.Table, columns []int) Groups {
	for _, c := range columns {
		groups = k.Split(groups, t.Columns[c])
	}
	return groups
}

// Counts returns the number of rows that have each value of c.
func Counts(c *relation.Column) []int32 {
	counts := make([]int32, c.Size())
	for _, v := range c.Cells {
		counts[v]++
	}
	return counts
}

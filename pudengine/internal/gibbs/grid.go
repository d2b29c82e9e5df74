package gibbs

import (
	"encoding/binary"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// grid numbers the combinations of the values of some columns. The last column
// varies fastest. With no columns it has one point.
type grid struct {
	columns []int
	values  [][]relation.Value
}

// newGrid returns the grid of columns, where column c takes values[c].
func newGrid(columns []int, values [][]relation.Value) grid {
	g := grid{columns: slices.Compact(slices.Sorted(slices.Values(columns)))}
	for _, c := range g.columns {
		g.values = append(g.values, values[c])
	}
	return g
}

// volume is size, for a grid that may be too large for an int.
func (g grid) volume() float64 {
	v := 1.0
	for _, values := range g.values {
		v *= float64(len(values))
	}
	return v
}

func (g grid) size() int { return int(g.volume()) }

// stride returns the distance between points that differ by one in column k.
func (g grid) stride(k int) int { return grid{values: g.values[k+1:]}.size() }

// digits writes the position of each column's value at a point into out.
func (g grid) digits(point int, out []int) {
	for k := len(g.values) - 1; k >= 0; k-- {
		point, out[k] = point/len(g.values[k]), point%len(g.values[k])
	}
}

// project returns, for each point of g, the point of sub that agrees with it.
// The columns of sub are among those of g, and their values start with g's.
func (g grid) project(sub grid) []int32 {
	points, digits := make([]int32, g.size()), make([]int, len(g.columns))
	for point := range points {
		g.digits(point, digits)
		at := 0
		for k, c := range sub.columns {
			at = at*len(sub.values[k]) + digits[slices.Index(g.columns, c)]
		}
		points[point] = int32(at)
	}
	return points
}

// contexts numbers the distinct combinations that rows have in some given columns.
type contexts struct {
	columns []int
	// ofRow is nil if there are no columns.
	ofRow []int32
	// rows has the first row of each context.
	rows []int32
}

func newContexts(t *relation.Table, columns []int) contexts {
	c := contexts{columns: slices.Compact(slices.Sorted(slices.Values(columns)))}
	if len(columns) == 0 {
		c.rows = []int32{0}
		return c
	}
	c.ofRow = make([]int32, t.Len())
	ids, key := numbering{}, []byte(nil)
	for row := range c.ofRow {
		key = key[:0]
		for _, column := range c.columns {
			key = appendInt(key, int(t.Columns[column].Cells[row]))
		}
		id, isNew := ids.of(key)
		if isNew {
			c.rows = append(c.rows, int32(row))
		}
		c.ofRow[row] = id
	}
	return c
}

func (c contexts) of(row int) int {
	if c.ofRow == nil {
		return 0
	}
	return int(c.ofRow[row])
}

// numbering gives consecutive numbers to distinct keys.
type numbering map[string]int32

func (n numbering) of(key []byte) (id int32, isNew bool) {
	id, ok := n[string(key)]
	if !ok {
		id = int32(len(n))
		n[string(key)] = id
	}
	return id, !ok
}

func appendInt(key []byte, i int) []byte { return binary.AppendVarint(key, int64(i)) }

// connect splits items into the connected groups that ties make. Each group is
// in the order of items, and the groups are in the order of their first items.
func connect(items []int, ties [][]int) [][]int {
	label := map[int]int{}
	for _, item := range items {
		label[item] = item
	}
	for _, tie := range ties {
		for _, member := range tie {
			from, to := label[member], label[tie[0]]
			for _, item := range items {
				if label[item] == from {
					label[item] = to
				}
			}
		}
	}
	var groups [][]int
	for _, item := range items {
		at := slices.IndexFunc(groups, func(g []int) bool { return label[g[0]] == label[item] })
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], item)
	}
	return groups
}

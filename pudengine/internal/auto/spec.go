// Package auto is the automatic model. From one dirty table it learns the
// intention K, a sparse Bayesian network over the columns, and the realization
// κ, a mixture of kinds of noise for each column. docs/model.md describes both.
//
// Evidence about a row always leaves that row out, so nothing vouches for itself.
package auto

import (
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Spec is a table with what the user says of it.
type Spec struct {
	Table *relation.Table
	// Columns has an entry for each column of Table.
	Columns []ColumnSpec
	// Source is the column that says where a row came from, or -1.
	Source int
	FDs    []FD
	// Compared lists the columns of each check that reads several.
	Compared [][]int
}

// ColumnSpec describes one column.
type ColumnSpec struct {
	// Cells are the values to model: the observed ones, as they are to be read.
	Cells []relation.Value
	Kind  relation.Kind
	// Skip leaves the column out of the model. Frozen keeps it as evidence.
	Skip, Frozen bool
	NotNull      bool
	// Unique marks a column that is a key by itself.
	Unique bool
	// Masked says that its few NULLs include placeholders, which were read so.
	Masked bool
	// Pinned gives the true value of some cells, by row.
	Pinned map[int32]relation.Value
	// Domain, if not nil, lists the values worth trying for a cell that cannot stay.
	Domain []relation.Value
	// Allowed, if set, returns the factor by which the column's own constraints
	// multiply K for each value: 1 if none objects, 0 if a hard one does.
	Allowed func(ctx context.Context, values []relation.Value) ([]float64, error)
	// Admit, if set, takes texts that the model made up, and returns each as the
	// column would hold it, or "" if it cannot.
	Admit func(ctx context.Context, texts []string) ([]string, error)
}

// FD is a declared dependency.
type FD struct {
	Name        string
	Determinant []int
	Dependent   int
	Hard        bool
	// Fixed marks an FD whose weight is given, and so is not reported.
	Fixed bool
	// Covers, if not nil, marks the rows that meet the FD's condition.
	Covers []bool
}

// reads says whether the model looks at a column.
func (s Spec) reads(column int) bool { return !s.Columns[column].Skip || column == s.Source }

// inRule says whether a declared FD reads a column.
func (s Spec) inRule(column int) bool {
	return slices.ContainsFunc(s.FDs, func(fd FD) bool { return fd.Dependent == column || slices.Contains(fd.Determinant, column) })
}

// sameRow says whether two rows agree in all that the model knows of them.
func (s Spec) sameRow(a, b int32) bool {
	for i, c := range s.Columns {
		if !s.reads(i) {
			continue
		}
		observed := s.Table.Columns[i].Cells
		x, first := c.Pinned[a]
		y, second := c.Pinned[b]
		if observed[a] != observed[b] || c.Cells[a] != c.Cells[b] || first != second || x != y {
			return false
		}
	}
	return !slices.ContainsFunc(s.FDs, func(fd FD) bool { return fd.Covers != nil && fd.Covers[a] != fd.Covers[b] })
}

// unknown stands for all the values that are not among a cell's candidates.
const unknown relation.Value = -1

package auto

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// copies maps a table's rows to the model's, in which a row that was entered
// several times occurs once. Its copies would otherwise vouch for its errors.
// The zero value stands for a table without copies.
type copies struct {
	// modelRows is indexed by the table's rows, and tableRows by the model's.
	modelRows, tableRows []int32
	// others has, by the model's row, the table's rows that repeat it.
	others map[int32][]int32
}

func (c copies) modelRow(row int32) int32 {
	if c.modelRows == nil {
		return row
	}
	return c.modelRows[row]
}

func (c copies) tableRow(row int32) int32 {
	if c.tableRows == nil {
		return row
	}
	return c.tableRows[row]
}

// without returns a spec that leaves out the copies. It shares the table.
func (c copies) without(spec Spec) Spec {
	if c.tableRows == nil {
		return spec
	}
	spec.Columns, spec.FDs = slices.Clone(spec.Columns), slices.Clone(spec.FDs)
	for i := range spec.Columns {
		column, pinned := &spec.Columns[i], map[int32]relation.Value{}
		for row, v := range column.Pinned {
			pinned[c.modelRow(row)] = v
		}
		column.Cells, column.Pinned = pick(column.Cells, c.tableRows), pinned
	}
	for i := range spec.FDs {
		spec.FDs[i].Covers = pick(spec.FDs[i].Covers, c.tableRows)
	}
	return spec
}

// pick returns the items of some rows, or nil for nil.
func pick[T bool | relation.Value](items []T, rows []int32) []T {
	if items == nil {
		return nil
	}
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = items[row]
	}
	return picked
}

// spread turns choices over the model's rows into choices over the table's. A copy
// joins its original's group, or else gets a choice of its own, as a constraint
// such as a key may want the two to differ.
func (c copies) spread(choices []choice.Choice) []choice.Choice {
	if c.tableRows == nil {
		return choices
	}
	for i, ch := range choices {
		var rows, repeated []int32
		for _, row := range ch.Rows {
			rows, repeated = append(rows, c.tableRow(row)), append(repeated, c.others[row]...)
		}
		if len(rows) > 1 {
			rows, repeated = append(rows, repeated...), nil
			slices.Sort(rows)
		}
		choices[i].Rows = rows
		for _, row := range repeated {
			choices = append(choices, choice.Choice{
				Rows: []int32{row}, Columns: ch.Columns, Values: slices.Clone(ch.Values), LogWeights: slices.Clone(ch.LogWeights),
			})
		}
	}
	return choices
}

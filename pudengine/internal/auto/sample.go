package auto

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// The parameters are learned on about sampleCells cells, within these limits on
// the rows. A rate of one in a thousand then still has dozens of cases.
const (
	sampleCells                     = 800_000
	leastSampleRows, mostSampleRows = 5000, 50000
)

// sample returns a part of a large table to learn from, or nil for a small one.
// It keeps whole the groups of the finest rule, which have least to spare.
func (m *Model) sample() *Spec {
	want := min(max(sampleCells/(len(m.columns)+1), leastSampleRows), mostSampleRows)
	if m.rows <= want*3/2 {
		return nil
	}
	var finest *column
	for _, l := range m.Params.Links {
		if c := m.named(l.Parents[0]); l.Kind == Rule && (finest == nil || c.distinct > finest.distinct) {
			finest = c
		}
	}
	share := uint64(float64(want) / float64(m.rows) * (1 << 32))
	var rows []int32
	for row := range int32(m.rows) {
		key := uint64(row) + 1<<32
		if finest != nil && finest.seen[row] != relation.Null && int(finest.count[finest.seen[row]]) < m.rows/want*surveyGroup {
			key = uint64(finest.seen[row])
		}
		if factor.Mix(key)>>32 < share {
			rows = append(rows, row)
		}
	}
	return m.part(rows)
}

// part copies some rows into a table with dictionaries of its own.
func (m *Model) part(rows []int32) *Spec {
	part := &Spec{Table: &relation.Table{Name: m.spec.Table.Name}, Source: m.spec.Source}
	for i, whole := range m.spec.Table.Columns {
		c, spec := relation.NewColumn(whole.Name, whole.Kind), m.spec.Columns[i]
		c.Cells = make([]relation.Value, len(rows))
		if m.spec.reads(i) {
			spec = partOf(c, whole, spec, rows, m.byIndex[i])
		}
		part.Table.Columns, part.Columns = append(part.Table.Columns, c), append(part.Columns, spec)
	}
	for _, fd := range m.spec.FDs {
		fd.Covers = pick(fd.Covers, rows)
		part.FDs = append(part.FDs, fd)
	}
	return part
}

func partOf(c, whole *relation.Column, spec ColumnSpec, rows []int32, modelled *column) ColumnSpec {
	original := []relation.Value{relation.Null}
	carry := func(v relation.Value) relation.Value {
		if v == relation.Null {
			return v
		}
		code := c.Intern(whole.Text(v))
		if int(code) == len(original) {
			original = append(original, v)
		}
		return code
	}
	part := ColumnSpec{
		Cells: c.Cells, Kind: spec.Kind, Skip: spec.Skip, Frozen: spec.Frozen, NotNull: spec.NotNull, Masked: spec.Masked,
		Pinned: map[int32]relation.Value{},
	}
	for i, row := range rows {
		c.Cells[i] = carry(spec.Cells[row])
		if v, ok := spec.Pinned[row]; ok {
			part.Pinned[int32(i)] = carry(v)
		}
	}
	// Values made up in the sample are never published, and pass unasked.
	part.Allowed = func(_ context.Context, values []relation.Value) ([]float64, error) {
		factors := make([]float64, len(values))
		for i, v := range values {
			if factors[i] = 1; modelled != nil && int(v) < len(original) {
				factors[i] = float64(modelled.allowed[original[v]])
			}
		}
		return factors, nil
	}
	return part
}

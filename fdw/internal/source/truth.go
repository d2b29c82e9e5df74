package source

import (
	"context"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Align reads truth, a table with the columns of t, in t's terms: it returns
// its rows as t spells their values, and the row of t that each stands for.
// Rows are paired by t's key or, if it has none, by all their values.
func (t *Table) Align(ctx context.Context, r db.Reader, truth *Table) (*relation.Table, []int, error) {
	if err := t.sameColumns(truth); err != nil {
		return nil, nil, err
	}
	if err := truth.Load(ctx, r, nil); err != nil {
		return nil, nil, err
	}
	aligned := &relation.Table{Name: truth.Label}
	for c := range t.Columns {
		column, err := t.adopt(ctx, r, c, truth)
		if err != nil {
			return nil, nil, err
		}
		aligned.Columns = append(aligned.Columns, column)
	}
	rows, err := t.pair(aligned)
	return aligned, rows, err
}

func (t *Table) sameColumns(truth *Table) error {
	for _, c := range truth.Columns {
		if t.Index(c.Name) < 0 {
			return fmt.Errorf("truth table %s has a column %q that %s lacks; give it exactly the same columns", truth.Label, c.Name, t.Label)
		}
	}
	for _, c := range t.Columns {
		if truth.Index(c.Name) < 0 {
			return fmt.Errorf("truth table %s lacks the column %q of %s; give it exactly the same columns", truth.Label, c.Name, t.Label)
		}
	}
	return nil
}

// adopt returns a column of truth, sharing the dictionary of column c of t.
func (t *Table) adopt(ctx context.Context, r db.Reader, c int, truth *Table) (*relation.Column, error) {
	from := truth.Data.Columns[truth.Index(t.Columns[c].Name)]
	texts := make([]string, from.Size()-1)
	for i := range texts {
		texts[i] = from.Text(relation.Value(i + 1))
	}
	codes, err := t.Intern(ctx, r, c, texts)
	if err != nil {
		return nil, err
	}
	if i := slices.Index(codes, Unfit); i >= 0 {
		return nil, fmt.Errorf("truth table %s has %.*q in column %q, which that column of %s (%s) cannot hold",
			truth.Label, shownRunes, texts[i], from.Name, t.Label, t.Columns[c].Type)
	}
	column := *t.Data.Columns[c]
	column.Cells = make([]relation.Value, len(from.Cells))
	for row, v := range from.Cells {
		if v != relation.Null {
			column.Cells[row] = codes[v-1]
		}
	}
	return &column, nil
}

// pair returns a different row of t for each row of aligned.
func (t *Table) pair(aligned *relation.Table) ([]int, error) {
	identity := t.identity()
	identify := func(table *relation.Table, row int) string {
		var codes []byte
		for _, c := range identity {
			codes = appendCode(codes, table.Columns[c].Cells[row])
		}
		return string(codes)
	}
	unpaired := make(map[string][]int, t.Data.Len())
	for row := range t.Data.Len() {
		id := identify(t.Data, row)
		unpaired[id] = append(unpaired[id], row)
	}
	rows, truth := make([]int, aligned.Len()), Table{Columns: slices.Clone(t.Columns), Key: t.Key, Data: aligned}
	for c := range truth.Columns {
		truth.Columns[c].spelled = nil
	}
	for row := range rows {
		id := identify(aligned, row)
		left, known := unpaired[id]
		if !known {
			return nil, fmt.Errorf("truth table %s has the key %s, which no row of %s has", aligned.Name, truth.DescribeRow(row), t.Label)
		}
		if len(left) == 0 {
			return nil, fmt.Errorf("truth table %s has the key %s more often than %s does", aligned.Name, truth.DescribeRow(row), t.Label)
		}
		rows[row], unpaired[id] = left[0], left[1:]
	}
	return rows, nil
}

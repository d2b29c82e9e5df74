package source

import (
	"context"
	"fmt"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// Load reads the rows into Data. The key holds the positions of the columns
// that identify a row, and may be empty; they must be unique and not NULL.
func (t *Table) Load(ctx context.Context, r db.Reader, key []int) error {
	if err := t.read(ctx, r, key); err != nil {
		return err
	}
	t.sortRows()
	return t.settle(ctx, r)
}

// LoadParts is Load for the rows, about this many, that some clauses select. In
// those the table is called s.
func (t *Table) LoadParts(ctx context.Context, r db.Reader, key []int, rows int, clauses ...string) error {
	t.expectedRows, t.parts = rows, clauses
	return t.Load(ctx, r, key)
}

func (t *Table) read(ctx context.Context, r db.Reader, key []int) error {
	t.Key = key
	for _, c := range key {
		column := &t.Columns[c]
		if column.Equals == "" {
			return fmt.Errorf("%s: key column %q has the type %s, which has no equality; register the table with another key",
				t.Label, column.Name, column.Type)
		}
		column.Repairable = false
	}
	if err := t.scan(ctx, r); err != nil {
		return fmt.Errorf("read %s: %w", t.Label, err)
	}
	return nil
}

// settle merges the spellings of the sorted rows, and checks their key.
func (t *Table) settle(ctx context.Context, r db.Reader) error {
	for c := range t.Columns {
		if err := t.mergeSpellings(ctx, r, c); err != nil {
			return fmt.Errorf("compare the values of %s, column %q: %w", t.Label, t.Columns[c].Name, err)
		}
	}
	return t.checkKey()
}

package source

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// shownRunes is how much of a value a message quotes.
const shownRunes = 60

func (t *Table) checkKey() error {
	const advice = "; a table's key must be unique and not NULL: register it with another key, or with key => '{}' for none"
	unique := len(t.Key) == 0
	for _, c := range t.Key {
		column := t.Data.Columns[c]
		if slices.Contains(column.Cells, relation.Null) {
			return fmt.Errorf("%s: key column %q holds a NULL%s", t.Label, column.Name, advice)
		}
		unique = unique || column.Size()-1 == len(column.Cells)
	}
	if unique {
		return nil
	}
	seen := make(map[string]struct{}, t.Data.Len())
	var codes []byte
	for row := range t.Data.Len() {
		codes = t.appendIdentity(codes[:0], row)
		if _, again := seen[string(codes)]; again {
			return fmt.Errorf("%s: more than one row has the key %s%s", t.Label, t.DescribeRow(row), advice)
		}
		seen[string(codes)] = struct{}{}
	}
	return nil
}

func (t *Table) appendIdentity(codes []byte, row int) []byte {
	if len(t.Key) > 0 {
		for _, c := range t.Key {
			codes = appendCode(codes, t.Data.Columns[c].Cells[row])
		}
		return codes
	}
	for c := range t.Columns {
		codes = appendCode(codes, t.Observed(c).Cells[row])
	}
	return codes
}

func appendCode(codes []byte, v relation.Value) []byte {
	return binary.LittleEndian.AppendUint32(codes, uint32(v))
}

// DescribeRow names a row in a message, as in "(id)=(7)".
func (t *Table) DescribeRow(row int) string {
	var names, values []string
	for _, c := range t.identity() {
		column, text := t.Observed(c), "NULL"
		if v := column.Cells[row]; v != relation.Null {
			text = fmt.Sprintf("%.*s", shownRunes, column.Text(v))
		}
		names, values = append(names, column.Name), append(values, text)
	}
	return "(" + strings.Join(names, ", ") + ")=(" + strings.Join(values, ", ") + ")"
}

// Copies returns the range of the rows that are identical to row, itself
// included. They are adjacent, and a row's occurrence is its place among them,
// from 1. In a table with a key, a row has no other copy.
func (t *Table) Copies(row int) (first, end int) {
	first, end = row, row+1
	for len(t.Key) == 0 && first > 0 && t.identical(first-1, row) {
		first--
	}
	for len(t.Key) == 0 && end < t.Data.Len() && t.identical(end, row) {
		end++
	}
	return first, end
}

// HasCopy says whether another row is identical to row.
func (t *Table) HasCopy(row int) bool {
	return len(t.Key) == 0 && (row > 0 && t.identical(row-1, row) || row+1 < t.Data.Len() && t.identical(row+1, row))
}

func (t *Table) identical(a, b int) bool {
	for c := range t.Columns {
		if cells := t.Observed(c).Cells; cells[a] != cells[b] {
			return false
		}
	}
	return true
}

// Find returns the row that each key names, or -1. A key is a JSON object of
// the key's columns. For a table with no key it is the whole row, as to_jsonb
// gives it, and names the first of that row's Copies.
func (t *Table) Find(ctx context.Context, r db.Reader, keys []string) ([]int, error) {
	if len(keys) == 0 {
		return nil, nil
	}
	wanted, err := t.encodeKeys(ctx, r, keys)
	if err != nil {
		return nil, fmt.Errorf("look up rows of %s: %w", t.Label, err)
	}
	places := make(map[string][]int, len(keys))
	for i, codes := range wanted {
		places[string(codes)] = append(places[string(codes)], i)
	}
	rows := slices.Repeat([]int{-1}, len(keys))
	var codes []byte
	for row := range t.Data.Len() {
		codes = t.appendIdentity(codes[:0], row)
		if found := places[string(codes)]; found != nil && rows[found[0]] < 0 {
			for _, i := range found {
				rows[i] = row
			}
		}
	}
	return rows, nil
}

// encodeKeys returns each key in the form of appendIdentity.
func (t *Table) encodeKeys(ctx context.Context, r db.Reader, keys []string) ([][]byte, error) {
	identity := t.identity()
	texts := make([][]*string, len(identity))
	err := r.Query(ctx, runsql.ReadKeys(t.sqlColumns(identity)), []string{runsql.TextArray(keys)}, func(fields [][]byte) error {
		for k, field := range fields {
			var text *string
			if field != nil {
				text = new(string(field))
			}
			texts[k] = append(texts[k], text)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	encoded := make([][]byte, len(keys))
	for k, c := range identity {
		column := t.Observed(c)
		if len(t.Key) > 0 {
			column = t.Data.Columns[c]
			if err := t.unify(ctx, r, c, texts[k]); err != nil {
				return nil, err
			}
		}
		for i, text := range texts[k] {
			encoded[i] = appendCode(encoded[i], lookUp(column, text))
		}
	}
	return encoded, nil
}

func lookUp(column *relation.Column, text *string) relation.Value {
	if text == nil {
		return relation.Null
	}
	if v, ok := column.Lookup(*text); ok {
		return v
	}
	return Unfit
}

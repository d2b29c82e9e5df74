package source

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

// keyEnd ends each value in a key's text. No text in Postgres holds it.
const keyEnd = "\x00"

// KeyText returns a text that tells a row's key from all others, in any reading.
func (t *Table) KeyText(row int) string {
	text := ""
	for _, c := range t.Key {
		column := t.Observed(c)
		text += column.Text(column.Cells[row]) + keyEnd
	}
	return text
}

// JoinKey returns the KeyText of a row whose key has these values.
func JoinKey(texts []string) string { return strings.Join(texts, keyEnd) + keyEnd }

// SplitKey undoes JoinKey.
func SplitKey(key string) []string { return strings.Split(strings.TrimSuffix(key, keyEnd), keyEnd) }

// KeyOfObject returns the KeyText of a key that is given as a JSON object of strings.
func (t *Table) KeyOfObject(object string) (string, error) {
	var fields map[string]string
	if err := json.Unmarshal([]byte(object), &fields); err != nil {
		return "", fmt.Errorf("a key of %s: %w", t.Label, err)
	}
	texts := make([]string, len(t.Key))
	for k, c := range t.Key {
		texts[k] = fields[t.Columns[c].Name]
	}
	return JoinKey(texts), nil
}

// LoadKeys is Load for the rows with some KeyTexts. The table must be Refreshable.
func (t *Table) LoadKeys(ctx context.Context, r db.Reader, key []int, keys []string) error {
	objects := make([]string, len(keys))
	for i, joined := range keys {
		fields := map[string]string{}
		for k, text := range SplitKey(joined) {
			fields[t.Columns[key[k]].Name] = text
		}
		object, err := json.Marshal(fields)
		if err != nil {
			return err
		}
		objects[i] = string(object)
	}
	return t.LoadParts(ctx, r, key, len(keys), runsql.WithKeys(t.sqlColumns(key), objects))
}

// Shape returns the table with its key and no rows.
func (t *Table) Shape() *Table {
	shape := *t
	shape.Data, shape.Columns = nil, slices.Clone(t.Columns)
	for c := range shape.Columns {
		shape.Columns[c].spelled = nil
	}
	return &shape
}

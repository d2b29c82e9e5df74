package source

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Text returns a value of a cell as it is published, and nil for NULL. The
// observed value keeps its own spelling.
func (t *Table) Text(row, column int, v relation.Value) *string {
	c := t.Data.Columns[column]
	if v == c.Cells[row] {
		c = t.Observed(column)
		v = c.Cells[row]
	}
	if v == relation.Null {
		return nil
	}
	return new(c.Text(v))
}

// Keys returns the key of each row in the form that pud.label takes.
func (t *Table) Keys(ctx context.Context, r db.Reader, rows []int) ([]string, error) {
	identity, texts := t.identity(), make([][]*string, len(rows))
	for i, row := range rows {
		for _, c := range identity {
			texts[i] = append(texts[i], t.Text(row, c, t.Data.Columns[c].Cells[row]))
		}
	}
	encoded, err := json.Marshal(texts)
	if err != nil {
		return nil, err
	}
	var keys []string
	err = r.Query(ctx, runsql.RowsAsJSON(t.sqlColumns(identity)), []string{string(encoded)}, func(fields [][]byte) error {
		key, row := string(fields[0]), rows[len(keys)]
		if first, _ := t.Copies(row); len(t.Key) == 0 {
			key = fmt.Sprintf(`{"pud_row": %s, "pud_occurrence": %d}`, key, row-first+1)
		}
		keys = append(keys, key)
		return nil
	})
	return keys, err
}

// fields is the JSON value of each of some columns.
type fields map[string]json.RawMessage

// Locate returns the row that a person names: by the key's value, by the values
// of a composite key with commas between, by column=value pairs, or by a JSON
// object. The last two may use any columns that single a row out.
func (t *Table) Locate(ctx context.Context, r db.Reader, key string) (int, error) {
	// A text key may itself look like a pair or an object, so it is tried first.
	if len(t.Key) == 1 && t.Columns[t.Key[0]].Kind == relation.Text {
		c := t.Observed(t.Key[0])
		if v, ok := c.Lookup(key); ok && slices.Contains(c.Cells, v) {
			return slices.Index(c.Cells, v), nil
		}
	}
	named, ok := t.parseKey(key)
	if !ok {
		return 0, fmt.Errorf("%q does not name a row of %s: %s", key, t.Label, t.keyAdvice())
	}
	occurrence := 1
	if given, ok := named["pud_occurrence"]; ok {
		if _, err := fmt.Sscan(strings.Trim(string(given), `"`), &occurrence); err != nil || occurrence < 1 {
			return 0, fmt.Errorf("pud_occurrence is %s, and must be a number from 1", given)
		}
		delete(named, "pud_occurrence")
	}
	if whole, ok := named["pud_row"]; ok {
		if named = nil; json.Unmarshal(whole, &named) != nil {
			return 0, fmt.Errorf("pud_row is %s, and must be a JSON object", whole)
		}
	}
	row, err := t.findOnly(ctx, r, named)
	if err != nil {
		return 0, err
	}
	if row >= 0 {
		if _, end := t.Copies(row); occurrence <= end-row {
			return row + occurrence - 1, nil
		}
	}
	return 0, fmt.Errorf("%s has no row %s", t.Label, key)
}

func (t *Table) parseKey(key string) (fields, bool) {
	known := func(name string) bool { return t.Index(name) >= 0 || name == "pud_occurrence" || name == "pud_row" }
	named := fields{}
	if json.Unmarshal([]byte(key), &named) == nil && len(named) > 0 && !slices.ContainsFunc(slices.Collect(maps.Keys(named)), func(n string) bool { return !known(n) }) {
		return named, true
	}
	named = fields{}
	set := func(name, text string) { named[name], _ = json.Marshal(text) } // A string always encodes.
	reader := csv.NewReader(strings.NewReader(key))
	reader.LazyQuotes = true
	parts, _ := reader.Read() // What is no list may still be one value.
	for _, part := range parts {
		if name, text, ok := strings.Cut(part, "="); ok && known(name) {
			set(name, text)
		}
	}
	if len(parts) > 0 && len(named) == len(parts) {
		return named, true
	}
	if clear(named); len(t.Key) == 1 {
		parts = []string{key}
	}
	if len(t.Key) == 0 || len(parts) != len(t.Key) {
		return nil, false
	}
	for k, c := range t.Key {
		set(t.Columns[c].Name, parts[k])
	}
	return named, true
}

func (t *Table) keyAdvice() string {
	if len(t.Key) == 0 {
		return "it has no key, so give column=value pairs with commas between, or the row as a JSON object"
	}
	var names []string
	for _, c := range t.Key {
		names = append(names, t.Columns[c].Name)
	}
	return "give the values of its key as " + strings.Join(names, ",") + ", or as a JSON object"
}

// findOnly returns the first row with some values, or -1. It fails if rows that
// differ elsewhere have them.
func (t *Table) findOnly(ctx context.Context, r db.Reader, named fields) (int, error) {
	by := *t
	by.Key = nil
	for _, name := range slices.Sorted(maps.Keys(named)) {
		if by.Key = append(by.Key, t.Index(name)); t.Index(name) < 0 {
			return 0, fmt.Errorf("%s has no column %q", t.Label, name)
		}
	}
	if len(named) == 0 {
		return 0, fmt.Errorf("no column names the row of %s: %s", t.Label, t.keyAdvice())
	}
	if len(t.Key) == 0 && len(named) == len(t.Columns) {
		by.Key = nil
	}
	object, err := json.Marshal(named)
	if err != nil {
		return 0, err
	}
	rows, err := by.Find(ctx, r, []string{string(object)})
	if err != nil || rows[0] < 0 {
		return -1, err
	}
	_, end := t.Copies(rows[0])
	wanted, codes := by.appendIdentity(nil, rows[0]), []byte(nil)
	for row := end; row < t.Data.Len(); row++ {
		if codes = by.appendIdentity(codes[:0], row); slices.Equal(codes, wanted) {
			return 0, fmt.Errorf("more than one row of %s has %s: add columns that tell them apart", t.Label, by.DescribeRow(row))
		}
	}
	return rows[0], nil
}

package rules

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// labels returns the labels of the rows that still exist, by column.
func (t *table) labels(ctx context.Context, settings map[int]pudengine.ColumnSettings) ([]pudengine.Label, error) {
	keys := make([]catalog.RowKey, len(t.rules.Labels))
	for i, l := range t.rules.Labels {
		keys[i] = l.Key
	}
	rows, err := t.findLabelled(ctx, keys)
	if err != nil {
		return nil, err
	}
	var labels []pudengine.Label
	var mistakes []error
	for c, column := range t.Columns {
		var labelled []int
		var texts []*string
		for i, l := range t.rules.Labels {
			if l.Column == column.Name && rows[i] >= 0 {
				labelled, texts = append(labelled, rows[i]), append(texts, l.Value)
				t.pin(rows[i], l.Key, l.Column)
			}
		}
		if len(labelled) > 0 && t.fixed(c) {
			mistakes = append(mistakes, fmt.Errorf("column %q of %s has labels but is never repaired: call pud.unlabel", column.Name, t.Label))
			continue
		}
		values, err := t.allowed(ctx, c, settings[c].Domain, texts, func(i int) string { return "the label of row " + t.DescribeRow(labelled[i]) })
		for i, v := range values {
			labels = append(labels, pudengine.Label{Row: labelled[i], Column: c, Value: v})
		}
		mistakes = append(mistakes, err)
	}
	return labels, errors.Join(mistakes...)
}

// allowed interns values that the user gave for a column. It fails on the first
// that does not fit the column or its domain, which what describes.
func (t *table) allowed(ctx context.Context, column int, domain []relation.Value, texts []*string, what func(i int) string) ([]relation.Value, error) {
	values, err := t.intern(ctx, column, texts)
	domain = slices.Sorted(slices.Values(domain))
	for i, v := range values {
		if v == source.Unfit {
			return nil, t.unfit(what(i), column, texts[i])
		}
		if _, listed := slices.BinarySearch(domain, v); !listed && domain != nil && v != relation.Null {
			return nil, fmt.Errorf("%s is %s, which is not in the domain of column %q of %s", what(i), quote(*texts[i]), t.Columns[column].Name, t.Label)
		}
	}
	return values, err
}

// rowLabels returns the labels of the rows that still exist.
func (t *table) rowLabels(ctx context.Context) ([]pudengine.RowLabel, error) {
	keys := make([]catalog.RowKey, len(t.rules.RowLabels))
	for i, l := range t.rules.RowLabels {
		keys[i] = l.Key
	}
	rows, err := t.findLabelled(ctx, keys)
	var labels []pudengine.RowLabel
	for i, row := range rows {
		if row >= 0 {
			labels = append(labels, pudengine.RowLabel{Row: row, Keep: t.rules.RowLabels[i].Keep})
			t.pin(row, keys[i], "")
		}
	}
	return labels, err
}

func (t *table) findLabelled(ctx context.Context, keys []catalog.RowKey) ([]int, error) {
	objects, occurrences := make([]string, len(keys)), slices.Repeat([]int{1}, len(keys))
	for i, key := range keys {
		if len(t.Key) > 0 {
			objects[i] = key.String()
			continue
		}
		objects[i] = string(key["pud_row"])
		if err := json.Unmarshal(key["pud_occurrence"], &occurrences[i]); err != nil {
			return nil, fmt.Errorf("the key of a label of %s: %w", t.Label, err)
		}
	}
	return t.find(ctx, objects, occurrences)
}

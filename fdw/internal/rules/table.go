package rules

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// table is a loaded table with what the catalog says of it.
type table struct {
	*source.Table
	reader db.Reader
	// position is its place among the PUD's relations.
	position int
	// rules is nil for a table that is taken as clean.
	rules *catalog.Relation
	// settings has an entry for every column.
	settings []catalog.Column
	// readings remembers what cast has said of a column's values.
	readings []map[relation.Value]*string
	// labelled gathers the labels that are in force.
	labelled []pin
}

func newTable(r db.Reader, position int, loaded *source.Table, rules *catalog.Relation) *table {
	n := len(loaded.Columns)
	t := &table{
		Table: loaded, reader: r, position: position, rules: rules,
		settings: make([]catalog.Column, n), readings: make([]map[relation.Value]*string, n),
	}
	for c, column := range loaded.Columns {
		if rules != nil {
			t.settings[c] = rules.Column(column.Name)
		}
	}
	return t
}

func (t *table) typed(column int) bool { return t.settings[column].Type != "" }

// fixed says whether a column stays as observed.
func (t *table) fixed(column int) bool {
	return !t.Columns[column].Repairable || t.rules.Fixes(t.Columns[column].Name)
}

// nullable says whether a repair may be NULL. Text that is not of a declared type has to become that.
func (t *table) nullable(column int) bool { return !t.Columns[column].NotNull || t.typed(column) }

// compared returns the positions of columns whose values a rule compares.
func (t *table) compared(rule string, names ...string) ([]int, error) {
	var positions []int
	var mistakes []error
	for _, name := range names {
		c := t.Index(name)
		if t.Columns[c].Equals == "" {
			mistakes = append(mistakes, fmt.Errorf("%s compares column %q of %s, whose type %s has no equality", rule, name, t.Label, t.Columns[c].Type))
		}
		positions = append(positions, c)
	}
	return positions, errors.Join(mistakes...)
}

// seen returns a column as expressions see it: in its declared type, or else in
// its own without the constraints of a domain.
func (t *table) seen(column int) runsql.Column {
	if t.typed(column) {
		return runsql.Column{Type: t.settings[column].Type}
	}
	return runsql.Column{Type: t.Columns[column].BaseType, Collation: t.Columns[column].Collation}
}

// array returns values as the text of an SQL array. Text that is not of the
// column's declared type is NULL.
func (t *table) array(ctx context.Context, column int, values []relation.Value) (string, error) {
	if err := t.screen(ctx, column, values); err != nil {
		return "", err
	}
	data, array := t.Data.Columns[column], []byte{'{'}
	for i, v := range values {
		if i > 0 {
			array = append(array, ',')
		}
		switch reading := t.readings[column][v]; {
		case reading != nil:
			array = runsql.AppendElement(array, *reading)
		case v == relation.Null || t.typed(column):
			array = append(array, "NULL"...)
		default:
			array = runsql.AppendElement(array, data.Text(v))
		}
	}
	return string(append(array, '}')), nil
}

// screen brings readings up to date for these values.
func (t *table) screen(ctx context.Context, column int, values []relation.Value) error {
	if !t.typed(column) {
		return nil
	}
	if t.readings[column] == nil {
		t.readings[column] = map[relation.Value]*string{}
	}
	readings := t.readings[column]
	var asked []relation.Value
	var texts []string
	for _, v := range values {
		if _, known := readings[v]; !known && v != relation.Null {
			readings[v], asked, texts = nil, append(asked, v), append(texts, t.Data.Columns[column].Text(v))
		}
	}
	held, err := t.cast(ctx, column, texts)
	for i, text := range held {
		readings[asked[i]] = text
	}
	return err
}

// cast returns each text as the clean view shows it in the declared type, or nil.
func (t *table) cast(ctx context.Context, column int, texts []string) ([]*string, error) {
	var held []*string
	if len(texts) == 0 {
		return held, nil
	}
	err := t.reader.Query(ctx, runsql.TryCasts(t.settings[column].Type), []string{runsql.TextArray(texts)}, func(fields [][]byte) error {
		held = append(held, optionalText(fields[0]))
		return nil
	})
	return held, err
}

func optionalText(field []byte) *string {
	if field == nil {
		return nil
	}
	return new(string(field))
}

// intern returns the code of each text, where nil is NULL, and source.Unfit for
// what the column cannot hold. New codes do not depend on the order of the texts.
func (t *table) intern(ctx context.Context, column int, texts []*string) ([]relation.Value, error) {
	codes := map[string]relation.Value{}
	for _, text := range texts {
		if text != nil {
			codes[*text] = source.Unfit
		}
	}
	distinct := slices.Sorted(maps.Keys(codes))
	interned, err := t.internDistinct(ctx, column, distinct)
	if err != nil {
		return nil, err
	}
	for i, text := range distinct {
		codes[text] = interned[i]
	}
	values := make([]relation.Value, len(texts))
	for i, text := range texts {
		if text != nil {
			values[i] = codes[*text]
		} else if !t.nullable(column) {
			values[i] = source.Unfit
		}
	}
	return values, nil
}

func (t *table) internDistinct(ctx context.Context, column int, texts []string) ([]relation.Value, error) {
	if !t.typed(column) {
		return t.Intern(ctx, t.reader, column, texts)
	}
	held, err := t.cast(ctx, column, texts)
	values := slices.Repeat([]relation.Value{source.Unfit}, len(held))
	for i, text := range held {
		if text != nil {
			values[i] = t.Data.Columns[column].Intern(plainNumber(*text))
		}
	}
	return values, err
}

// unfit is the error for a value that intern has turned down.
func (t *table) unfit(what string, column int, text *string) error {
	c := t.Columns[column]
	if text == nil {
		return fmt.Errorf("%s is NULL, which column %q of %s does not allow", what, c.Name, t.Label)
	}
	if t.typed(column) {
		c.Type = t.settings[column].Type
	}
	return fmt.Errorf("%s is %s, which does not fit column %q of %s (%s)", what, quote(*text), c.Name, t.Label, c.Type)
}

// quote shows the start of a value in a message.
func quote(text string) string {
	const shownRunes = 60
	return fmt.Sprintf("%.*q", shownRunes, text)
}

// find returns the row that each key names, or -1. The occurrences count from 1.
func (t *table) find(ctx context.Context, keys []string, occurrences []int) ([]int, error) {
	rows, err := t.Find(ctx, t.reader, keys)
	ends := map[int]int{}
	for i, first := range rows {
		if first < 0 || occurrences[i] == 1 {
			continue
		}
		if ends[first] == 0 {
			_, ends[first] = t.Copies(first)
		}
		rows[i] = -1
		if occurrences[i] > 1 && occurrences[i] <= ends[first]-first {
			rows[i] = first + occurrences[i] - 1
		}
	}
	return rows, err
}

package rules

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// candidate is a row of a candidates table.
type candidate struct {
	row int
	// weight is NaN for NULL.
	weight float64
	texts  []*string
}

// candidatesModel reads the table's candidates. Labels pin their cells, and
// trusted cells and frozen columns stay as observed.
func (t *table) candidatesModel(ctx context.Context, known *pudengine.Auto) (pudengine.Model, error) {
	listed, err := source.Describe(ctx, t.reader, t.rules.Candidates.OID)
	if err != nil {
		return nil, err
	}
	pins, err := t.pins(ctx, known)
	if err != nil {
		return nil, err
	}
	if listed.Index("pud_column") >= 0 {
		cells, err := t.cellCandidates(ctx, listed, known.Columns)
		return pudengine.CellCandidates{Candidates: cells, Labels: pins}, err
	}
	rows, err := t.rowCandidates(ctx, listed, known.Columns)
	return pudengine.RowCandidates{Candidates: rows, Labels: append(pins, t.frozenPins(rows)...)}, err
}

// readCandidates returns the candidates of the rows that exist, in the order of those.
func (t *table) readCandidates(ctx context.Context, listed *source.Table, columns []runsql.Column) ([]candidate, error) {
	var all []candidate
	var keys []string
	var occurrences []int
	err := t.reader.Query(ctx, runsql.ReadCandidates(listed.Name, t.rules.Key, columns), nil, func(fields [][]byte) (err error) {
		if fields[0] == nil || fields[1] == nil {
			return errors.New("pud_row and pud_occurrence must not be NULL")
		}
		c := candidate{weight: math.NaN()}
		for _, field := range fields[3:] {
			c.texts = append(c.texts, optionalText(field))
		}
		if fields[2] != nil {
			c.weight, err = strconv.ParseFloat(string(fields[2]), 64)
		}
		occurrence, occurrenceErr := strconv.Atoi(string(fields[1]))
		all, keys, occurrences = append(all, c), append(keys, string(fields[0])), append(occurrences, occurrence)
		return errors.Join(err, occurrenceErr)
	})
	var rows []int
	if err == nil {
		rows, err = t.find(ctx, keys, occurrences)
	}
	if err != nil {
		return nil, fmt.Errorf("read the candidates of %s from %s: %w", t.Label, listed.Label, err)
	}
	for i, row := range rows {
		all[i].row = row
	}
	all = slices.DeleteFunc(all, func(c candidate) bool { return c.row < 0 })
	slices.SortStableFunc(all, func(a, b candidate) int { return a.row - b.row })
	return all, nil
}

// candidateValues interns text number k of each candidate as a value of a column.
func (t *table) candidateValues(ctx context.Context, all []candidate, k, column int, domain []relation.Value) ([]relation.Value, error) {
	texts := make([]*string, len(all))
	for i, c := range all {
		texts[i] = c.texts[k]
	}
	return t.allowed(ctx, column, domain, texts, func(i int) string { return "a candidate for row " + t.DescribeRow(all[i].row) })
}

func (t *table) cellCandidates(ctx context.Context, listed *source.Table, settings map[int]pudengine.ColumnSettings) ([]pudengine.CellCandidate, error) {
	all, err := t.readCandidates(ctx, listed, []runsql.Column{{Name: "pud_column"}, {Name: "pud_value", ViaText: true}})
	if err != nil {
		return nil, err
	}
	byColumn := make([][]candidate, len(t.Columns))
	for _, c := range all {
		if c.texts[0] == nil {
			return nil, fmt.Errorf("a candidate for row %s in %s has NULL for pud_column", t.DescribeRow(c.row), listed.Label)
		}
		column := t.Index(*c.texts[0])
		if column < 0 || !t.Columns[column].Repairable {
			return nil, fmt.Errorf("a candidate for row %s in %s names column %s, which %s does not have or never repairs",
				t.DescribeRow(c.row), listed.Label, quote(*c.texts[0]), t.Label)
		}
		byColumn[column] = append(byColumn[column], c)
	}
	var cells []pudengine.CellCandidate
	var mistakes []error
	for column, list := range byColumn {
		if t.fixed(column) {
			continue
		}
		values, err := t.candidateValues(ctx, list, 1, column, settings[column].Domain)
		for i, v := range values {
			cells = append(cells, pudengine.CellCandidate{Row: list[i].row, Column: column, Value: v, Weight: list[i].weight})
		}
		mistakes = append(mistakes, err)
	}
	return cells, errors.Join(mistakes...)
}

func (t *table) rowCandidates(ctx context.Context, listed *source.Table, settings map[int]pudengine.ColumnSettings) ([]pudengine.RowCandidate, error) {
	var positions []int
	var columns []runsql.Column
	for c, column := range t.Columns {
		if column.Repairable {
			positions, columns = append(positions, c), append(columns, column.Column)
		}
	}
	if len(columns) == 0 {
		return nil, nil
	}
	all, err := t.readCandidates(ctx, listed, columns)
	if err != nil {
		return nil, err
	}
	rows := make([]pudengine.RowCandidate, len(all))
	for i, c := range all {
		rows[i] = pudengine.RowCandidate{Row: c.row, Weight: c.weight, Values: make([]relation.Value, len(t.Columns))}
		for column, data := range t.Data.Columns {
			rows[i].Values[column] = data.Cells[c.row]
		}
	}
	var mistakes []error
	for k, column := range positions {
		values, err := t.candidateValues(ctx, all, k, column, settings[column].Domain)
		for i, v := range values {
			rows[i].Values[column] = v
		}
		mistakes = append(mistakes, err)
	}
	return rows, errors.Join(mistakes...)
}

// frozenPins pins the frozen cells that some candidate would change.
func (t *table) frozenPins(rows []pudengine.RowCandidate) []pudengine.Label {
	var pins []pudengine.Label
	for c, column := range t.Data.Columns {
		if !t.fixed(c) {
			continue
		}
		for _, r := range rows {
			if r.Values[c] != column.Cells[r.Row] {
				pins = append(pins, pudengine.Label{Row: r.Row, Column: c, Value: column.Cells[r.Row]})
			}
		}
	}
	return slices.Compact(pins)
}

// pins returns the labels, and one more for each trusted cell that has none.
func (t *table) pins(ctx context.Context, known *pudengine.Auto) ([]pudengine.Label, error) {
	pins, pinned := slices.Clone(known.Labels), map[[2]int]bool{}
	for _, l := range pins {
		pinned[[2]int{l.Row, l.Column}] = true
	}
	for _, trust := range known.Trusts {
		var args [][]relation.Value
		for _, input := range trust.Condition.Inputs() {
			args = append(args, t.Data.Columns[input.Column].Cells)
		}
		holds, err := trust.Condition.Eval(ctx, t.Data.Len(), args)
		if err != nil {
			return nil, err
		}
		for _, c := range trust.Columns {
			for row, v := range t.Data.Columns[c].Cells {
				if cell := [2]int{row, c}; holds[row] == 1 && v != relation.Null && !pinned[cell] {
					pinned[cell], pins = true, append(pins, pudengine.Label{Row: row, Column: c, Value: v})
				}
			}
		}
	}
	return pins, nil
}

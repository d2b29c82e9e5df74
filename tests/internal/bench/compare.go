package bench

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
	"github.com/pud-fdw/pud-fdw/internal/score"
)

var numericTypes = []uint32{
	pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID, pgtype.NumericOID, pgtype.Float4OID, pgtype.Float8OID,
}

// A dropped row is scored as one cell, changed from kept to dropped.
const kept, dropped = "kept", "dropped"

// Place is a cell of a table, or with an empty Column, a row.
type Place struct{ ID, Column string }

// Repair is what T_repairs says of a change.
type Repair struct {
	Probability float64
	Reason      string
}

// versions yields each row as observed and as it truly is, in the order of id.
// A row that does not belong has no true version.
type versions = iter.Seq2[[]string, []string]

func (s *session) repairs(ctx context.Context) (map[Place]Repair, error) {
	listed, err := pgsheet.Read(ctx, s.conn, "SELECT id, pud_column, pud_probability, pud_reason FROM "+s.view("_repairs"))
	if err != nil {
		return nil, err
	}
	repairs := make(map[Place]Repair, len(listed.Rows))
	for _, row := range listed.Rows {
		probability, err := strconv.ParseFloat(row[2], 64)
		if err != nil || !(probability >= 0 && probability <= 1) {
			return nil, fmt.Errorf("the repair of row %s, column %q has the probability %q", row[0], row[1], row[2])
		}
		repairs[Place{row[0], row[1]}] = Repair{probability, row[3]}
	}
	return repairs, nil
}

// compareCells visits every cell of a cleaned relation but the ids. Columns
// compare as numbers where the relation has a numeric type.
func (s *session) compareCells(ctx context.Context, relation string, want versions, visit func(Place, score.Cell)) error {
	rows, err := pgsheet.Query(ctx, s.conn, "SELECT * FROM "+relation+" ORDER BY id")
	if err != nil {
		return err
	}
	defer rows.Close()
	fields := slices.Clone(rows.FieldDescriptions())
	for observed, truth := range want {
		if !rows.Next() {
			return errors.Join(rows.Err(), fmt.Errorf("%s ends before row %s", relation, observed[0]))
		}
		cleaned := pgsheet.Cells(rows)
		if len(cleaned) != len(observed) || cleaned[0] != observed[0] {
			return fmt.Errorf("%s has the row %q where the source has %q", relation, cleaned, observed)
		}
		for c := 1; c < len(cleaned); c++ {
			visit(Place{observed[0], fields[c].Name}, score.Cell{
				Observed: observed[c], Cleaned: cleaned[c], Truth: truth[c],
				Numeric: slices.Contains(numericTypes, fields[c].DataTypeOID),
			})
		}
	}
	if rows.Next() {
		return fmt.Errorf("%s has more rows than its source", relation)
	}
	return rows.Err()
}

// compareRows visits every row of a table under subset repair.
func (s *session) compareRows(ctx context.Context, relation string, want versions, visit func(Place, score.Cell)) error {
	ids, err := pgsheet.Read(ctx, s.conn, "SELECT id FROM "+relation+" ORDER BY id")
	if err != nil {
		return err
	}
	remaining := ids.Rows
	for observed, truth := range want {
		cell := score.Cell{Observed: kept, Cleaned: dropped, Truth: kept}
		if len(remaining) > 0 && remaining[0][0] == observed[0] {
			cell.Cleaned, remaining = kept, remaining[1:]
		}
		if truth == nil {
			cell.Truth = dropped
		}
		visit(Place{ID: observed[0]}, cell)
	}
	if len(remaining) > 0 {
		return fmt.Errorf("%s has a row %s that its source lacks", relation, remaining[0][0])
	}
	return nil
}

// compareFunc is compareCells or compareRows.
type compareFunc func(ctx context.Context, relation string, want versions, visit func(Place, score.Cell)) error

// judge scores clean.T with the probabilities of T_repairs, which must list
// every change. It shows note each cell that was wrong or changed.
func (s *session) judge(ctx context.Context, compare compareFunc, want versions, skip map[string]bool, note func(Finding)) (score.Score, error) {
	var total score.Score
	repairs, err := s.repairs(ctx)
	if err != nil {
		return total, err
	}
	var unlisted error
	err = compare(ctx, s.view(""), want, func(place Place, cell score.Cell) {
		if skip[place.ID] {
			return
		}
		var repair Repair
		if cell.Changed() {
			var listed bool
			if repair, listed = repairs[place]; !listed && unlisted == nil {
				unlisted = fmt.Errorf("%s does not list the change of row %s, column %q, from %q to %q",
					s.view("_repairs"), place.ID, place.Column, cell.Observed, cell.Cleaned)
			}
		}
		total.Add(cell, repair.Probability)
		if cell.Changed() || cell.Wrong() {
			note(Finding{Place: place, Cell: cell, Repair: repair})
		}
	})
	return total, errors.Join(err, unlisted)
}

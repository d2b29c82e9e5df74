package fdw

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// listedConflicts is how many conflicting rows an explanation lists for each rule.
const listedConflicts = 10

// ExplainOptions tunes Explain.
type ExplainOptions struct {
	// Column narrows the explanation to one cell.
	Column string
	// Seed decides every random draw. If nil, it is that of the published results.
	Seed *uint64
	// Progress, if set, is told of each stage as it starts.
	Progress func(stage string)
}

// Explain cleans a table as it is now, writing nothing, and says why one row
// comes out as it does. The key is the value of a key column, those of several
// with commas between, column=value pairs, or a JSON object.
func (c *Client) Explain(ctx context.Context, table, key string, opts ExplainOptions) (*Explanation, error) {
	var e *Explanation
	err := c.examine(ctx, table, opts.Seed, opts.Progress, func(s *subject) error {
		column := s.Index(opts.Column)
		if opts.Column != "" && column < 0 {
			return fmt.Errorf("%s has no column %q", s.Label, opts.Column)
		}
		row, err := s.Locate(ctx, s.snapshot, key)
		if err != nil {
			return err
		}
		if err := s.solve(ctx); err != nil {
			return err
		}
		e, err = s.explain(ctx, row, column)
		return err
	})
	return e, err
}

func (s *subject) explain(ctx context.Context, row, asked int) (*Explanation, error) {
	keys, err := s.Keys(ctx, s.snapshot, []int{row})
	if err != nil {
		return nil, err
	}
	e := &Explanation{
		Table: s.rules.Name.String(), Key: json.RawMessage(keys[0]),
		Decisions: []Decision{}, Warnings: append([]string{}, s.Posterior.Warnings...),
	}
	for c, column := range s.Columns {
		e.Row = append(e.Row, Cell{Column: column.Name, Observed: s.observed(row, c), Value: s.observed(row, c)})
	}
	if s.rules.Repair == catalog.Subset {
		d, err := s.decideRow(ctx, keys[0], row)
		e.Decisions = append(e.Decisions, d)
		return e, err
	}
	var columns []int
	for cell := range s.Posterior.Cells(s.r) {
		if cell.Row == row {
			best := slices.IndexFunc(cell.Values, func(v pudengine.ValueMarginal) bool { return v.MostLikely })
			e.Row[cell.Column].Value, columns = s.Text(row, cell.Column, cell.Values[best].Value), append(columns, cell.Column)
		}
	}
	if asked >= 0 {
		columns = []int{asked}
	}
	for _, column := range columns {
		d, err := s.decideCell(ctx, keys[0], row, column)
		if err != nil {
			return nil, err
		}
		d.Cell = e.Row[column]
		e.Decisions = append(e.Decisions, d)
	}
	return e, nil
}

func (s *subject) decideRow(ctx context.Context, key string, row int) (Decision, error) {
	why, err := s.Posterior.ExplainRow(ctx, s.r, row)
	if err != nil {
		return Decision{}, err
	}
	d, err := s.decision(ctx, why)
	if why.Dropped {
		d.Outcome = "dropped"
	}
	d.Overrule, d.Confirm = sqlgen.LabelRow(s.Label, key, why.Dropped), sqlgen.LabelRow(s.Label, key, !why.Dropped)
	return d, err
}

func (s *subject) decideCell(ctx context.Context, key string, row, column int) (Decision, error) {
	why, err := s.Posterior.ExplainCell(ctx, s.r, row, column)
	if err != nil {
		return Decision{}, err
	}
	d, err := s.decision(ctx, why)
	if why.Value != s.Data.Columns[column].Cells[row] {
		d.Outcome = "changed"
	}
	for _, m := range why.Candidates {
		d.Candidates = append(d.Candidates, Candidate{s.Text(row, column, m.Value), m.Probability, m.MostLikely})
	}
	for i, odds := range why.Odds {
		d.Odds[i].Against = s.Text(row, column, odds.Rival)
	}
	if err != nil || s.neverRepaired(column) {
		return d, err
	}
	d.Confirm = s.labelCall(key, row, column, why.Value)
	for _, odds := range why.Odds {
		// A label against a hard constraint could make every later run fail.
		if slices.ContainsFunc(odds.Evidence, func(e pudengine.Evidence) bool { return e.Kind == "constraint" && math.IsInf(e.LogOdds, 1) }) {
			continue
		}
		if ok, err := s.mayLabel(ctx, row, column, odds.Rival); err != nil || ok {
			d.Overrule = s.labelCall(key, row, column, odds.Rival)
			return d, err
		}
	}
	return d, nil
}

func (s *subject) neverRepaired(column int) bool {
	return !s.Columns[column].Repairable || s.rules.Fixes(s.Columns[column].Name)
}

// mayLabel says whether pud.label takes a value for a cell. Only the observed
// value can be outside the column's declared type or domain.
func (s *subject) mayLabel(ctx context.Context, row, column int, v relation.Value) (ok bool, err error) {
	settings, text := s.rules.Column(s.Columns[column].Name), s.Text(row, column, v)
	switch {
	case text == nil:
		return !s.Columns[column].NotNull || settings.Type != "", nil
	case v != s.Data.Columns[column].Cells[row]:
		return true, nil
	case settings.Domain != nil && !slices.Contains(settings.Domain, *text):
		return false, nil
	case settings.Type == "":
		return true, nil
	}
	err = s.snapshot.Query(ctx, runsql.TryCasts(settings.Type), []string{runsql.TextArray([]string{*text})}, func(fields [][]byte) error {
		ok = fields[0] != nil
		return nil
	})
	return ok, err
}

// decision has what the explanations of cells and rows share.
func (s *subject) decision(ctx context.Context, why *pudengine.Explanation) (Decision, error) {
	d := Decision{Outcome: "kept", Probability: why.Probability, Reason: why.Reason, Candidates: []Candidate{}, Odds: []Odds{}, Conflicts: []Conflict{}}
	for _, odds := range why.Odds {
		o := Odds{LogOdds: Number(odds.LogOdds), Marginal: odds.Marginal, Evidence: []Evidence{}}
		for _, e := range odds.Evidence {
			o.Evidence = append(o.Evidence, Evidence{e.Kind, e.Text, Number(e.LogOdds)})
		}
		d.Odds = append(d.Odds, o)
	}
	for _, breach := range why.Breaches {
		conflict := Conflict{Constraint: breach.Constraint, Learned: breach.Found, Count: len(breach.Rows), Rows: []ConflictingRow{}}
		for _, id := range breach.Rows[:min(len(breach.Rows), listedConflicts)] {
			t := s.Tables[id.Relation]
			keys, err := t.Keys(ctx, s.snapshot, []int{id.Row})
			if err != nil {
				return d, err
			}
			other := ConflictingRow{Table: s.Catalog.Tables()[id.Relation].String(), Key: json.RawMessage(keys[0]), Values: map[string]*string{}}
			for _, c := range breach.Columns[id.Relation] {
				other.Values[t.Columns[c].Name] = t.Text(id.Row, c, t.Data.Columns[c].Cells[id.Row])
			}
			conflict.Rows = append(conflict.Rows, other)
		}
		d.Conflicts = append(d.Conflicts, conflict)
	}
	return d, nil
}

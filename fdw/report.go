package fdw

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/report"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// ReportOptions tunes Report.
type ReportOptions struct {
	// Seed decides every random draw. If nil, it is that of the published results.
	Seed *uint64
	// Progress, if set, is told of each stage as it starts.
	Progress func(stage string)
}

// ReportSummary says what a report covers.
type ReportSummary struct {
	Table   string `json:"table"`
	Rows    int    `json:"rows"`
	Repairs int    `json:"repairs"`
	// Listed counts the repairs that are shown one by one: at most 1,000.
	Listed   int      `json:"listed"`
	Warnings []string `json:"warnings"`
}

// Report cleans a table as it is now, writing nothing to the database, and writes
// one self-contained HTML page about the result.
func (c *Client) Report(ctx context.Context, table string, w io.Writer, opts ReportOptions) (*ReportSummary, error) {
	var r *report.Report
	err := c.examine(ctx, table, opts.Seed, opts.Progress, func(s *subject) (err error) {
		if err = s.solve(ctx); err == nil {
			r, err = s.report(ctx)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	summary := &ReportSummary{Table: r.Table, Rows: r.Rows, Repairs: r.Tally.Repairs, Listed: len(r.Repairs), Warnings: append([]string{}, r.Warnings...)}
	return summary, r.Write(w)
}

func (s *subject) report(ctx context.Context) (*report.Report, error) {
	p := s.Posterior
	r := &report.Report{
		Table: s.rules.Name.String(), Subset: s.rules.Repair == catalog.Subset, Read: s.snapshot.Taken, Seed: s.opts.Seed,
		Rows: s.Data.Len(), Exact: p.MLIExact && p.ProbabilitiesExact, Warnings: p.Warnings, Tally: s.tally(), Rules: s.reportedRules(),
	}
	for _, d := range p.Dependencies(s.r) {
		r.Dependencies = append(r.Dependencies, report.Dependency{Parents: d.Parents, Child: d.Child, Kind: d.Kind, Declared: d.Constraint != ""})
	}
	listed := r.Tally.Listed()
	rows := make([]int, len(listed))
	for i, entry := range listed {
		rows[i] = entry.Row
	}
	keys, err := s.Keys(ctx, s.snapshot, rows)
	if err != nil {
		return nil, err
	}
	r.Repairs = make([]report.Repair, len(listed))
	for i, entry := range listed {
		if r.Repairs[i], err = s.reportedRepair(ctx, entry, keys[i]); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (s *subject) tally() *report.Tally {
	tally := report.NewTally()
	for repair := range s.Posterior.Repairs(s.r) {
		entry := report.Entry{
			Row: repair.Row, Kind: s.Posterior.Damage(s.r, repair), Probability: repair.Probability, Reason: repair.Reason,
			// No dropped row is like another.
			Change: report.Change{Column: pudengine.DroppedRow, From: int32(repair.Row)},
		}
		if repair.Column != pudengine.DroppedRow {
			entry.Column = s.Columns[repair.Column].Name
			entry.Change = report.Change{Column: int32(repair.Column), From: int32(repair.Observed), To: int32(repair.Value)}
		}
		tally.Add(entry)
	}
	return tally
}

func (s *subject) reportedRules() (rules []report.Rule) {
	for _, c := range s.Catalog.Constraints {
		at := slices.IndexFunc(s.Posterior.Violations, func(v pudengine.Violations) bool { return v.Constraint == c.Name })
		if at < 0 || !slices.ContainsFunc(c.Relations, func(n catalog.Name) bool { return n.OID == s.OID }) {
			continue
		}
		v := s.Posterior.Violations[at]
		rule := report.Rule{Name: c.Name, Kind: string(c.Kind), Before: v.Observed, After: v.MLI, Weight: math.NaN()}
		for _, p := range s.Posterior.Parameters {
			if p.Name == c.Name && p.Kind == "constraint" {
				rule.Weight, rule.Method = p.Value, p.Method
			}
		}
		rules = append(rules, rule)
	}
	return rules
}

func (s *subject) reportedRepair(ctx context.Context, entry report.Entry, key string) (report.Repair, error) {
	row, column := entry.Row, int(entry.Change.Column)
	r := report.Repair{Entry: entry, Key: s.shortKey(row)}
	if column == pudengine.DroppedRow {
		for c := range s.Columns {
			if !slices.Contains(s.Key, c) {
				r.Cells = append(r.Cells, report.Field{Name: s.Columns[c].Name, Value: s.observed(row, c)})
			}
		}
		r.Confirm, r.Reject = sqlgen.LabelRow(s.Label, key, false), sqlgen.LabelRow(s.Label, key, true)
		return r, nil
	}
	observed, value := relation.Value(entry.Change.From), relation.Value(entry.Change.To)
	if r.Observed, r.Value = s.observed(row, column), s.Text(row, column, value); s.neverRepaired(column) {
		return r, nil
	}
	r.Confirm = s.labelCall(key, row, column, value)
	ok, err := s.mayLabel(ctx, row, column, observed)
	if ok {
		r.Reject = s.labelCall(key, row, column, observed)
	}
	return r, err
}

// shortKey names a row by its key's values or, with no key, by its first cells.
func (s *subject) shortKey(row int) string {
	const firstCells = 3
	var texts []string
	for c := range s.Columns {
		if text := s.observed(row, c); len(s.Key) == 0 && text != nil && len(texts) < firstCells {
			texts = append(texts, fmt.Sprintf("%.30s", *text))
		}
	}
	for _, c := range s.Key {
		texts = append(texts, *s.observed(row, c))
	}
	return strings.Join(texts, ", ")
}

package fdw

import (
	"math"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// The statuses of a run, as pud.runs has them.
const (
	Running   = "running"
	Succeeded = "succeeded"
	Failed    = "failed"
)

// Run is the summary of cleaning one set of tables.
type Run struct {
	// ID is the id in pud.runs. A dry run has none.
	ID     int64  `json:"id,omitempty"`
	Status string `json:"status"`
	Error  string `json:"error,omitempty"`
	DryRun bool   `json:"dry_run"`
	// Published is false for a dry or failed run, and for one that was overtaken
	// by a run with newer data.
	Published bool           `json:"published"`
	Seconds   float64        `json:"seconds"`
	Tables    []TableSummary `json:"tables"`
	// Queries has the saved queries that read the tables.
	Queries []QuerySummary `json:"queries,omitempty"`
	// Violations has an entry for each constraint.
	Violations []Violations `json:"violations"`
	// MLIExact says that the published world is proven to be the most likely.
	MLIExact bool `json:"mli_exact"`
	// MLIGap bounds how far its log probability is below the best. It is nil
	// where no bound is known.
	MLIGap *float64 `json:"mli_gap"`
	// ProbabilitiesExact says that no probability was sampled.
	ProbabilitiesExact bool     `json:"probabilities_exact"`
	Warnings           []string `json:"warnings"`
}

// TableSummary is what a run did to one table.
type TableSummary struct {
	Table string `json:"table"`
	// View is the clean view, if the run published it.
	View string `json:"view,omitempty"`
	// Repair is "update" or "subset".
	Repair       string `json:"repair"`
	Rows         int    `json:"rows"`
	CellsChanged int    `json:"cells_changed"`
	RowsDropped  int    `json:"rows_dropped"`
	// Doubtful counts the changes and removals whose probability is below 0.9.
	Doubtful int `json:"doubtful"`
}

// Violations counts how often a constraint is violated, before and after.
type Violations struct {
	Constraint string `json:"constraint"`
	Observed   int64  `json:"observed"`
	Remaining  int64  `json:"remaining"`
	// SQL selects the rows of the remaining ones, if there are any and the run was not dry.
	SQL string `json:"sql,omitempty"`
}

func newRun(group *catalog.Catalog, dry bool) Run {
	run := Run{Status: Succeeded, DryRun: dry, Violations: []Violations{}, Warnings: []string{}}
	for _, r := range group.Relations {
		run.Tables = append(run.Tables, TableSummary{Table: r.Name.String(), Repair: r.Repair})
	}
	return run
}

func (run *Run) summarize(s *compute.Solution) {
	run.Tables = nil
	for i, r := range s.Catalog.Relations {
		counts := s.Count(i)
		run.Tables = append(run.Tables, TableSummary{
			Table: r.Name.String(), Repair: r.Repair,
			Rows: counts.Rows, CellsChanged: counts.CellsChanged, RowsDropped: counts.RowsDropped, Doubtful: counts.Doubtful,
		})
	}
	p := s.Posterior
	for _, v := range p.Violations {
		violations := Violations{Constraint: v.Constraint, Observed: v.Observed, Remaining: v.MLI}
		if v.MLI > 0 && !run.DryRun {
			violations.SQL = sqlgen.Violations(v.Constraint)
		}
		run.Violations = append(run.Violations, violations)
	}
	run.MLIExact, run.ProbabilitiesExact = p.MLIExact, p.ProbabilitiesExact
	if !math.IsInf(p.MLIGap, 0) && !math.IsNaN(p.MLIGap) {
		run.MLIGap = new(p.MLIGap)
	}
	run.Warnings = append(run.Warnings, p.Warnings...)
}

func (run *Run) totals() (sum compute.Counts) {
	for _, t := range run.Tables {
		sum.Rows += t.Rows
		sum.CellsChanged += t.CellsChanged
		sum.RowsDropped += t.RowsDropped
	}
	return sum
}

func (run *Run) tableNames() string {
	names := make([]string, len(run.Tables))
	for i, t := range run.Tables {
		names[i] = t.Table
	}
	return strings.Join(names, ", ")
}

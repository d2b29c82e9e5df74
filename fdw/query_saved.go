package fdw

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/query"
)

// refreshLimit keeps one saved query from holding up its tables' results for ever.
const refreshLimit = 15 * time.Minute

// QuerySummary is what a run did for one saved query.
type QuerySummary struct {
	Name string `json:"name"`
	// Published is false if the query failed, or newer answers were in place.
	Published bool `json:"published"`
	Answers   int  `json:"answers"`
	// Seconds is the time that it added to the run.
	Seconds float64 `json:"seconds"`
	Error   string  `json:"error,omitempty"`
}

// refresher answers the saved queries during a series of runs. A query over the
// tables of several runs waits for the last, so that none is solved twice. The
// zero value serves a single run.
type refresher struct {
	// later has the runs that are still to come.
	later []catalog.Step
	// earlier has the solutions that a waiting query needs.
	earlier []*compute.Solution
}

// refresh answers the saved queries that read a table of the solution.
func (f *refresher) refresh(ctx context.Context, r db.Reader, all *catalog.Catalog, s *compute.Solution, opts CleanOptions) []*publish.Answers {
	// An earlier run's rules can no longer be evaluated, and cardinality repairs need them.
	var posteriors, current query.Solutions
	for _, earlier := range append(slices.Clip(f.earlier), s) {
		posteriors.Add(earlier)
	}
	current.Add(s)
	ours := func(oid uint32) bool { return s.Catalog.Relation(oid) != nil }
	var refreshed []*publish.Answers
	for _, q := range all.Queries {
		began, answers := time.Now(), &publish.Answers{Query: q}
		plan, err := query.Analyze(ctx, r, query.Request{
			SQL: q.Query, SearchPath: q.SearchPath, Consistent: q.Consistent, Seed: opts.Seed,
			Progress: func(stage string) { opts.Progress("query " + q.Name + ": " + stage) },
		})
		named := slices.ContainsFunc(q.Reads, func(n catalog.Name) bool { return ours(n.OID) })
		switch {
		case err != nil && named:
			answers.Err = discreet(err)
		case err == nil && named && len(plan.Holes) == 0:
			answers.Err = errors.New("it no longer reads a registered table")
		case err != nil || !slices.ContainsFunc(plan.Holes, ours):
			continue
		case f.awaits(plan.Holes):
			f.earlier = append(f.earlier, s)
			continue
		case q.Consistent:
			answer(ctx, r, all, s, plan, &current, answers)
		default:
			answer(ctx, r, all, s, plan, &posteriors, answers)
		}
		answers.Took = time.Since(began)
		refreshed = append(refreshed, answers)
	}
	return refreshed
}

func (f *refresher) awaits(tables []uint32) bool {
	return slices.ContainsFunc(f.later, func(group catalog.Step) bool {
		return slices.ContainsFunc(tables, func(oid uint32) bool { return group.Relation(oid) != nil })
	})
}

func answer(ctx context.Context, r db.Reader, all *catalog.Catalog, s *compute.Solution, plan *query.Plan, solutions *query.Solutions, to *publish.Answers) {
	ctx, cancel := context.WithTimeoutCause(ctx, refreshLimit, fmt.Errorf("it took more than %s", refreshLimit))
	defer cancel()
	to.Reads = slices.Concat(plan.Holes, plan.Reads)
	for _, oid := range plan.Holes {
		// An answer can show any table that was solved with one of the query's.
		for _, name := range all.Tied([]*catalog.Relation{all.Relation(oid)}).Tables() {
			to.Reads = append(to.Reads, name.OID)
		}
	}
	to.Result, to.Err = plan.Answer(ctx, r, all, solutions)
	foreign := func(oid uint32) bool {
		return !slices.ContainsFunc(s.Catalog.Tables(), func(n catalog.Name) bool { return n.OID == oid })
	}
	if to.Err != nil && ctx.Err() == nil && !query.Refused(to.Err) && slices.ContainsFunc(to.Reads, foreign) {
		to.Err = discreet(to.Err)
	}
}

// discreet hides an error that may quote data. A run's warnings are shown to the
// readers of its tables, who may not be those of the query's.
func discreet(err error) error {
	const names, unsupported, limits = "42", "0A", "54"
	code := db.Code(err)
	if strings.HasPrefix(code, names) || strings.HasPrefix(code, unsupported) || strings.HasPrefix(code, limits) {
		return err
	}
	return errors.New("it failed on data that not every reader of this run may see; pud-fdw query shows the cause")
}

func summarizeQueries(refreshed []*publish.Answers) []QuerySummary {
	var summaries []QuerySummary
	for _, a := range refreshed {
		summary := QuerySummary{Name: a.Query.Name, Published: a.Published, Seconds: a.Took.Seconds()}
		if a.Err != nil {
			summary.Error = db.Explain(a.Err).Error()
		} else {
			summary.Answers = len(a.Result.Answers)
		}
		summaries = append(summaries, summary)
	}
	return summaries
}

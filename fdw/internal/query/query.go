// Package query answers SQL queries over the distribution of the intended
// database. It only reads, and only through db.Reader.
package query

import (
	"context"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// Request is a query, and how to answer it.
type Request struct {
	SQL string
	// SearchPath has the schemas in which the query's names are looked up.
	SearchPath []string
	// Consistent asks for the answers that every cardinality repair gives.
	Consistent bool
	// Epsilon is the largest error of a sampled confidence. Zero means 0.03.
	Epsilon float64
	Seed    uint64
	// JSON asks for Answer.JSON.
	JSON bool
	// Progress, if set, is told of each stage as it starts.
	Progress func(stage string)
}

// Column is a column of a query's result.
type Column struct {
	Name string
	// Type is as format_type prints it. An anonymous record becomes jsonb.
	Type string
}

// Answer is a row that the query may return.
type Answer struct {
	// Cells has the text of each column, or nil for NULL.
	Cells [][]byte
	// JSON is the row as to_jsonb gives it.
	JSON []byte
	// Error is 0 if Confidence is exact, and otherwise its 95% half-width.
	Confidence, Error float64
}

// Result has a query's answers.
type Result struct {
	Columns []Column
	Answers []Answer
}

// Ask answers a query on the data that r sees, by falling confidence. It loads
// and solves the registered tables that the query reads; all is the whole catalog.
func Ask(ctx context.Context, r db.Reader, all *catalog.Catalog, request Request) (*Result, error) {
	plan, err := Analyze(ctx, r, request)
	if err != nil {
		return nil, err
	}
	result, err := plan.Answer(ctx, r, all, &Solutions{})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(result.Answers, compareAnswers)
	return result, nil
}

// Solutions keeps the tables that have been read and solved, so that several
// queries can share them.
type Solutions struct{ known []*compute.Solution }

// Add makes a solution available, unless it only sums up some shards.
func (s *Solutions) Add(solution *compute.Solution) {
	if solution.Sharded == nil {
		s.known = append(s.known, solution)
	}
}

// find returns the solution that holds a registered table. For consistent
// answers, it needs no posterior.
func (s *Solutions) find(ctx context.Context, r db.Reader, all *catalog.Catalog, oid uint32, request Request) (*compute.Solution, error) {
	var found *compute.Solution
	for _, known := range s.known {
		if known.Catalog.Relation(oid) != nil {
			found = known
		}
	}
	if found == nil {
		problem, err := load(ctx, r, all, oid, request.Progress)
		if err != nil {
			return nil, err
		}
		found = &compute.Solution{Problem: problem}
		s.Add(found)
	}
	if found.Posterior == nil && !request.Consistent {
		solved, err := found.Solve(ctx, pudengine.Options{Seed: request.Seed, Progress: request.Progress})
		if err != nil {
			return nil, err
		}
		*found = *solved
	}
	return found, nil
}

func load(ctx context.Context, r db.Reader, all *catalog.Catalog, oid uint32, progress func(string)) (*compute.Problem, error) {
	registration := all.Relation(oid)
	if registration == nil {
		return nil, fmt.Errorf("relation %d was registered a moment ago: ask again", oid)
	}
	selection, err := all.SelectRelations([]*catalog.Relation{registration})
	if err != nil {
		return nil, err
	}
	return compute.Load(ctx, r, selection, progress)
}

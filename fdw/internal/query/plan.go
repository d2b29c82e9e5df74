package query

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

//go:embed analyze.sql
var analyzeSQL string

// Plan is a query that the server has checked. Nothing of it has been run.
type Plan struct {
	analysis
	request Request
}

// analysis is a pud.analysis.
type analysis struct {
	Body, Flat string
	// Holes has the OID of the table at each use of a registered one. Reads has
	// those, and every other relation that the answers can show.
	Holes, Reads       []uint32
	Filters            []string
	Used               [][]string
	Names, Types, Keys []string
}

// Analyze checks a query, and finds the registered tables that it reads.
func Analyze(ctx context.Context, r db.Reader, request Request) (*Plan, error) {
	if request.Progress == nil {
		request.Progress = func(string) {}
	}
	if request.Epsilon = cmp.Or(request.Epsilon, defaultEpsilon); !(request.Epsilon >= MinEpsilon && request.Epsilon < 1) {
		return nil, fmt.Errorf("epsilon is %g, and must be at least %g and below 1", request.Epsilon, MinEpsilon)
	}
	p := &Plan{request: request}
	err := r.Query(ctx, analyzeSQL, []string{request.SQL, runsql.TextArray(request.SearchPath)}, func(fields [][]byte) error {
		return json.Unmarshal(fields[0], &p.analysis)
	})
	return p, err
}

// Answer runs the query, and gives its answers in no order. It solves the tables that solutions lacks, and adds them.
func (p *Plan) Answer(ctx context.Context, r db.Reader, all *catalog.Catalog, solutions *Solutions) (*Result, error) {
	e, err := p.prepare(ctx, r, all, solutions)
	if err != nil {
		return nil, err
	}
	p.request.Progress("answering")
	result := &Result{}
	if p.Flat != "" {
		result.Answers, err = e.inOnePass(ctx)
	}
	// The one pass also meets combinations of versions that are in no world.
	if p.Flat == "" || dataException(err) {
		result.Answers, err = e.worldByWorld(ctx)
	}
	if err != nil {
		return nil, err
	}
	for _, c := range e.sql.Columns {
		result.Columns = append(result.Columns, Column{c.Name, c.Type})
	}
	result.Answers = slices.DeleteFunc(result.Answers, func(a Answer) bool { return a.Confidence == 0 })
	return result, nil
}

// compareAnswers breaks ties by the texts, shorter ones first so that numbers count up.
func compareAnswers(a, b Answer) int {
	if a.Confidence != b.Confidence {
		return cmp.Compare(b.Confidence, a.Confidence)
	}
	return slices.CompareFunc(a.Cells, b.Cells, func(x, y []byte) int {
		if isNumber(x) && isNumber(y) && len(x) != len(y) {
			return cmp.Compare(len(x), len(y))
		}
		if isNumber(x) != isNumber(y) {
			return cmp.Compare(boolean(isNumber(y)), boolean(isNumber(x)))
		}
		return cmp.Or(bytes.Compare(x, y), cmp.Compare(boolean(x == nil), boolean(y == nil)))
	})
}

func isNumber(text []byte) bool { return len(text) > 0 && text[0] >= '0' && text[0] <= '9' }

func boolean(b bool) int {
	if b {
		return 1
	}
	return 0
}

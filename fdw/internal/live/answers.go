package live

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/query"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/wire"
)

//go:embed search_path.sql
var searchPathSQL string

// The columns that a foreign table may add to those of its query.
const (
	confidenceColumn = "pud_confidence"
	errorColumn      = "pud_error"
)

// answers scans or explains a foreign table that has a query.
func (t *task) answers(ctx context.Context) error {
	request, err := t.queryRequest(ctx)
	if err != nil {
		return err
	}
	model := "that of each registered table"
	if request.Consistent {
		model = "repairs with the fewest changes"
	}
	if err := t.show("Query", request.SQL, "Model", model); err != nil {
		return err
	}
	if t.Task == wire.Explain {
		return t.show("Method", "exact where the query allows, else sampled worlds")
	}
	result, err := query.Ask(ctx, t.backend, t.catalog, request)
	if err != nil {
		return err
	}
	columns, err := t.answerColumns(ctx, result)
	if err != nil {
		return err
	}
	rows, largestError := t.answerRows(result)
	how := "exact confidences"
	if largestError > 0 {
		how = fmt.Sprintf("sampled worlds (error %.3g)", largestError)
	}
	if err := t.show("Method", how); err != nil {
		return err
	}
	out, err := t.backend.Rows(columns)
	if err != nil {
		return err
	}
	return publish.WriteRows(out, rows)
}

func (t *task) queryRequest(ctx context.Context) (request query.Request, err error) {
	request.SQL = t.Options["query"]
	if request.Seed, err = t.seed(); err != nil {
		return request, err
	}
	if request.Epsilon, err = strconv.ParseFloat(cmp.Or(t.Options["epsilon"], "0"), 64); err != nil {
		return request, err
	}
	if option, ok := t.Options["consistent"]; ok {
		// Postgres has many spellings for true.
		value, err := texts(ctx, t.backend, "SELECT $1::boolean", option)
		if err != nil {
			return request, err
		}
		request.Consistent = slices.Contains(value, "t")
	}
	request.SearchPath, err = texts(ctx, t.backend, searchPathSQL, runsql.TextArray(t.SearchPath))
	return request, err
}

// answerColumns checks the foreign table's columns, and returns their names in
// the order of answerRows.
func (t *task) answerColumns(ctx context.Context, result *query.Result) ([]string, error) {
	const hint = "Declare each column of the query under its own name, and then pud_confidence float8 and, if wanted, pud_error float8."
	var columns []runsql.Column
	for _, c := range result.Columns {
		columns = append(columns, runsql.Column{Name: c.Name, Type: c.Type})
	}
	if t.declares(confidenceColumn) || len(columns) == 0 {
		columns = append(columns, runsql.Column{Name: confidenceColumn, Type: "float8"})
	}
	if t.declares(errorColumn) {
		columns = append(columns, runsql.Column{Name: errorColumn, Type: "float8"})
	}
	return names(columns), t.checkColumns(ctx, columns, false, "its query", hint)
}

func (t *task) answerRows(result *query.Result) (rows [][][]byte, largestError float64) {
	withConfidence, withError := t.declares(confidenceColumn), t.declares(errorColumn)
	for _, answer := range result.Answers {
		row := slices.Clip(answer.Cells)
		if withConfidence {
			row = append(row, strconv.AppendFloat(nil, answer.Confidence, 'g', -1, 64))
		}
		if withError {
			row = append(row, strconv.AppendFloat(nil, answer.Error, 'g', -1, 64))
		}
		rows, largestError = append(rows, row), max(largestError, answer.Error)
	}
	return rows, largestError
}

package fdw

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/query"
)

// MinEpsilon is the smallest QueryOptions.Epsilon.
const MinEpsilon = query.MinEpsilon

// QueryOptions tunes Query.
type QueryOptions struct {
	// Consistent asks for the answers that the query gives on every cardinality
	// repair. They are exact, or the query is refused.
	Consistent bool
	// Epsilon is the largest error of a sampled confidence. Zero means 0.03.
	Epsilon float64
	// Seed decides every random draw.
	Seed uint64
	// Progress, if set, is told of each stage as it starts.
	Progress func(stage string)
}

// Answers is the result of a query, by falling confidence.
type Answers struct {
	Columns []string
	Rows    []Answer
}

// Answer is a row that a query may return on the intended database.
type Answer struct {
	// Texts has the text of each column, or nil for NULL.
	Texts []*string
	// Object is the row as to_jsonb gives it.
	Object json.RawMessage
	// Confidence is the probability that the row is returned. Error is 0 if that
	// is exact, and otherwise its 95% half-width.
	Confidence, Error float64
}

// MarshalJSON returns Object with pud_confidence and pud_error added.
func (a Answer) MarshalJSON() ([]byte, error) {
	if len(a.Object) < len("{}") {
		return nil, fmt.Errorf("an answer's object is %q", a.Object)
	}
	fields := string(a.Object[1 : len(a.Object)-1])
	if fields != "" {
		fields += ", "
	}
	return fmt.Appendf(nil, `{%s"pud_confidence": %g, "pud_error": %g}`, fields, a.Confidence, a.Error), nil
}

// Query answers one read-only SELECT over the distribution of the intended
// database, from the data as it is now. It writes nothing. Names are looked up
// in the connection's search_path.
func (c *Client) Query(ctx context.Context, sql string, opts QueryOptions) (*Answers, error) {
	request := query.Request{SQL: sql, Consistent: opts.Consistent, Epsilon: opts.Epsilon, Seed: opts.Seed, JSON: true, Progress: opts.Progress}
	if err := c.conn.QueryRow(ctx, "SELECT pg_catalog.current_schemas(false)::pg_catalog.text[]").Scan(&request.SearchPath); err != nil {
		return nil, db.Explain(err)
	}
	var result *query.Result
	err := c.read(ctx, func(snapshot *db.Snapshot, all *catalog.Catalog) (err error) {
		result, err = query.Ask(ctx, snapshot, all, request)
		return err
	})
	if err != nil {
		return nil, err
	}
	answers := &Answers{Rows: make([]Answer, len(result.Answers))}
	for _, column := range result.Columns {
		answers.Columns = append(answers.Columns, column.Name)
	}
	for i, a := range result.Answers {
		answers.Rows[i] = Answer{Texts: make([]*string, len(a.Cells)), Object: a.JSON, Confidence: a.Confidence, Error: a.Error}
		for k, cell := range a.Cells {
			if cell != nil {
				answers.Rows[i].Texts[k] = new(string(cell))
			}
		}
	}
	return answers, nil
}

// Expectation sums up the values that one column of a query can have, for one
// value of its other columns.
type Expectation struct {
	// Answer is an object with the other columns.
	Answer json.RawMessage `json:"answer"`
	// Confidence is the probability that there is such a row with a value that is
	// not NULL. The rest is conditional on that.
	Confidence  float64 `json:"confidence"`
	Expectation float64 `json:"expectation"`
	// Low and High bound a 95% interval.
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Expect sums up a numeric column of some answers, such as an aggregate.
func (c *Client) Expect(ctx context.Context, answers *Answers, column string) ([]Expectation, error) {
	encoded, err := json.Marshal(answers.Rows)
	if err != nil {
		return nil, err
	}
	expectations := []Expectation{}
	err = c.read(ctx, func(snapshot *db.Snapshot, _ *catalog.Catalog) error {
		const summarize = "SELECT to_json(s) FROM pud.summarize($1::text::jsonb, $2::text) AS s"
		return snapshot.Query(ctx, summarize, []string{string(encoded), column}, func(fields [][]byte) error {
			expectations = append(expectations, Expectation{})
			return json.Unmarshal(fields[0], &expectations[len(expectations)-1])
		})
	})
	return expectations, err
}

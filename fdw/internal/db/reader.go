// Package db is the narrow interface through which a run reads the database.
package db

import "context"

// Reader runs read-only queries, all in one snapshot. Its calls are never
// concurrent.
//
// Values travel as UTF-8 text in both directions, under fixed settings:
// DateStyle ISO, IntervalStyle postgres, TimeZone UTC, extra_float_digits 1
// and bytea_output hex.
type Reader interface {
	// Query runs one SELECT and calls row for each row of its result. Every
	// parameter has the type text, so the query casts it ($1::text::int[]).
	// A nil field is NULL. The fields are valid only until row returns.
	Query(ctx context.Context, sql string, params []string, row func(fields [][]byte) error) error
}

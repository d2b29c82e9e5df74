// Package pgsheet moves tables of text into and out of Postgres.
package pgsheet

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

// Create creates a table whose first column is an integer primary key. The
// others are text, unless types says otherwise.
func Create(ctx context.Context, conn *pgx.Conn, name string, columns []string, types map[string]string) error {
	definitions := make([]string, len(columns))
	for c, column := range columns {
		columnType := "text"
		if c == 0 {
			columnType = "integer PRIMARY KEY"
		} else if declared, ok := types[column]; ok {
			columnType = declared
		}
		definitions[c] = Quote(column) + " " + columnType
	}
	if _, err := conn.Exec(ctx, fmt.Sprintf("CREATE TABLE %s (%s)", Quote(name), strings.Join(definitions, ", "))); err != nil {
		return fmt.Errorf("create table %s: %w", name, err)
	}
	return nil
}

// Copy streams rows into a table. An empty cell becomes NULL.
func Copy(ctx context.Context, conn *pgx.Conn, name string, rows iter.Seq[[]string]) error {
	reader, writer := io.Pipe()
	defer reader.Close()
	go func() {
		out := csv.NewWriter(writer)
		for row := range rows {
			if out.Write(row) != nil {
				break
			}
		}
		out.Flush()
		writer.CloseWithError(out.Error())
	}()
	if _, err := conn.PgConn().CopyFrom(ctx, reader, "COPY "+Quote(name)+" FROM STDIN (FORMAT csv)"); err != nil {
		return fmt.Errorf("load table %s: %w", name, err)
	}
	return nil
}

// Load creates a table of text columns, and fills it.
func Load(ctx context.Context, conn *pgx.Conn, name string, table *sheet.Table) error {
	if err := Create(ctx, conn, name, table.Columns, nil); err != nil {
		return err
	}
	return Copy(ctx, conn, name, slices.Values(table.Rows))
}

// Query starts a query whose rows are to be read with [Cells].
func Query(ctx context.Context, conn *pgx.Conn, sql string) (pgx.Rows, error) {
	return conn.Query(ctx, sql, pgx.QueryExecModeDescribeExec, pgx.QueryResultFormats{pgx.TextFormatCode})
}

// Cells returns the current row of a [Query] as text.
func Cells(row pgx.CollectableRow) []string {
	cells := make([]string, len(row.RawValues()))
	for c, value := range row.RawValues() {
		cells[c] = string(value)
	}
	return cells
}

// Read returns a query's whole result as text.
func Read(ctx context.Context, conn *pgx.Conn, sql string) (*sheet.Table, error) {
	rows, err := Query(ctx, conn, sql)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	table := &sheet.Table{}
	for _, field := range rows.FieldDescriptions() {
		table.Columns = append(table.Columns, field.Name)
	}
	for rows.Next() {
		table.Rows = append(table.Rows, Cells(rows))
	}
	return table, rows.Err()
}

// Quote quotes a name for SQL.
func Quote(name string) string { return pgx.Identifier{name}.Sanitize() }

package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

// table is a Markdown table, padded so that it also reads well in a terminal.
type table struct{ rows [][]string }

func newTable(header ...string) *table {
	return &table{rows: [][]string{header, slices.Repeat([]string{"---"}, len(header))}}
}

func (t *table) add(cells ...string) { t.rows = append(t.rows, cells) }

// print prints nothing for a table without rows.
func (t *table) print(w io.Writer) {
	const headerLines = 2
	if len(t.rows) == headerLines {
		return
	}
	fmt.Fprintln(w)
	out := tabwriter.NewWriter(w, 0, 0, 1, ' ', 0)
	for _, row := range t.rows {
		fmt.Fprintf(out, "| %s\t|\n", strings.Join(row, "\t| "))
	}
	out.Flush()
}

func share(x float64) string          { return fmt.Sprintf("%.3f", x) }
func percent(x float64) string        { return fmt.Sprintf("%.1f%%", 100*x) }
func seconds(d time.Duration) string  { return fmt.Sprintf("%.2f s", d.Seconds()) }
func ratio(a, b time.Duration) string { return fmt.Sprintf("%.2f×", a.Seconds()/b.Seconds()) }

func mebibytes(bytes int64) string {
	if bytes == 0 {
		return "unknown"
	}
	return fmt.Sprintf("%d MiB", bytes>>20)
}

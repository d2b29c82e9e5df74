package reading

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/sheet"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// nullText is how the tests write a read value that is NULL.
const nullText = "<NULL>"

func tableOf(tb testing.TB, s *sheet.Table) *relation.Table {
	tb.Helper()
	table, err := relation.FromStrings("t", s.Columns, s.Rows)
	if err != nil {
		tb.Fatal(err)
	}
	return table
}

// numbered returns n texts, made by a format from first, first+1 and so on.
func numbered(format string, first, n int) []string {
	texts := make([]string, n)
	for i := range texts {
		texts[i] = fmt.Sprintf(format, first+i)
	}
	return texts
}

// repeated returns each of the texts in n rows.
func repeated(n int, texts ...string) []string { return slices.Repeat(texts, n) }

// read passes the parameters through JSON on the way, as a saved model does.
func read(tb testing.TB, table *relation.Table, spec Spec) *Result {
	tb.Helper()
	encoded, err := json.Marshal(Learn(table, spec))
	if err != nil {
		tb.Fatal(err)
	}
	var p Params
	if err := json.Unmarshal(encoded, &p); err != nil {
		tb.Fatal(err)
	}
	return p.Apply(table)
}

// outcome is the most likely reading of one cell.
type outcome struct {
	text        string
	probability float64
	same        bool
}

// readAmong reads text in a column that also holds the others, and a labelled
// row for each pair of observed and true text.
func readAmong(tb testing.TB, spec ColumnSpec, text string, others []string, labels ...[2]string) outcome {
	tb.Helper()
	c := relation.NewColumn("c", relation.Text)
	for _, s := range append([]string{text}, others...) {
		c.Cells = append(c.Cells, c.Intern(s))
	}
	for _, l := range labels {
		truth := relation.Null
		if l[1] != nullText {
			truth = c.Intern(l[1])
		}
		spec.Labels = append(spec.Labels, Label{len(c.Cells), truth})
		c.Cells = append(c.Cells, c.Intern(l[0]))
	}
	column := read(tb, &relation.Table{Columns: []*relation.Column{c}}, Spec{[]ColumnSpec{spec}}).Columns[0]
	r := column.Reading(c.Cells[0])
	if r == nil {
		return outcome{text, 1, true}
	}
	sum := 0.0
	for _, o := range r.Options {
		sum += o.Probability
	}
	best := r.Options[0]
	if !(math.Abs(sum-1) < 1e-9) || r.Reason == "" || column.Cells[0] != best.Value {
		tb.Fatalf("%q has the reading %+v, and the read value %d", text, r, column.Cells[0])
	}
	return outcome{when(best.Value == relation.Null, nullText, c.Text(best.Value)), best.Probability, best.Same}
}

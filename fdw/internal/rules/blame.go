package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// listedLabels is how many labels an error names.
const listedLabels = 5

// Labels remembers where a PUD's labels came from, in case they leave no world.
type Labels struct {
	constraints []*catalog.Constraint
	pins        []pin
}

// pin is the label of a cell or, if column is empty, of a row.
type pin struct {
	table  string
	oid    uint32
	row    pudengine.RowID
	key    catalog.RowKey
	column string
}

func (t *table) pin(row int, key catalog.RowKey, column string) {
	t.labelled = append(t.labelled, pin{t.Label, t.OID, pudengine.RowID{Relation: t.position, Row: row}, key, column})
}

func (b *builder) labels(tables []*source.Table) *Labels {
	labels := &Labels{constraints: b.catalog.Constraints}
	for _, t := range tables {
		labels.pins = append(labels.pins, b.tables[t.OID].labelled...)
	}
	return labels
}

// Blame returns the end of a failure's message: the labels that can have caused
// it, as the calls that remove them. It is empty if there are none.
func (l *Labels) Blame(failure *pudengine.RowError) string {
	if l == nil || failure.Kind == pudengine.BadWeight {
		return ""
	}
	var named, others []pin
	for _, p := range l.pins {
		switch {
		case !l.bearsOn(p, failure.Constraints):
		case slices.Contains(failure.Rows, p.row):
			named = append(named, p)
		default:
			others = append(others, p)
		}
	}
	// A failure lists only a few of its rows, unless each row stands by itself.
	if len(named) == 0 && l.tiesRows(failure.Constraints) {
		named = others
	}
	if len(named) == 0 {
		return ""
	}
	var b strings.Builder
	b.WriteString("\nA label may be the cause. To remove one:")
	for _, p := range named[:min(len(named), listedLabels)] {
		b.WriteString("\n" + p.removal())
	}
	if len(named) > listedLabels {
		fmt.Fprintf(&b, "\nand %d more: see pud.labels and pud.row_labels", len(named)-listedLabels)
	}
	return b.String()
}

// bearsOn says whether one of the named constraints, if any are, sees a label.
func (l *Labels) bearsOn(p pin, names []string) bool {
	return len(names) == 0 || slices.ContainsFunc(l.constraints, func(c *catalog.Constraint) bool {
		onTable := slices.ContainsFunc(c.Relations, func(n catalog.Name) bool { return n.OID == p.oid })
		return slices.Contains(names, c.Name) && (p.column == "" && onTable || c.Reads(p.oid, p.column))
	})
}

func (l *Labels) tiesRows(names []string) bool {
	return slices.ContainsFunc(l.constraints, func(c *catalog.Constraint) bool { return slices.Contains(names, c.Name) && c.Kind != catalog.Check })
}

func (p pin) removal() string {
	if p.column == "" {
		return sqlgen.UnlabelRow(p.table, p.key.String())
	}
	return sqlgen.Unlabel(p.table, p.key.String(), p.column)
}

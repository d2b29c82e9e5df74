package source

import (
	"context"
	"fmt"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/memory"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

const cellBytes = 4

// Workspace is the least memory, in bytes, that will be needed beside a table's data.
type Workspace struct{ PerRow, PerCell, PerValue int }

// rowBytes is what a row costs even if it has no new value.
func (t *Table) rowBytes() int {
	return t.Workspace.PerRow + len(t.Columns)*(cellBytes+t.Workspace.PerCell)
}

// checkRows refuses, before any is fetched, more rows than can fit. The planner's
// estimate may be stale, so it only decides whether they are counted.
func (t *Table) checkRows(ctx context.Context, r db.Reader, read string) error {
	most := memory.Usable() / t.rowBytes()
	if t.expectedRows <= most {
		return nil
	}
	err := t.Query(ctx, r, runsql.CountUpTo(read, most+1), func(fields [][]byte) (err error) {
		t.expectedRows, err = strconv.Atoi(string(fields[0]))
		return err
	})
	if err == nil && t.expectedRows > most {
		return memory.Refusal(fmt.Sprintf("it has over %d rows of %d columns, which need", most, len(t.Columns)))
	}
	return err
}

// checkSize refuses to go on once the rows in Data will not fit.
func (t *Table) checkSize() error {
	rows := t.Data.Len()
	need := rows * t.rowBytes()
	for _, c := range t.Data.Columns {
		need += c.Bytes() - rows*cellBytes + c.Size()*t.Workspace.PerValue
	}
	if need > memory.Usable() {
		return memory.Refusal(fmt.Sprintf("its first %d rows already need", rows))
	}
	return nil
}

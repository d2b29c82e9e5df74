package fdw

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"time"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

//go:embed status.sql
var statusSQL string

// TableStatus is how things stand for one registered table.
type TableStatus struct {
	Table  string `json:"table"`
	Repair string `json:"repair"`
	// View is the clean view, and AsOf the time when its data was read. They are
	// empty until a run has published.
	View string     `json:"view,omitempty"`
	AsOf *time.Time `json:"as_of"`
	// LastRun is nil if there is none that the role may see.
	LastRun *RunRecord `json:"last_run"`
	// Problem says what the next run would refuse in the table's rules, if anything.
	Problem string `json:"problem,omitempty"`
}

// RunRecord is a row of pud.runs. Its counts cover all the tables of the run.
type RunRecord struct {
	ID           int64      `json:"id"`
	Status       string     `json:"status"`
	StartedAt    time.Time  `json:"started_at"`
	FinishedAt   *time.Time `json:"finished_at"`
	RowsRead     int        `json:"rows_read"`
	CellsChanged int        `json:"cells_changed"`
	RowsDropped  int        `json:"rows_dropped"`
	Error        string     `json:"error,omitempty"`
	Warnings     []string   `json:"warnings"`
}

// Status reports on every registered table.
func (c *Client) Status(ctx context.Context) ([]TableStatus, error) {
	tables := []TableStatus{}
	err := c.read(ctx, func(snapshot *db.Snapshot, all *catalog.Catalog) error {
		var oids []string
		for _, r := range all.Relations {
			oids = append(oids, fmt.Sprint(r.Name.OID))
		}
		return snapshot.Query(ctx, statusSQL, []string{sqlgen.TextArray(oids)}, func(fields [][]byte) error {
			r := all.Relations[len(tables)]
			status := TableStatus{Table: r.Name.String(), Repair: r.Repair}
			if _, broken := all.SelectRelations([]*catalog.Relation{r}); broken != nil {
				status.Problem = broken.Error()
			}
			err := json.Unmarshal(fields[0], &status)
			tables = append(tables, status)
			return err
		})
	})
	return tables, err
}

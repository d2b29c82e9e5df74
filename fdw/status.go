package fdw

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"time"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/shard"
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
	// LastError is the latest failure that the role may see, even if a run has succeeded since.
	LastError *Failure `json:"last_error"`

	// LagSeconds is how long the oldest request, scheduled run or followed change
	// has waited. It is nil if changes should be followed and no worker does.
	LagSeconds *float64 `json:"lag_seconds"`
	// Schedule is the cron expression, if any. NextRun is nil until a worker has seen it.
	Schedule string     `json:"schedule,omitempty"`
	NextRun  *time.Time `json:"next_run,omitempty"`
	// Following is "replication", "polling", "no worker", or empty without
	// follow_changes. PollingReason says what stands in the way of replication.
	Following     string `json:"following,omitempty"`
	PollingReason string `json:"polling_reason,omitempty"`
	// Workers counts those that serve the database.
	Workers int `json:"workers"`
}

// Failure is a failed run.
type Failure struct {
	Run   int64     `json:"run"`
	At    time.Time `json:"at"`
	Error string    `json:"error"`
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
		return snapshot.Query(ctx, statusSQL, []string{runsql.TextArray(oids)}, func(fields [][]byte) error {
			r := all.Relations[len(tables)]
			status := TableStatus{Table: r.Name.String(), Repair: r.Repair}
			selection, broken := all.SelectRelations([]*catalog.Relation{r})
			if broken == nil {
				broken = shard.Check(selection)
			}
			if broken != nil {
				status.Problem = broken.Error()
			}
			err := json.Unmarshal(fields[0], &status)
			if status.Problem == "" {
				status.Problem = string(fields[1])
			}
			tables = append(tables, status)
			return err
		})
	})
	return tables, err
}

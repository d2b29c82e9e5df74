package fdw

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

//go:embed tables.sql
var tablesSQL string

// Table is a table or a view of the database.
type Table struct {
	// Name is written as in SQL.
	Name       string   `json:"name"`
	Registered bool     `json:"registered"`
	Columns    []string `json:"columns"`
}

// Tables lists the tables and views that the role may read, registered or not.
// Without a catalog that it can read, none counts as registered.
func (c *Client) Tables(ctx context.Context) (tables []Table, err error) {
	snapshot, err := db.Begin(ctx, c.conn)
	if err != nil {
		return nil, db.Explain(err)
	}
	defer snapshot.Close(ctx)
	var registered []string
	if all, err := catalog.Load(ctx, snapshot); err == nil {
		for _, r := range all.Relations {
			registered = append(registered, fmt.Sprint(r.Name.OID))
		}
	}
	err = snapshot.Query(ctx, tablesSQL, []string{runsql.TextArray(registered)}, func(fields [][]byte) error {
		tables = append(tables, Table{})
		return json.Unmarshal(fields[0], &tables[len(tables)-1])
	})
	return tables, db.Explain(err)
}

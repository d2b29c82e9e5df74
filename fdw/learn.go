package fdw

import (
	"context"
	_ "embed"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/saved"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// LearnOptions tunes Learn. The zero value learns from the dirty table alone.
type LearnOptions struct {
	// Truth names, as SQL would, a table or view with the same columns and the
	// right values for some or all of the keys. Under subset repair it has
	// exactly the rows that belong.
	Truth string
	// Sample, if positive, is about how many random rows a Gibbs model learns from.
	Sample int
	// Seed decides every random draw.
	Seed uint64
	// Progress, if set, is told of each stage as it starts.
	Progress func(stage string)
}

// Learned is what Learn saved for a table.
type Learned struct {
	Table string `json:"table"`
	Truth string `json:"truth,omitempty"`
	// Rows counts the rows of the table, the truth or the sample, whichever are fewest.
	Rows int `json:"rows"`
	// Version counts the times that the table was learned since it was last forgotten.
	Version    int         `json:"version"`
	Parameters []Parameter `json:"parameters"`
	Warnings   []string    `json:"warnings"`
}

// Parameter is a row of pud.parameters.
type Parameter struct {
	Name     string `json:"name"`
	Kind     string `json:"kind"`
	Value    Number `json:"value"`
	StdError Number `json:"std_error"`
	Method   string `json:"method"`
}

// Learn fits the parameters of a registered table and saves them, for every
// later run to use. If it fails, those saved before stay in place.
func (c *Client) Learn(ctx context.Context, table string, opts LearnOptions) (*Learned, error) {
	truth, err := c.findTruth(ctx, opts.Truth)
	if err != nil {
		return nil, err
	}
	var rel *catalog.Relation
	var learning *compute.Learning
	err = c.read(ctx, func(snapshot *db.Snapshot, all *catalog.Catalog) (err error) {
		if rel, err = all.Find(ctx, snapshot, table); err != nil {
			return err
		}
		selection, err := all.SelectRelations([]*catalog.Relation{rel})
		if err != nil {
			return err
		}
		problem, err := compute.Load(ctx, snapshot, selection, opts.Progress)
		if err != nil {
			return err
		}
		learning, err = problem.Learn(ctx, snapshot, rel, truth, opts.Sample, pudengine.Options{Seed: opts.Seed, Progress: opts.Progress})
		return err
	})
	if err != nil {
		return nil, err
	}
	return c.save(ctx, rel, learning)
}

func (c *Client) save(ctx context.Context, rel *catalog.Relation, l *compute.Learning) (*Learned, error) {
	name := rel.Name
	result := &Learned{
		Table: name.String(), Truth: l.Truth, Rows: l.Rows, Parameters: []Parameter{}, Warnings: append([]string{}, l.Warnings...),
	}
	for i, p := range l.Parameters {
		l.Parameters[i].Relation = 0 // The only table that is recorded below.
		result.Parameters = append(result.Parameters, Parameter{p.Name, p.Kind, Number(p.Value), Number(p.StdError), p.Method})
	}
	err := db.Write(ctx, c.conn, func(tx pgx.Tx) (err error) {
		if result.Version, err = saved.Store(ctx, tx, name.OID, saved.Origin{Truth: l.Truth, Rows: l.Rows}, l.Saved); err != nil {
			return err
		}
		return publish.RecordParameters(ctx, tx, []*catalog.Relation{rel}, l.Parameters)
	})
	if err != nil {
		return nil, fmt.Errorf("save the parameters of %s: %w", name, db.Explain(err))
	}
	return result, nil
}

//go:embed truth.sql
var truthSQL string

// findTruth returns the OID of the table that a name stands for, or 0 for no name.
func (c *Client) findTruth(ctx context.Context, name string) (truth uint32, err error) {
	if name == "" {
		return 0, nil
	}
	named, err := c.resolve(ctx, name)
	if err != nil {
		return 0, db.Explain(err)
	}
	err = c.read(ctx, func(snapshot *db.Snapshot, _ *catalog.Catalog) error {
		return snapshot.Query(ctx, truthSQL, []string{fmt.Sprint(named)}, func(fields [][]byte) error {
			_, err := fmt.Sscan(string(fields[0]), &truth)
			return err
		})
	})
	if err == nil && truth == 0 {
		err = fmt.Errorf("there is no table or view %q to take the truth from", name)
	}
	return truth, err
}

// Forgotten is the outcome of Forget.
type Forgotten struct {
	Table string `json:"table"`
	// Forgotten is false if the table had no saved parameters.
	Forgotten bool `json:"forgotten"`
}

// Forget drops the saved parameters of a registered table, so that each run
// learns them afresh. It works whatever is wrong with the table's rules.
func (c *Client) Forget(ctx context.Context, table string) (*Forgotten, error) {
	var rel *catalog.Relation
	err := c.read(ctx, func(snapshot *db.Snapshot, all *catalog.Catalog) (err error) {
		rel, err = all.Find(ctx, snapshot, table)
		return err
	})
	if err != nil {
		return nil, err
	}
	result := &Forgotten{Table: rel.Name.String()}
	err = db.Write(ctx, c.conn, func(tx pgx.Tx) (err error) {
		result.Forgotten, err = saved.Forget(ctx, tx, rel.Name.OID)
		return err
	})
	if err != nil {
		return nil, db.Explain(err)
	}
	return result, nil
}

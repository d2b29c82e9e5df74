package shard

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// mostStagedBytes keeps a staged result, which travels as hex, below Postgres's limit of 1 GB.
const mostStagedBytes = 400 << 20

// Crew is one worker's part in the sharing of shards.
//
// A run offers its shards as jobs, and works on them too. Whoever solves a shard
// holds a lock on it meanwhile. So a run never depends on a job: what is
// neither staged nor locked, it solves itself.
type Crew struct {
	Pool   *pgxpool.Pool
	Worker string
	// Call inserts a job for each shard of a run.
	Call func(ctx context.Context, tx pgx.Tx, run int64, shards int) error
	// Done is told of each shard that this worker has solved.
	Done func(run int64, shard, rows int)
}

// patience keeps a run from waiting for ever, on this connection, for a
// transaction that waits for its snapshot on another.
const patience = "SET LOCAL lock_timeout = '10s'"

func (c *Crew) write(ctx context.Context, f func(pgx.Tx) error) error {
	return c.Pool.AcquireFunc(ctx, func(conn *pgxpool.Conn) error {
		return db.Write(ctx, conn.Conn(), func(tx pgx.Tx) error {
			if _, err := tx.Exec(ctx, patience); err != nil {
				return err
			}
			return f(tx)
		})
	})
}

// lockShard says whether it got the lock. It waits for as long as a shard may take, or not at all.
func lockShard(ctx context.Context, tx pgx.Tx, run int64, i int, wait bool) (locked bool, err error) {
	key := fmt.Sprintf("(hashtextextended('pud-fdw shard %d %d', 0))", run, i)
	if !wait {
		err = tx.QueryRow(ctx, "SELECT pg_try_advisory_xact_lock"+key).Scan(&locked)
		return locked, err
	}
	_, err = tx.Exec(ctx, "SET LOCAL lock_timeout = 0; SET LOCAL statement_timeout = 0; SELECT pg_advisory_xact_lock"+key+";"+patience)
	return err == nil, err
}

// share offers the shards, and collects them all.
func (c *Crew) share(ctx context.Context, run *Run, p *plan, solve func(int) (*result, error), keep func(int, *result) error) error {
	defer func() {
		ctx, cancel := db.Detach(ctx)
		defer cancel()
		// If this fails the connection is lost, and the workers tidy up after a lost one.
		_, _ = c.Pool.Exec(ctx, "DELETE FROM pud_jobs.shard_plans WHERE run_id = $1", run.ID)
	}()
	if err := c.offer(ctx, run, p); err != nil {
		return fmt.Errorf("offer the shards: %w", err)
	}
	collect := func(i int, wait bool) (collected bool, err error) {
		err = c.claim(ctx, run.ID, i, wait, func(tx pgx.Tx, staged []byte) (err error) {
			r := &result{}
			if staged != nil {
				err = decode(staged, r)
			} else if r, err = solve(i); err == nil {
				c.Done(run.ID, i, r.Counts.Rows)
			}
			if err != nil {
				return err
			}
			collected = true
			_, err = tx.Exec(ctx, "DELETE FROM pud_jobs.shards WHERE run_id = $1 AND number = $2", run.ID, i)
			return errors.Join(err, keep(i, r))
		})
		return collected, err
	}
	// The jobs start from the first shard, so the run starts from the last.
	var busy []int
	for i := len(p.Shards) - 1; i >= 0; i-- {
		if collected, err := collect(i, false); err != nil {
			return err
		} else if !collected {
			busy = append(busy, i)
		}
	}
	for _, i := range busy {
		if _, err := collect(i, true); err != nil {
			return err
		}
	}
	return nil
}

func (c *Crew) offer(ctx context.Context, run *Run, p *plan) (err error) {
	if p.Snapshot, err = run.Snapshot.Export(ctx); err != nil {
		return err
	}
	encoded, err := encode(p)
	if err != nil {
		return err
	}
	return c.write(ctx, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, offerSQL, run.ID, c.Worker, encoded, len(p.Shards)); err != nil {
			return err
		}
		return c.Call(ctx, tx, run.ID, len(p.Shards))
	})
}

const offerSQL = `WITH plan AS (INSERT INTO pud_jobs.shard_plans VALUES ($1::bigint, $2, $3))
INSERT INTO pud_jobs.shards SELECT $1::bigint, generate_series(0, $4::integer - 1)`

// claim calls f under a shard's lock, with its staged result if it has one. It
// does nothing if the shard has been collected, or if it is locked and wait is false.
func (c *Crew) claim(ctx context.Context, run int64, i int, wait bool, f func(tx pgx.Tx, staged []byte) error) error {
	return c.write(ctx, func(tx pgx.Tx) error {
		if locked, err := lockShard(ctx, tx, run, i, wait); !locked {
			return err
		}
		var staged []byte
		err := tx.QueryRow(ctx, "SELECT result FROM pud_jobs.shards WHERE run_id = $1 AND number = $2", run, i).Scan(&staged)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		} else if err != nil {
			return err
		}
		return f(tx, staged)
	})
}

// Work solves a shard of a run and stages its result, unless someone else has it.
func (c *Crew) Work(ctx context.Context, run int64, i int) error {
	return db.Explain(c.claim(ctx, run, i, false, func(tx pgx.Tx, staged []byte) error {
		if staged != nil {
			return nil
		}
		var encoded []byte
		var p plan
		if err := tx.QueryRow(ctx, "SELECT plan FROM pud_jobs.shard_plans WHERE run_id = $1", run).Scan(&encoded); err != nil {
			return err
		}
		if err := decode(encoded, &p); err != nil {
			return err
		}
		r, err := c.solveAside(ctx, &p, i)
		if err != nil {
			return err
		}
		if encoded, err = encode(r); err != nil || len(encoded) > mostStagedBytes {
			return errors.Join(err, errors.New("its result cannot be staged"))
		}
		if _, err = tx.Exec(ctx, "UPDATE pud_jobs.shards SET result = $3 WHERE run_id = $1 AND number = $2", run, i, encoded); err == nil {
			c.Done(run, i, r.Counts.Rows)
		}
		return err
	}))
}

// solveAside solves a shard in the snapshot of its run, from another connection.
func (c *Crew) solveAside(ctx context.Context, p *plan, i int) (*result, error) {
	conn, err := c.Pool.Acquire(ctx)
	if err != nil {
		return nil, err
	}
	defer conn.Release()
	snapshot, err := db.Join(ctx, conn.Conn(), p.Snapshot)
	if err != nil {
		return nil, err
	}
	defer snapshot.Close(ctx)
	all, err := catalog.Load(ctx, snapshot)
	if err != nil {
		return nil, err
	}
	selection, err := all.SelectRelations([]*catalog.Relation{all.Relation(p.Relation)})
	if err != nil {
		return nil, err
	}
	return p.solve(ctx, conn.Conn(), snapshot, selection, i)
}

func encode[T plan | result](value *T) ([]byte, error) {
	var b bytes.Buffer
	err := gob.NewEncoder(&b).Encode(value)
	return b.Bytes(), err
}

func decode[T plan | result](encoded []byte, into *T) error {
	return gob.NewDecoder(bytes.NewReader(encoded)).Decode(into)
}

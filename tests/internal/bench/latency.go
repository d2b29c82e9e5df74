package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/prometheus/procfs"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
)

const (
	typos = 11
	// Each typo is committed to a worker that has been idle for this long, and longer
	// by steps, so that they fall all over the interval of polling.
	idle, idleStep = 500 * time.Millisecond, 90 * time.Millisecond
	askEvery       = 20 * time.Millisecond
	giveUp         = 5 * time.Minute
)

// Latency is how soon a worker repaired typos.
type Latency struct {
	// Mode is how the worker heard of them.
	Mode string
	// Repairs has the time from each commit until clean.T showed the right value.
	Repairs []time.Duration
	// CPU is the worker's for each typo. It is 0 where the system does not tell.
	CPU time.Duration
	// Clean is the time of a whole `pud-fdw clean`.
	Clean time.Duration
}

// Latency mistypes single cells of generated orders, which a worker follows.
func (l *Lab) Latency(ctx context.Context, orders example.Orders, replication bool) (latency Latency, err error) {
	ctx, cancel := context.WithTimeout(ctx, giveUp)
	defer cancel()
	err = l.withSession(ctx, "orders", func(s *session) (err error) {
		if err := s.loadOrders(ctx, orders); err != nil {
			return err
		}
		whole, err := s.clean(ctx)
		if latency.Clean = whole.Wall; err != nil {
			return err
		}
		if err := s.follow(ctx, replication); err != nil {
			return err
		}
		worker := l.Binary.Command(ctx, s.url, "serve", "--log-level=error")
		worker.Stderr = os.Stderr
		if err := worker.Start(); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, worker.Process.Signal(os.Interrupt), worker.Wait()) }()
		if err := s.await(ctx, "SELECT count(*) > 1 FROM pud.runs WHERE status = 'succeeded'"); err != nil {
			return err
		}
		before := cpuOf(worker.Process.Pid)
		for i := range typos {
			time.Sleep(idle + time.Duration(i)*idleStep)
			took, err := s.timeTypo(ctx, i*orders.Rows/typos)
			if latency.Repairs = append(latency.Repairs, took); err != nil {
				return err
			}
		}
		latency.CPU = (cpuOf(worker.Process.Pid) - before) / typos
		return s.conn.QueryRow(ctx, "SELECT follow_mode FROM pud.freshness").Scan(&latency.Mode)
	})
	return latency, err
}

func (s *session) follow(ctx context.Context, replication bool) error {
	if replication {
		super, err := pgx.Connect(ctx, s.lab.Server.URL("postgres"))
		if err != nil {
			return err
		}
		defer super.Close(ctx)
		if _, err := super.Exec(ctx, "ALTER ROLE "+pgsheet.Quote(s.conn.Config().User)+" REPLICATION"); err != nil {
			return err
		}
	}
	return s.exec(ctx, "SELECT pud.register('orders', follow_changes => true)")
}

// timeTypo drops a letter from the city of the first undamaged row after a number.
func (s *session) timeTypo(ctx context.Context, after int) (time.Duration, error) {
	var id int
	var city string
	err := s.conn.QueryRow(ctx, `SELECT id, o.city FROM orders o JOIN clean.orders c USING (id)
		WHERE id BETWEEN $1 AND $1 + 100 AND o.city = c.city ORDER BY id LIMIT 1`, after).Scan(&id, &city)
	if err == nil {
		err = s.exec(ctx, "UPDATE orders SET city = overlay(city PLACING '' FROM 3 FOR 1) WHERE id = $1", id)
	}
	if err != nil {
		return 0, err
	}
	committed := time.Now()
	err = s.await(ctx, "SELECT city = $2 FROM clean.orders WHERE id = $1", id, city)
	return time.Since(committed), err
}

func (s *session) await(ctx context.Context, condition string, args ...any) error {
	for holds := false; ; time.Sleep(askEvery) {
		if err := s.conn.QueryRow(ctx, condition, args...).Scan(&holds); err != nil {
			return fmt.Errorf("wait for %s: %w", condition, err)
		} else if holds {
			return nil
		}
	}
}

func cpuOf(pid int) time.Duration {
	process, err := procfs.NewProc(pid)
	if err != nil {
		return 0
	}
	stat, _ := process.Stat() // One that cannot be read is zero.
	return time.Duration(stat.CPUTime() * float64(time.Second))
}

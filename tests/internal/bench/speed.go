package bench

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
	"github.com/pud-fdw/pud-fdw/internal/score"
	"github.com/pud-fdw/pud-fdw/tests/internal/program"
)

var orderTypes = map[string]string{"quantity": "integer", "amount": "numeric(8,2)", "ordered_on": "date"}

// Speed is what one run on the orders table measured.
type Speed struct {
	Clean program.Result
	Score score.Score
	// Again is a second clean, which replaces the results of the first. It is made on request.
	Again program.Result

	Copy     time.Duration // Of the table to a client: the floor.
	CopyView time.Duration // The same for clean.T.
	// Vote is the majority vote in SQL; it is not run for subset repair.
	Vote      time.Duration
	VoteScore score.Score
	// UsesIndex tells whether a filter on a repaired column of clean.T is planned with the source's index.
	UsesIndex bool
}

// SpeedOptions adds to what Speed measures.
type SpeedOptions struct {
	// KeepOdds, if not empty, is the keep_odds of the Repeated variant.
	KeepOdds string
	// Again has the table cleaned a second time.
	Again bool
	// CleanOnly leaves out the baselines and the scores, which take most of the time.
	CleanOnly bool
}

// Speed times `pud-fdw clean` on generated orders, beside its baselines. The
// Repeated variant gets subset repair under one key, and the others their FDs.
func (l *Lab) Speed(ctx context.Context, orders example.Orders, opts SpeedOptions) (speed Speed, err error) {
	err = l.withSession(ctx, "orders", func(s *session) (err error) {
		if err := s.loadOrders(ctx, orders); err != nil {
			return err
		}
		if orders.Variant == example.Repeated && opts.KeepOdds != "" {
			if err := s.exec(ctx, "SELECT pud.register('orders', keep_odds => $1)", opts.KeepOdds); err != nil {
				return err
			}
		}
		if opts.CleanOnly {
			speed.Clean, err = s.clean(ctx)
			return err
		}
		if speed.Copy, err = s.timeCopy(ctx, s.source()); err != nil {
			return err
		}
		compare := s.compareCells
		if orders.Variant == example.Repeated {
			compare = s.compareRows
		} else if speed.Vote, speed.VoteScore, err = s.vote(ctx, orders); err != nil {
			return err
		}
		if speed.Clean, err = s.clean(ctx); err != nil {
			return err
		}
		if speed.CopyView, err = s.timeCopy(ctx, "(TABLE "+s.view("")+")"); err != nil {
			return err
		}
		if speed.UsesIndex, err = s.filterUsesIndex(ctx); err != nil {
			return err
		}
		if speed.Score, err = s.judge(ctx, compare, orders.All(), nil, func(Finding) {}); err == nil && opts.Again {
			speed.Again, err = s.clean(ctx)
		}
		return err
	})
	return speed, err
}

func (s *session) loadOrders(ctx context.Context, orders example.Orders) error {
	if err := pgsheet.Create(ctx, s.conn, s.table, orders.Columns(), orderTypes); err != nil {
		return err
	}
	err := pgsheet.Copy(ctx, s.conn, s.table, func(yield func([]string) bool) {
		orders.All()(func(observed, _ []string) bool { return yield(observed) })
	})
	if err != nil {
		return err
	}
	// Otherwise whichever reads first pays for setting the rows' hint bits.
	if err := s.exec(ctx, "VACUUM (FREEZE, ANALYZE) orders"); err != nil {
		return err
	}
	if orders.Variant == example.Repeated {
		return s.declareKey(ctx, "order_no")
	}
	if err := s.exec(ctx, "SELECT pud.register('orders')"); err != nil {
		return err
	}
	for _, fd := range example.OrderFDs() {
		if err := s.exec(ctx, "SELECT pud.add_fd('orders', $1::text[], $2::text[])", []string{fd.Determinant}, fd.Dependents); err != nil {
			return err
		}
	}
	return nil
}

// timeCopy takes the best of a few, since a short time is easily disturbed.
func (s *session) timeCopy(ctx context.Context, what string) (time.Duration, error) {
	const repeats = 3
	var times []time.Duration
	for range repeats {
		began := time.Now()
		if _, err := s.conn.PgConn().CopyTo(ctx, io.Discard, "COPY "+what+" TO STDOUT"); err != nil {
			return 0, err
		}
		times = append(times, time.Since(began))
	}
	return slices.Min(times), nil
}

func (s *session) vote(ctx context.Context, orders example.Orders) (took time.Duration, total score.Score, err error) {
	began := time.Now()
	if err := s.exec(ctx, "SET LOCAL work_mem = '256MB'; "+voteSQL(orders.Columns())); err != nil {
		return 0, total, err
	}
	took = time.Since(began)
	if err := s.compareCells(ctx, "voted", orders.All(), func(_ Place, cell score.Cell) { total.Add(cell, 1) }); err != nil {
		return 0, total, err
	}
	return took, total, s.exec(ctx, "DROP TABLE voted")
}

// voteSQL gives each dependent cell the commonest value among the rows with the same observed determinant.
func voteSQL(columns []string) string {
	selected := make([]string, len(columns))
	for c, column := range columns {
		selected[c] = "o." + column
	}
	var joins strings.Builder
	for _, fd := range example.OrderFDs() {
		var modes []string
		for _, column := range fd.Dependents {
			modes = append(modes, fmt.Sprintf("mode() WITHIN GROUP (ORDER BY %[1]s) AS %[1]s", column))
			selected[slices.Index(columns, column)] = fmt.Sprintf("coalesce(by_%s.%[2]s, o.%[2]s) AS %[2]s", fd.Determinant, column)
		}
		fmt.Fprintf(&joins, "\nLEFT JOIN (SELECT %[1]s, %[2]s FROM orders GROUP BY %[1]s) AS by_%[1]s ON by_%[1]s.%[1]s = o.%[1]s",
			fd.Determinant, strings.Join(modes, ", "))
	}
	return "CREATE TABLE voted AS SELECT " + strings.Join(selected, ", ") + "\nFROM orders AS o" + joins.String()
}

func (s *session) filterUsesIndex(ctx context.Context) (bool, error) {
	if err := s.exec(ctx, "CREATE INDEX orders_by_phone ON orders (phone)"); err != nil {
		return false, err
	}
	var plan string
	err := s.conn.QueryRow(ctx, "EXPLAIN (FORMAT JSON) SELECT * FROM clean.orders WHERE phone = '200-555-0100'").Scan(&plan)
	return strings.Contains(plan, "orders_by_phone"), err
}

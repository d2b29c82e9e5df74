package bench

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// WrapperSpeed is the best time of each way to clean without publishing.
type WrapperSpeed struct {
	DryRun, Scan time.Duration
	// DryRunCPU leaves out the server's share, and ScanCPU has it. ScanCPU is 0
	// where the system does not tell.
	DryRunCPU, ScanCPU time.Duration
}

// Wrapper times a scan of a foreign table beside `pud-fdw clean --dry-run`, in
// turns. The lab's server must have the extension.
func (l *Lab) Wrapper(ctx context.Context, orders example.Orders, repeats int) (best WrapperSpeed, err error) {
	err = l.withSession(ctx, "orders", func(s *session) error {
		if err := s.loadOrders(ctx, orders); err != nil {
			return err
		}
		if err := s.importLive(ctx); err != nil {
			return err
		}
		for i := range repeats {
			dry, err := s.pud(ctx, "clean", "--dry-run")
			if err != nil {
				return err
			}
			began, used := time.Now(), s.backendCPU()
			if err := s.exec(ctx, "SELECT count(*) FROM live.orders"); err != nil {
				return err
			}
			now := WrapperSpeed{dry.Wall, time.Since(began), dry.CPU, s.backendCPU() - used}
			if i == 0 {
				best = now
			}
			best = WrapperSpeed{
				min(best.DryRun, now.DryRun), min(best.Scan, now.Scan), min(best.DryRunCPU, now.DryRunCPU), min(best.ScanCPU, now.ScanCPU),
			}
		}
		return nil
	})
	return best, err
}

func (s *session) importLive(ctx context.Context) error {
	super, err := pgx.Connect(ctx, s.lab.Server.URL(s.conn.Config().Database))
	if err != nil {
		return err
	}
	defer super.Close(ctx)
	_, err = super.Exec(ctx, fmt.Sprintf(`CREATE EXTENSION pud_fdw;
		CREATE SERVER pud FOREIGN DATA WRAPPER pud_fdw OPTIONS (program %s);
		GRANT USAGE ON FOREIGN SERVER pud TO PUBLIC`, sqlgen.Literal(string(s.lab.Binary))))
	if err != nil {
		return err
	}
	return s.exec(ctx, "CREATE SCHEMA live; IMPORT FOREIGN SCHEMA public FROM SERVER pud INTO live")
}

// backendCPU is what the session's backend, and its children that have ended, have used.
func (s *session) backendCPU() (total time.Duration) {
	const tick, firstTime, times = 10 * time.Millisecond, 11, 4
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", s.conn.PgConn().PID())) // Without /proc there are no fields.
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	for i := firstTime; i < min(firstTime+times, len(fields)); i++ {
		ticks, _ := strconv.Atoi(fields[i]) // The kernel writes numbers.
		total += time.Duration(ticks) * tick
	}
	return total
}

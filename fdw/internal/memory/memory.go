// Package memory keeps a run within the process's memory limit, which is the
// one that the Go runtime has been given. With none, it refuses nothing.
package memory

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/dustin/go-humanize"
)

const (
	// usableShare of the limit may be live data. With more, the collector would
	// run without pause.
	usableShare = 0.9
	watchPeriod = 20 * time.Millisecond
)

func limit() int64 { return debug.SetMemoryLimit(-1) }

// Usable returns how many bytes a run may hold.
func Usable() int {
	return int(min(usableShare*float64(limit()), math.MaxInt/2))
}

// Refusal returns the error for work that does not fit. Its subject says which.
func Refusal(subject string) error {
	return fmt.Errorf("%s more than the memory limit of %s: split the table with pud.register(..., shard_by => '{column}'), or raise --memory-limit",
		subject, humanize.IBytes(uint64(limit())))
}

// Guard runs work, and stops it through its context if the process comes to hold
// more than it may. That catches what the size of a table does not foretell,
// such as the number of conflicts.
func Guard(ctx context.Context, subject string, work func(context.Context) error) error {
	guarded, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	refusal := Refusal(subject)
	go func() {
		ticker := time.NewTicker(watchPeriod)
		defer ticker.Stop()
		for guarded.Err() == nil {
			select {
			case <-guarded.Done():
			case <-ticker.C:
				if exceeded() {
					stop(refusal)
				}
			}
		}
	}()
	err := work(guarded)
	if err != nil && ctx.Err() == nil && guarded.Err() != nil {
		return refusal
	}
	return err
}

// exceeded looks twice, since the last collection may have counted what is garbage by now.
func exceeded() bool {
	if live() <= Usable() {
		return false
	}
	runtime.GC()
	return live() > Usable()
}

func live() int {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return int(sample[0].Value.Uint64())
}

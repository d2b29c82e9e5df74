// Package cores spreads work over the processor's cores.
package cores

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Ranges splits 0 to n into one range for each core, and calls do on them all at
// once. What it writes for an item must not depend on the range that holds it.
func Ranges(n int, do func(from, to int)) {
	var wg sync.WaitGroup
	parts := min(n, runtime.GOMAXPROCS(0))
	for part := range parts {
		wg.Go(func() { do(n*part/parts, n*(part+1)/parts) })
	}
	wg.Wait()
}

// Each calls do(0) to do(n-1) on all cores. Each call must write only its own
// results, which keeps the outcome the same on any number of cores.
func Each(n int, do func(i int)) {
	// Nothing here can fail or be cancelled.
	_ = Try(context.Background(), n, func(i int) error {
		do(i)
		return nil
	})
}

// Try is Each for tasks that can fail or be cancelled. It returns the error of
// the lowest task that has one, whichever failed first in time.
func Try(ctx context.Context, n int, task func(i int) error) error {
	var (
		next, failed atomic.Int64
		first        error
		mu           sync.Mutex
		workers      sync.WaitGroup
	)
	failed.Store(int64(n))
	for range min(runtime.GOMAXPROCS(0), n) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < failed.Load() && ctx.Err() == nil; i = next.Add(1) - 1 {
				if err := task(int(i)); err != nil {
					mu.Lock()
					if i < failed.Load() {
						first = err
						failed.Store(i)
					}
					mu.Unlock()
				}
			}
		})
	}
	workers.Wait()
	if err := ctx.Err(); err != nil {
		return err
	}
	return first
}

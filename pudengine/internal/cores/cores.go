// Package cores spreads work over the processor's cores.
package cores

import (
	"runtime"
	"sync"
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

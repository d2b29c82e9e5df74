package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"runtime/debug"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/dustin/go-humanize"
)

const (
	// defaultMemoryShare leaves room for the system, and for the moment between a
	// run's outgrowing the limit and its being stopped.
	defaultMemoryShare = 0.8
	leastMemoryLimit   = 32 << 20
)

// limitMemory gives the runtime its memory limit, which every run then keeps to.
func (a *app) limitMemory() error {
	setting := cmp.Or(a.memoryLimit, os.Getenv("PUD_MEMORY_LIMIT"))
	if setting == "" {
		if available := availableMemory(); available > 0 && os.Getenv("GOMEMLIMIT") == "" {
			debug.SetMemoryLimit(int64(defaultMemoryShare * float64(available)))
		}
		return nil
	}
	limit, err := humanize.ParseBytes(setting)
	if err != nil || limit < leastMemoryLimit {
		return fmt.Errorf("the memory limit (--memory-limit or PUD_MEMORY_LIMIT) is %q, and must be a size such as 4GiB, of at least %s",
			setting, humanize.IBytes(leastMemoryLimit))
	}
	debug.SetMemoryLimit(int64(min(limit, math.MaxInt64)))
	return nil
}

// availableMemory returns the machine's memory or the container's, whichever is
// less, or 0 if neither is known.
func availableMemory() uint64 {
	var least uint64
	for _, provider := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if bytes, err := provider(); err == nil && (least == 0 || bytes < least) {
			least = bytes
		}
	}
	return least
}

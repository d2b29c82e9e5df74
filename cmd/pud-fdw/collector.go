package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Go lets the heap double between two collections. A large table has few pointers
// and is quick to collect, so the heap may grow only by garbagePercent, or by
// leastGarbage bytes if that is more.
const (
	garbagePercent = 20
	leastGarbage   = 48 << 20
	// smallestHeap is the size to which Go applies the percentage, however little is live.
	smallestHeap = 4 << 20
)

// paceCollector sets the collector's pace, now and after each collection, unless GOGC does.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(max(garbagePercent, int(100*leastGarbage/max(live[0].Value.Uint64(), smallestHeap))))
	// An object with a pointer is freed by itself, never in a batch with others.
	runtime.AddCleanup(new(*byte), func(struct{}) { paceCollector() }, struct{}{})
}

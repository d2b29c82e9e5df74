package memory

import (
	"runtime/debug"
	"sync"
	"syscall"
)

// worthHugePages is the heap from which page faults cost more than to prepare it.
const worthHugePages = 64 << 20

var prepared struct {
	sync.Mutex
	bytes int
}

// Expect prepares the heap for about so many bytes. A run mostly looks values up
// at random, which is quicker in huge pages, and many systems give those only on
// request. The runtime makes none, so this marks a stretch of its address space
// and hands it back untouched. It takes no memory.
func Expect(bytes int) {
	prepared.Lock()
	defer prepared.Unlock()
	const largest = 1 << 30
	// A second stretch could be old heap, which the runtime would have to clear.
	if bytes = min(bytes, Usable()/2, largest); bytes < worthHugePages || prepared.bytes > 0 {
		return
	}
	prepared.bytes = bytes
	_ = syscall.Madvise(make([]byte, bytes), syscall.MADV_HUGEPAGE) // Small pages work too.
	debug.FreeOSMemory()
}

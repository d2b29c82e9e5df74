package main

import (
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

const (
	// hugeHeapBytes is about what a million rows take.
	hugeHeapBytes = 400 << 20
	// Go clears, and so touches, all of a block that overlaps memory which has
	// been in use. blockBytes bounds what that can cost.
	blockBytes = 8 << 20
)

// preferHugePages has the start of the heap backed by huge pages, where the
// kernel gives them only on request. In a virtual machine, faulting the heap in
// by small pages can take an eighth of a run.
//
// Go has no setting for it. So this marks blocks that it never uses and
// frees them, and later allocations take their place. It is not for a process that
// is short of memory, or that runs for long and should give memory back.
func preferHugePages() {
	if debug.SetMemoryLimit(-1) < 4*hugeHeapBytes {
		return
	}
	blocks := make([][]byte, hugeHeapBytes/blockBytes)
	for i := range blocks {
		blocks[i] = make([]byte, blockBytes)
		_ = unix.Madvise(blocks[i], unix.MADV_HUGEPAGE) // A kernel without them refuses.
	}
	runtime.KeepAlive(blocks)
	runtime.GC()
}

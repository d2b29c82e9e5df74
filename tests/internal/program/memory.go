package program

import (
	"fmt"
	"os"
	"strings"
	"time"
)

const memoryPoll = 10 * time.Millisecond

// watchMemory follows a process's resident high-water mark until the returned
// function is called. The rusage of wait(2) would be simpler, but on Linux a
// child inherits its parent's mark there, and a benchmark holds whole tables.
func watchMemory(pid int) (peak func() int64) {
	stop, result := make(chan struct{}), make(chan int64)
	go func() {
		var highest int64
		ticker := time.NewTicker(memoryPoll)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				highest = max(highest, highWaterMark(pid))
			case <-stop:
				result <- highest
				return
			}
		}
	}()
	return func() int64 {
		close(stop)
		return <-result
	}
}

func highWaterMark(pid int) int64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int64
	if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
		return 0
	}
	return kibibytes << 10
}

package memory_test

import (
	"context"
	"errors"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw/internal/memory"
)

func TestGuardStopsWorkThatOutgrowsTheLimit(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(32 << 20))
	err := memory.Guard(t.Context(), "the work needs", func(ctx context.Context) error {
		held := make([]byte, 48<<20)
		runtime.GC()
		<-ctx.Done()
		runtime.KeepAlive(held)
		return ctx.Err()
	})
	if err == nil || !strings.Contains(err.Error(), "the work needs more than the memory limit of 32 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestGuardPassesOtherErrorsOn(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := memory.Guard(ctx, "the work needs", context.Context.Err); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

package tests

import (
	"fmt"
	"io"
	"os"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
)

func TestProgressShowsOnATerminalAlone(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops)
	if stderr := db.pud("clean").Stderr; stderr != "" {
		t.Errorf("a pipe got %q", stderr)
	}
	screen, terminal := openTerminal(t)
	cmd := db.command("clean")
	cmd.Stderr, cmd.Env = terminal, append(cmd.Environ(), "TERM=xterm")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	terminal.Close()
	shown, _ := io.ReadAll(screen) // A terminal ends with an error.
	if err := cmd.Wait(); err != nil {
		t.Fatal(err)
	}
	wantText(t, string(shown), "reading shops", "publishing\r\x1b[K")
}

// openTerminal returns the two ends of a new pseudo-terminal.
func openTerminal(t *testing.T) (screen, terminal *os.File) {
	t.Helper()
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		pgtest.Missing(t, "no pseudo-terminal: %v", err)
	}
	t.Cleanup(func() { screen.Close() })
	number, err := unix.IoctlGetUint32(int(screen.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err == nil {
		terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	return screen, terminal
}

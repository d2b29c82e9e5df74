package pgserver

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

//go:embed watchdog.sh
var watchdogScript string

// A sandbox is a temporary directory and a process group, both of which a
// watchdog process clears away when this process lets go of its lifeline.
// The group also keeps a terminal's Ctrl-C from reaching the server first.
type sandbox struct {
	dir       string
	account   account
	watchdog  *exec.Cmd
	lifeline  io.Closer
	processes []*process
	destroy   func() error
}

func newSandbox() (*sandbox, error) {
	account, err := serverAccount()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(account.tempDir(), "pud-postgres-")
	if err != nil {
		return nil, err
	}
	box := &sandbox{dir: dir, account: account}
	box.destroy = sync.OnceValue(box.release)
	if err := box.guard(); err != nil {
		_ = os.Remove(dir) // Empty, and the first error is the one that explains.
		return nil, err
	}
	return box, nil
}

func (b *sandbox) guard() (err error) {
	if b.dir, err = filepath.Abs(b.dir); err != nil {
		return err
	}
	if err := b.account.own(b.dir); err != nil {
		return err
	}
	b.watchdog = exec.Command("/bin/sh", "-c", watchdogScript, "pud-watchdog", b.dir)
	b.watchdog.Env = []string{"PATH=/usr/bin:/bin:" + os.Getenv("PATH")}
	b.watchdog.SysProcAttr = newGroup()
	if b.lifeline, err = b.watchdog.StdinPipe(); err != nil {
		return err
	}
	return b.watchdog.Start()
}

func (b *sandbox) release() error {
	_ = b.lifeline.Close() // Wait reports whatever matters.
	if err := b.watchdog.Wait(); err != nil {
		return fmt.Errorf("remove the private Postgres in %s: %w", b.dir, err)
	}
	for _, p := range b.processes {
		<-p.done
	}
	return nil
}

func (b *sandbox) dataDir() string { return filepath.Join(b.dir, "data") }
func (b *sandbox) logFile() string { return filepath.Join(b.dir, "log") }

// writeFile writes a file that only the server's account can read.
func (b *sandbox) writeFile(name, content string) (string, error) {
	path := filepath.Join(b.dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		return "", err
	}
	return path, b.account.own(path)
}

// start runs a program under the watchdog, with its output in the log.
func (b *sandbox) start(program string, args ...string) (*process, error) {
	log, err := os.OpenFile(b.logFile(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = b.dir, log, log
	cmd.Env = append(slices.DeleteFunc(os.Environ(), configuresPostgres), "LC_ALL=C")
	cmd.SysProcAttr = b.account.inGroup(b.watchdog.Process.Pid)
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("run %s as %s: %w", program, b.account.name, err)
	}
	p := &process{os: cmd.Process, done: make(chan struct{})}
	go func() {
		p.err = cmd.Wait()
		close(p.done)
	}()
	b.processes = append(b.processes, p)
	return p, nil
}

// configuresPostgres picks out variables that are meant for the user's own servers.
func configuresPostgres(variable string) bool { return strings.HasPrefix(variable, "PG") }

type process struct {
	os   *os.Process
	done chan struct{}
	err  error // Set before done is closed.
}

func (p *process) wait(ctx context.Context) error {
	select {
	case <-p.done:
		return p.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *process) shutDownFast() {
	_ = p.os.Signal(os.Interrupt) // Fails only if it has already ended.
}

// Package program builds and runs the real pud-fdw binary, for the end-to-end
// tests and the benchmarks.
package program

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"time"
)

// Binary is the path of a pud-fdw executable.
type Binary string

// Root returns the module's root, searching up from the working directory.
func Root() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir, nil
		}
	}
	return "", errors.New("run this inside a checkout of pud-fdw")
}

// Build compiles the command into dir, with the race detector if the caller has it.
func Build(ctx context.Context, dir string) (Binary, error) {
	root, err := Root()
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "pud-fdw")
	args := []string{"build", "-buildvcs=false", "-o", path}
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		args = append(args, "-race")
	}
	build := exec.CommandContext(ctx, "go", append(args, "./cmd/pud-fdw")...)
	build.Dir = root
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build pud-fdw: %w\n%s", err, out)
	}
	return Binary(path), nil
}

// Command prepares a run against the database at url, or against none if url
// is empty. The caller's own connection settings never reach it.
func (b Binary) Command(ctx context.Context, url string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, string(b), args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "PG") || strings.HasPrefix(variable, "PUD_DATABASE_URL=")
	})
	if url != "" {
		cmd.Env = append(cmd.Env, "PUD_DATABASE_URL="+url)
	} else {
		// Keep the driver's defaults from finding a server of the developer's.
		cmd.Env = append(cmd.Env, "PGHOST="+filepath.Join(filepath.Dir(string(b)), "no-server"))
	}
	return cmd
}

// Result is how a run ended, and what it cost.
type Result struct {
	Stdout, Stderr string
	ExitCode       int
	Wall, CPU      time.Duration
	PeakBytes      int64 // Peak resident memory; 0 where the system does not tell.
}

// Run runs a command to its end. An exit status other than 0 is not an error.
func Run(cmd *exec.Cmd) (Result, error) {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	began := time.Now()
	if err := cmd.Start(); err != nil {
		return Result{}, err
	}
	peak := watchMemory(cmd.Process.Pid)
	err := cmd.Wait()
	wall, peakBytes := time.Since(began), peak()
	if cmd.ProcessState == nil {
		return Result{}, err
	}
	return Result{
		Stdout:    stdout.String(),
		Stderr:    stderr.String(),
		ExitCode:  cmd.ProcessState.ExitCode(),
		Wall:      wall,
		CPU:       cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(),
		PeakBytes: peakBytes,
	}, nil
}

// Succeed runs the binary, and reports any exit status but 0 as an error.
func (b Binary) Succeed(ctx context.Context, url string, args ...string) (Result, error) {
	result, err := Run(b.Command(ctx, url, args...))
	if err == nil && result.ExitCode != 0 {
		err = fmt.Errorf("pud-fdw %s: exit status %d\n%s", strings.Join(args, " "), result.ExitCode, result.Stderr)
	}
	return result, err
}

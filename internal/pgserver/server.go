// Package pgserver runs a private, throwaway PostgreSQL server for the demo,
// the tests and the benchmarks.
//
// The server listens on loopback only and asks for a random password. It gives
// up durability against power loss for speed. Its processes and files go away
// on Stop, and also when the program that started it dies without calling Stop.
package pgserver

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"maps"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	superuser = "postgres"
	loopback  = "127.0.0.1"

	startTimeout = 2 * time.Minute
	readyPoll    = 10 * time.Millisecond
	// A free port can be taken by someone else before Postgres binds it.
	portAttempts = 3
)

// Options configure a server. The zero value is ready to use.
type Options struct {
	// Settings are server parameters, such as "wal_level": "logical". They
	// override the package's defaults.
	Settings map[string]string
	// BinDir is the directory of initdb and postgres. If it is empty, they are looked for.
	BinDir string
	// Progress is told when binaries have to be downloaded. It may be nil.
	Progress io.Writer
}

// Server is a running private Postgres. Stop, Pause, Resume and Restart must
// not be called concurrently; the other methods may be.
type Server struct {
	binDir   string
	password string
	port     int
	settings map[string]string
	sandbox  *sandbox
	postgres *process
}

// Start creates a cluster and returns once it accepts connections.
// The context bounds the start only, not the server's life.
func Start(ctx context.Context, options Options) (*Server, error) {
	box, err := newSandbox()
	if err != nil {
		return nil, fmt.Errorf("start a private Postgres: %w", err)
	}
	s := &Server{binDir: options.BinDir, sandbox: box, password: rand.Text(), settings: defaultSettings()}
	maps.Copy(s.settings, options.Settings)
	if err := s.create(ctx, options.Progress); err != nil {
		_ = s.Stop() // The first error is the one that explains.
		return nil, fmt.Errorf("start a private Postgres: %w", err)
	}
	return s, nil
}

func defaultSettings() map[string]string {
	return map[string]string{
		"listen_addresses":        loopback,
		"unix_socket_directories": "",
		"fsync":                   "off",
		"full_page_writes":        "off",
		"max_wal_size":            "4GB",
		"max_connections":         "200",
		"timezone":                "UTC",
	}
}

func (s *Server) create(ctx context.Context, progress io.Writer) (err error) {
	if s.binDir == "" {
		if s.binDir, err = FindBinaries(); err != nil {
			return err
		}
	}
	if s.binDir == "" {
		if s.binDir, err = download(ctx, s.sandbox.dir, progress); err != nil {
			return err
		}
	}
	if err := s.initCluster(ctx); err != nil {
		return err
	}
	for range portAttempts {
		if s.port, err = FreePort(); err != nil {
			return err
		}
		if err = s.Resume(ctx); err == nil || !strings.Contains(err.Error(), "could not bind") {
			break
		}
	}
	return err
}

func (s *Server) initCluster(ctx context.Context) error {
	passwordFile, err := s.sandbox.writeFile("password", s.password)
	if err != nil {
		return err
	}
	// C.UTF-8 gives case to non-ASCII letters, but not every system has it.
	for _, locale := range []string{"C.UTF-8", "C"} {
		var initdb *process
		initdb, err = s.sandbox.start(filepath.Join(s.binDir, "initdb"),
			"--pgdata", s.sandbox.dataDir(), "--username", superuser, "--pwfile", passwordFile,
			"--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", locale, "--no-sync")
		if err != nil {
			return err
		}
		if err = initdb.wait(ctx); err == nil || ctx.Err() != nil {
			return err
		}
	}
	return fmt.Errorf("initdb: %w: %s", err, s.logTail())
}

// Resume starts a paused server again, on the same port and with the same data.
func (s *Server) Resume(ctx context.Context) (err error) {
	args := []string{"-D", s.sandbox.dataDir(), "-p", strconv.Itoa(s.port)}
	for _, name := range slices.Sorted(maps.Keys(s.settings)) {
		args = append(args, "-c", name+"="+s.settings[name])
	}
	if s.postgres, err = s.sandbox.start(filepath.Join(s.binDir, "postgres"), args...); err != nil {
		return err
	}
	return s.awaitReady(ctx)
}

func (s *Server) awaitReady(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for {
		select {
		case <-s.postgres.done:
			return fmt.Errorf("postgres exited: %s", s.logTail())
		case <-ctx.Done():
			return fmt.Errorf("wait for postgres: %w", ctx.Err())
		case <-time.After(readyPoll):
		}
		// As pg_ctl does, trust the lock file: the port may be another program's.
		lock, err := os.ReadFile(filepath.Join(s.sandbox.dataDir(), "postmaster.pid"))
		if err == nil && strings.Contains(string(lock), "\nready") {
			return nil
		}
	}
}

// Pause shuts the server down cleanly, ending every session, and keeps its data.
func (s *Server) Pause(ctx context.Context) error {
	s.postgres.shutDownFast()
	if err := s.postgres.wait(ctx); err != nil {
		return fmt.Errorf("shut postgres down: %w", err)
	}
	return nil
}

// Restart is Pause followed by Resume.
func (s *Server) Restart(ctx context.Context) error {
	if err := s.Pause(ctx); err != nil {
		return err
	}
	return s.Resume(ctx)
}

// Stop ends the server and deletes its data. Calling it again does nothing.
func (s *Server) Stop() error {
	return s.sandbox.destroy()
}

// URL returns the superuser's connection URL for a database.
func (s *Server) URL(database string) string {
	return s.URLAs(superuser, s.password, database)
}

// URLAs returns a role's connection URL for a database.
func (s *Server) URLAs(role, password, database string) string {
	u := url.URL{
		Scheme:   "postgres",
		User:     url.UserPassword(role, password),
		Host:     net.JoinHostPort(loopback, strconv.Itoa(s.port)),
		Path:     "/" + database,
		RawQuery: "sslmode=disable",
	}
	return u.String()
}

// Port returns the loopback port that the server listens on.
func (s *Server) Port() int { return s.port }

// BinDir returns the directory of the server's programs.
func (s *Server) BinDir() string { return s.binDir }

// Log returns what the server has logged so far.
func (s *Server) Log() string {
	log, err := os.ReadFile(s.sandbox.logFile())
	if err != nil {
		return err.Error()
	}
	return string(log)
}

func (s *Server) logTail() string {
	const keep = 6
	lines := strings.Split(strings.TrimSpace(s.Log()), "\n")
	return strings.Join(lines[max(0, len(lines)-keep):], "\n")
}

// exec runs statements one by one as the superuser.
func (s *Server) exec(ctx context.Context, statements ...string) error {
	conn, err := pgconn.Connect(ctx, s.URL("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	for _, statement := range statements {
		if err := conn.Exec(ctx, statement).Close(); err != nil {
			return err
		}
	}
	return nil
}

// FreePort returns a loopback port that was free a moment ago.
func FreePort() (int, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.ParseIP(loopback)})
	if err != nil {
		return 0, fmt.Errorf("find a free port: %w", err)
	}
	defer listener.Close()
	address, ok := listener.Addr().(*net.TCPAddr)
	if !ok {
		return 0, fmt.Errorf("find a free port: %v is not a TCP address", listener.Addr())
	}
	return address.Port, nil
}

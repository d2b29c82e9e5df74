package pgserver

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres"
)

const (
	// BinDirVariable names the environment variable that picks the directory
	// holding initdb and postgres.
	BinDirVariable = "PUD_POSTGRES_BIN"
	// mirrorVariable names the one that picks a Maven mirror to download from.
	mirrorVariable = "PUD_POSTGRES_MIRROR"

	oldestMajorVersion = 15
)

// installPatterns are where packagers put servers that are not on PATH.
var installPatterns = []string{
	"/usr/lib/postgresql/*/bin",
	"/usr/pgsql-*/bin",
	"/usr/libexec/postgresql*",
	"/usr/local/pgsql/bin",
	"/opt/homebrew/opt/postgresql*/bin",
	"/usr/local/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
}

// FindBinaries returns the directory of a supported server, or "" if the
// machine has none. The one on PATH comes first, then the newest.
func FindBinaries() (string, error) {
	if dir := os.Getenv(BinDirVariable); dir != "" {
		if majorVersion(dir) < oldestMajorVersion {
			return "", fmt.Errorf("%s=%s holds no initdb and postgres of version %d or later",
				BinDirVariable, dir, oldestMajorVersion)
		}
		return filepath.Abs(dir)
	}
	if dir := dirOnPath(); dir != "" && majorVersion(dir) >= oldestMajorVersion {
		return dir, nil
	}
	newest, newestVersion := "", oldestMajorVersion-1
	for _, pattern := range installPatterns {
		dirs, _ := filepath.Glob(pattern) // Fails only on a malformed pattern.
		for _, dir := range dirs {
			if version := majorVersion(dir); version > newestVersion {
				newest, newestVersion = dir, version
			}
		}
	}
	return newest, nil
}

func dirOnPath() string {
	path, err := exec.LookPath("postgres")
	if err != nil {
		return ""
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return ""
	}
	return filepath.Dir(path)
}

// majorVersion returns 0 for a directory without a working server.
func majorVersion(dir string) int {
	if _, err := os.Stat(filepath.Join(dir, "initdb")); err != nil {
		return 0
	}
	out, err := exec.Command(filepath.Join(dir, "postgres"), "--version").Output()
	if err != nil {
		return 0
	}
	_, version, _ := strings.Cut(string(out), "(PostgreSQL) ")
	suffix := strings.TrimLeft(version, "0123456789")
	major, err := strconv.Atoi(strings.TrimSuffix(version, suffix))
	if err != nil {
		return 0
	}
	return major
}

// download unpacks a server under dir and returns its bin directory. The
// archive is fetched once and kept in the user's cache.
func download(ctx context.Context, dir string, progress io.Writer) (string, error) {
	if progress != nil {
		fmt.Fprintf(progress, "No PostgreSQL %d or later is installed; fetching one.\n", oldestMajorVersion)
	}
	// The library can only fetch as the first step of running a server in its
	// own way, which neither works as root nor ends with its parent. An
	// encoding that initdb refuses stops it right after unpacking.
	root := filepath.Join(dir, "postgres")
	config := embeddedpostgres.DefaultConfig().Port(0).Encoding("unpack-only").Logger(io.Discard).
		BinariesPath(root).RuntimePath(filepath.Join(dir, "unpack"))
	if mirror := os.Getenv(mirrorVariable); mirror != "" {
		config = config.BinaryRepositoryURL(mirror)
	}
	stopped := make(chan error, 1)
	go func() { stopped <- embeddedpostgres.NewDatabase(config).Start() }()
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case err := <-stopped:
		bin := filepath.Join(root, "bin")
		if majorVersion(bin) == 0 {
			return "", fmt.Errorf("download Postgres: %w; install PostgreSQL %d or later, or set %s to its bin directory",
				err, oldestMajorVersion, BinDirVariable)
		}
		return bin, nil
	}
}

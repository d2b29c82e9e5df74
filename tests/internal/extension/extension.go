// Package extension builds pud_fdw from this checkout, and starts a Postgres
// that has it. The machine's own installation is neither changed nor relied on.
package extension

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/pud-fdw/pud-fdw/internal/pgserver"
	"github.com/pud-fdw/pud-fdw/tests/internal/program"
)

// controlPathVersion is the first that can be told where extensions are.
const controlPathVersion = 18

// ErrNoToolchain says that the machine cannot build an extension for its server.
var ErrNoToolchain = errors.New("the extension cannot be built")

// Start installs the extension under dir, with warnings as errors, and starts a
// server that looks there.
func Start(ctx context.Context, dir string) (*pgserver.Server, error) {
	config, paths, err := locate(ctx)
	if err != nil {
		return nil, err
	}
	root, build := filepath.Join(dir, "postgres"), filepath.Join(dir, "extension")
	checkout, err := program.Root()
	if err != nil {
		return nil, err
	}
	// Objects that a build left in the checkout could stand in for the sources.
	if err := os.CopyFS(build, os.DirFS(filepath.Join(checkout, "fdw", "extension"))); err != nil {
		return nil, err
	}
	install := exec.CommandContext(ctx, "make", "--always-make", "-C", build, "install", "PG_CONFIG="+config, "DESTDIR="+root, "COPT=-Werror")
	// In a conda environment, the compiler that pg_config names lies beside the server.
	install.Env = append(os.Environ(), "PATH="+os.Getenv("PATH")+string(os.PathListSeparator)+paths.bin)
	if out, err := install.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("build the extension: %w\n%s", err, out)
	}
	if paths.major >= controlPathVersion {
		return pgserver.Start(ctx, pgserver.Options{BinDir: paths.bin, Settings: map[string]string{
			"extension_control_path": filepath.Join(root, paths.share) + ":$system",
			"dynamic_library_path":   filepath.Join(root, paths.lib) + ":$libdir",
		}})
	}
	if err := mirror(root, paths); err != nil {
		return nil, err
	}
	return pgserver.Start(ctx, pgserver.Options{BinDir: filepath.Join(root, paths.bin)})
}

type installation struct {
	bin, lib, share string
	major           int
}

func locate(ctx context.Context) (config string, paths installation, err error) {
	bin, err := pgserver.FindBinaries()
	if err != nil {
		return "", paths, err
	}
	config = filepath.Join(bin, "pg_config")
	out, err := exec.CommandContext(ctx, config, "--bindir", "--pkglibdir", "--sharedir", "--includedir-server", "--version").Output()
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	if err != nil || len(lines) != 5 {
		return "", paths, fmt.Errorf("%w: the server has no pg_config", ErrNoToolchain)
	}
	paths = installation{bin: lines[0], lib: lines[1], share: lines[2]}
	if _, err := fmt.Sscanf(lines[4], "PostgreSQL %d", &paths.major); err != nil {
		return "", paths, fmt.Errorf("read the version in %q: %w", lines[4], err)
	}
	if _, err := os.Stat(filepath.Join(lines[3], "postgres.h")); err != nil {
		return "", paths, fmt.Errorf("%w: the server's headers are not in %s", ErrNoToolchain, lines[3])
	}
	for _, tool := range []string{"make", "cc"} {
		if _, err := exec.LookPath(tool); err != nil {
			return "", paths, fmt.Errorf("%w: %s is not installed", ErrNoToolchain, tool)
		}
	}
	return config, paths, nil
}

// mirror fills root with links to whatever of the installation it lacks. The
// executables are copied: Postgres finds its directories relative to them, and
// would follow a link back.
func mirror(root string, paths installation) error {
	if err := os.MkdirAll(filepath.Join(root, paths.bin), 0o755); err != nil {
		return err
	}
	for _, name := range []string{"postgres", "initdb"} {
		content, err := os.ReadFile(filepath.Join(paths.bin, name))
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(root, paths.bin, name), content, 0o755); err != nil {
			return err
		}
	}
	for _, dir := range []string{paths.lib, paths.share, filepath.Join(paths.share, "extension")} {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			path := filepath.Join(dir, entry.Name())
			if err := os.Symlink(path, filepath.Join(root, path)); err != nil && !errors.Is(err, fs.ErrExist) {
				return err
			}
		}
	}
	return nil
}

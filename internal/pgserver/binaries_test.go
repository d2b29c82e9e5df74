package pgserver

import (
	"archive/zip"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// packedServer returns an archive whose programs only state a version, and
// otherwise fail as initdb does on an unknown encoding.
func packedServer(t *testing.T) []byte {
	t.Helper()
	bin := filepath.Join(t.TempDir(), "bin")
	if err := os.Mkdir(bin, 0o755); err != nil {
		t.Fatal(err)
	}
	const script = "#!/bin/sh\n[ \"$1\" = --version ] && echo 'postgres (PostgreSQL) 18.3'\n"
	for _, name := range []string{"initdb", "pg_ctl", "postgres"} {
		if err := os.WriteFile(filepath.Join(bin, name), []byte(script), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	archive, err := exec.Command("tar", "-cJf", "-", "-C", filepath.Dir(bin), "bin").Output()
	if err != nil {
		end := t.Skipf
		if os.Getenv("CI") == "true" {
			end = t.Fatalf
		}
		end("tar cannot make an xz archive: %v", err)
	}
	return archive
}

func TestDownloadUnpacksOnceFetchedArchive(t *testing.T) {
	archive := packedServer(t)
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, ".jar") {
			http.NotFound(w, r)
			return
		}
		jar := zip.NewWriter(w)
		defer jar.Close()
		if entry, err := jar.Create("postgres.txz"); err == nil {
			_, _ = entry.Write(archive)
		}
	}))
	defer mirror.Close()
	t.Setenv("HOME", t.TempDir())

	t.Setenv(mirrorVariable, mirror.URL)
	for _, source := range []string{"mirror", "cache"} {
		bin, err := download(t.Context(), t.TempDir(), io.Discard)
		if err != nil || majorVersion(bin) != 18 {
			t.Fatalf("from the %s: %q, %v", source, bin, err)
		}
		mirror.Close()
	}

	t.Setenv("HOME", t.TempDir())
	if _, err := download(t.Context(), t.TempDir(), nil); err == nil || !strings.Contains(err.Error(), BinDirVariable) {
		t.Errorf("with neither: %v", err)
	}
}

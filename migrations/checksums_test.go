package migrations_test

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/migrations"
)

// A database never applies a file twice, so a change to one would reach only new databases.
func TestMigrationsAreOnlyEverAppended(t *testing.T) {
	names, err := fs.Glob(migrations.Files, "*.sql")
	if err != nil {
		t.Fatal(err)
	}
	listed := lines(readFile(t, "SHA256SUMS"))
	if len(listed) > len(names) {
		t.Errorf("SHA256SUMS lists %d migrations, and there are only %d", len(listed), len(names))
	}
	for i, name := range names {
		text, err := migrations.Files.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		switch line := fmt.Sprintf("%x  %s", sha256.Sum256(text), name); {
		case !strings.HasPrefix(name, fmt.Sprintf("%05d_", i+1)):
			t.Fatalf("%s should have the number %d", name, i+1)
		case i >= len(listed):
			t.Errorf("%s is new: add this line to SHA256SUMS\n%s", name, line)
		case listed[i] != line:
			t.Errorf("%s differs from its line in SHA256SUMS: once a migration is released, make the change in a new one", name)
		}
	}
}

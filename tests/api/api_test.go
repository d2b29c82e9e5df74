// Package api_test holds the exported API of the module to what has been promised.
package api_test

import (
	"flag"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

const (
	module   = "github.com/pud-fdw/pud-fdw/"
	promises = "testdata/api.txt"
)

var update = flag.Bool("update", false, "add what is newly exported to "+promises)

func TestExportedAPIIsAsPromised(t *testing.T) {
	text, err := os.ReadFile(promises)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	var exported []string
	for _, p := range publicPackages(t) {
		exported = append(exported, features(p)...)
	}
	for _, line := range without(promised, exported) {
		t.Errorf("removed or changed, which breaks programs that use it: %s", line)
	}
	for _, line := range without(exported, promised) {
		switch {
		case strings.Contains(line, "internal/"):
			t.Errorf("exported with a type that users cannot name: %s", line)
		case *update:
			promised = append(promised, line)
		default:
			t.Errorf("new; promise it for ever with go test ./tests/api -update, or unexport it: %s", line)
		}
	}
	if *update {
		slices.Sort(promised)
		if err := os.WriteFile(promises, []byte(strings.Join(promised, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

// publicPackages returns those that another module can import.
func publicPackages(t *testing.T) (public []*types.Package) {
	var paths []string
	for _, p := range load(t, packages.NeedName|packages.NeedFiles, module+"...") {
		if p.Name == "main" || len(p.GoFiles) == 0 || slices.Contains(strings.Split(p.PkgPath, "/"), "internal") {
			continue
		}
		paths = append(paths, p.PkgPath)
		// go test caches a result until something changes that the test itself has read.
		if _, err := os.ReadDir(p.Dir); err != nil {
			t.Fatal(err)
		}
	}
	for _, p := range load(t, packages.NeedName|packages.NeedTypes, paths...) {
		public = append(public, p.Types)
	}
	return public
}

func load(t *testing.T, mode packages.LoadMode, patterns ...string) []*packages.Package {
	loaded, err := packages.Load(&packages.Config{Context: t.Context(), Mode: mode}, patterns...)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatalf("cannot load %v: %v", patterns, err)
	}
	return loaded
}

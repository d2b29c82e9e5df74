package migrations_test

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "add what is new to testdata/interface.txt")

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func lines(text string) []string { return strings.Split(strings.TrimSpace(text), "\n") }

func TestTheInterfaceIsKept(t *testing.T) {
	const path = "testdata/interface.txt"
	promised, present := lines(readFile(t, path)), migrated(t).Rows(readFile(t, "testdata/interface.sql"))
	for _, line := range promised {
		if !slices.Contains(present, line) {
			t.Fatalf("this was promised, and is gone: pud.%s", line)
		}
	}
	if *update {
		if err := os.WriteFile(path, []byte(strings.Join(present, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range present {
		if !slices.Contains(promised, line) {
			t.Errorf(`pud.%s is new: start its comment with "Internal.", or promise it with -update`, line)
		}
	}
}

func TestTheManualNamesTheInterfaceAndNothingElse(t *testing.T) {
	var promised []string
	for _, line := range lines(readFile(t, "testdata/interface.txt")) {
		promised = append(promised, line[:strings.IndexAny(line, "(.")])
	}
	pages, err := filepath.Glob("../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	var manual string
	for _, page := range append(pages, "../README.md") {
		if filepath.Base(page) == "development.md" {
			continue
		}
		text := readFile(t, page)
		manual += text
		for _, match := range regexp.MustCompile(`\bpud\.([a-z_]+)`).FindAllStringSubmatch(text, -1) {
			if !slices.Contains(promised, match[1]) {
				t.Errorf("%s names %s, which is internal or does not exist", page, match[0])
			}
		}
	}
	for _, name := range slices.Compact(promised) {
		if !regexp.MustCompile("(pud[.]|`)" + name + `\b`).MatchString(manual) {
			t.Errorf("no page names pud.%s", name)
		}
	}
}

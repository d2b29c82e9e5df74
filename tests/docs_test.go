package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	fencedBlock  = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	relativeLink = regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
)

func readPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// followPage does what a reader would: it runs a page's SQL and its calls of
// pud-fdw in order. A block of text is psql's output for the SQL before it.
func followPage(t *testing.T, db *database, path string) {
	t.Helper()
	dir, sql, commands := t.TempDir(), "", 0
	for _, block := range fencedBlock.FindAllStringSubmatch(readPage(t, path), -1) {
		switch language, body := block[1], block[2]; language {
		case "sql":
			sql = body
			db.Exec(sql)
		case "text":
			db.Want(sql, psqlRows(body)...)
		case "sh":
			for line := range strings.Lines(body) {
				if strings.HasPrefix(line, "pud-fdw ") {
					commands++
					runInShell(t, db, dir, line)
				}
			}
		}
	}
	if commands == 0 {
		t.Errorf("%s has no command to run", path)
	}
}

func runInShell(t *testing.T, db *database, dir, line string) {
	t.Helper()
	program := db.command()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", line)
	cmd.Dir, cmd.Env = dir, program.Env
	cmd.Env = append(cmd.Env, "PATH="+filepath.Dir(program.Path))
	if result := run(t, cmd); result.ExitCode != 0 {
		t.Fatalf("%s: exit status %d\n%s", line, result.ExitCode, result.Stderr)
	}
}

// psqlRows turns an aligned table into rows as Want takes them.
func psqlRows(table string) (rows []string) {
	for _, line := range strings.Split(strings.TrimSpace(table), "\n")[2:] {
		cells := strings.Split(line, "|")
		for i, cell := range cells {
			if cells[i] = strings.TrimSpace(cell); cells[i] == "" {
				cells[i] = "NULL"
			}
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return rows
}

func TestTheTutorialWorksAsWritten(t *testing.T) {
	t.Parallel()
	followPage(t, emptyDatabase(t), "../docs/tutorial.md")
}

func TestTheReadmeWorksAsWritten(t *testing.T) {
	t.Parallel()
	db := emptyDatabase(t)
	db.Exec(`CREATE TABLE customers (id int PRIMARY KEY, zip text, city text, state text);
		INSERT INTO customers SELECT n, '53703', CASE n WHEN 1 THEN 'Madisn' ELSE 'Madison' END, 'WI' FROM generate_series(1, 5) n`)
	followPage(t, db, "../README.md")
	db.Want(`SELECT DISTINCT city FROM clean.customers`, "Madison")
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob("../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	readme := readPage(t, "../README.md")
	for _, page := range append(pages, "../README.md") {
		if name := strings.TrimPrefix(page, "../"); name != "README.md" && !strings.Contains(readme, "("+name) {
			t.Errorf("the README does not link to %s", name)
		}
		for _, link := range relativeLink.FindAllStringSubmatch(fencedBlock.ReplaceAllString(readPage(t, page), ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}

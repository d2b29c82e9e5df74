package tests

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
	"github.com/pud-fdw/pud-fdw/tests/internal/program"
)

type composeService struct {
	Command, Ports []string
	Environment    map[string]string
}

func readCompose(t *testing.T) (root string, services map[string]composeService) {
	t.Helper()
	root, err := program.Root()
	if err != nil {
		t.Fatal(err)
	}
	var file struct{ Services map[string]composeService }
	text, err := os.ReadFile(filepath.Join(root, "docker-compose.yml"))
	if err == nil {
		err = yaml.Unmarshal(text, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	return root, file.Services
}

func TestComposeFileIsValidAndOpensOnlyLoopback(t *testing.T) {
	t.Parallel()
	root, services := readCompose(t)
	for name, service := range services {
		for _, port := range service.Ports {
			if !strings.HasPrefix(port, "127.0.0.1:") {
				t.Errorf("service %s opens %s", name, port)
			}
		}
	}
	check := exec.CommandContext(t.Context(), pgtest.Program(t, "docker-compose"), "config", "--quiet")
	check.Dir = root
	if result := run(t, check); result.ExitCode != 0 {
		t.Error(result.Stderr)
	}
}

func TestComposeCommandsServeTheDemoData(t *testing.T) {
	t.Parallel()
	root, services := readCompose(t)
	setting, value, _ := strings.Cut(services["postgres"].Command[2], "=")
	server := pgtest.Private(t, map[string]string{setting: value})
	psql := func(url string, args ...string) {
		cmd := exec.CommandContext(t.Context(), pgtest.ServerProgram(t, "psql"), append(args, url)...)
		cmd.Dir = root
		if result := run(t, cmd); result.ExitCode != 0 {
			t.Fatal(result.Stderr)
		}
	}
	psql(server.URL("postgres"), "--set=ON_ERROR_STOP=1", "--file=docker/roles.sql")
	client := services["worker"].Environment
	url := server.URLAs(client["PGUSER"], client["PGPASSWORD"], client["PGDATABASE"])
	db := on(t, pgtest.Open(t, server, url))
	for range 2 { // Every `up` runs these again.
		db.pud(services["migrate"].Command...)
		psql(url, services["demo-data"].Command[1:]...)
	}
	w := db.serve(append(services["worker"].Command[1:], "--listen=127.0.0.1:0")...)
	db.Await(`SELECT follow_mode, as_of IS NOT NULL FROM pud.freshness`, "replication|t")
	db.Want(`SELECT count(*), count(DISTINCT (zip, city, state)) FROM clean.customers`, "2000|80")
	db.Exec(`INSERT INTO customers VALUES (9000, 'Ada Frost', '10000', 'Aldrfield', 'CO')`)
	db.Await(`SELECT city FROM clean.customers WHERE id = 9000`, "Alderfield")
	if code, _ := get(t, "http://"+w.await(`"msg":"listening"`).Address+"/healthz"); code != http.StatusOK {
		t.Errorf("/healthz answers %d", code)
	}
}

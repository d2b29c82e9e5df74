package tests

import (
	"strings"
	"testing"
)

func TestATableThatWillNotFitIsRefusedWithAdvice(t *testing.T) {
	db := newDatabase(t,
		`CREATE TABLE notes AS SELECT i AS id, 'short' AS note FROM generate_series(1, 3) AS i`,
		`SELECT pud.register('notes', key => '{id}')`)
	db.pud("clean", "--memory-limit", "32MiB")

	db.Exec(`INSERT INTO notes SELECT i, i || repeat('x', 100000) FROM generate_series(4, 500) AS i`)
	wantText(t, db.pudFails(1, "clean", "--memory-limit", "32MiB"), "public.notes", "rows already need", "32 MiB", "shard_by")
	db.Want(`SELECT status, error LIKE '%shard_by%' FROM pud.runs ORDER BY id DESC LIMIT 1`, "failed|t")
	db.Want(`SELECT count(*) FROM clean.notes`, "500")

	command := db.command("clean")
	command.Env = append(command.Env, "PUD_MEMORY_LIMIT=40MiB")
	wantText(t, run(t, command).Stderr, "40 MiB")
}

func TestTooManyRowsAreRefusedUnreadButAStaleEstimateIsNot(t *testing.T) {
	columns := make([]string, 200)
	for i := range columns {
		columns[i] = "NULL::integer AS c" + strings.Repeat("x", i%20) + strings.Repeat("y", i/20)
	}
	db := newDatabase(t,
		`CREATE TABLE wide WITH (autovacuum_enabled = off) AS
		SELECT i AS id, `+strings.Join(columns, ", ")+` FROM generate_series(1, 40000) AS i`,
		`ANALYZE wide (id)`, `SELECT pud.register('wide', key => '{id}')`)
	wantText(t, db.pudFails(1, "clean", "--memory-limit", "64MiB"), "it has over", "201 columns", "shard_by")

	db.Exec(`DELETE FROM wide WHERE id > 5`)
	db.pud("clean", "--dry-run", "--memory-limit", "64MiB")
}

func TestAMemoryLimitMustBeASize(t *testing.T) {
	db := emptyDatabase(t)
	for _, limit := range []string{"plenty", "4", "-1GB"} {
		wantText(t, db.pudFails(2, "status", "--memory-limit="+limit), limit, "such as 4GiB")
	}
}

func TestOnlyTheReferencedColumnsOfAnUnregisteredTableAreRead(t *testing.T) {
	db := newDatabase(t,
		`CREATE TABLE places AS SELECT i || repeat('x', 100000) AS history, i AS code FROM generate_series(1, 500) AS i`,
		`CREATE TABLE visits AS SELECT * FROM (VALUES (1, 7), (2, 900)) AS v (id, place)`,
		`SELECT pud.register('visits', repair => 'subset', key => '{id}')`,
		`SELECT pud.add_reference('visits', '{place}', 'places', '{code}')`)
	db.pud("clean", "--memory-limit", "32MiB")
	db.Want(`SELECT id FROM clean.visits`, "1")
}

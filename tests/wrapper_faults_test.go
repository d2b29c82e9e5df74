package tests

import (
	bytesorder "encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestWrapperValidatesOptions(t *testing.T) {
	t.Parallel()
	db := newLive(t)
	super := on(t, db.Super())
	const server, table = `CREATE SERVER s FOREIGN DATA WRAPPER pud_fdw `, `CREATE FOREIGN TABLE f (a int) SERVER pud `
	for _, c := range [][]string{
		{server, "HV00J", `"program" is required`, "Add OPTIONS"},
		{server + `OPTIONS (programme '/x')`, "HV00D", "programme", "valid options here are: program."},
		{server + `OPTIONS (program 'pud-fdw')`, "HV024", "absolute path"},
		{table, "HV00J", "exactly one of", "IMPORT FOREIGN SCHEMA"},
		{table + `OPTIONS (query 'SELECT 1', schema_name 'a', table_name 'b')`, "HV00J", "exactly one of"},
		{table + `OPTIONS (query 'SELECT 1', program '/x')`, "HV00D", "table_name, schema_name"},
		{table + `OPTIONS (query '')`, "HV024", "a SELECT"},
		{table + `OPTIONS (table_name 'b')`, "HV00J", `needs option "schema_name"`},
		{table + `OPTIONS (schema_name 'a', table_name 'b', result 'best')`, "HV024", "mli, probabilities"},
		{table + `OPTIONS (schema_name 'a', table_name 'b', epsilon '0.1')`, "HV00J", `needs option "query"`},
		{table + `OPTIONS (query 'SELECT 1', epsilon 'NaN')`, "HV024", "between 0 and 1"},
		{table + `OPTIONS (query 'SELECT 1', consistent 'perhaps')`, "HV024", "true or false"},
		{table + `OPTIONS (query 'SELECT 1', seed '-1')`, "HV024", "whole number"},
		{table + `OPTIONS (query 'SELECT 1', seed '18446744073709551616')`, "HV024", "64 bits"},
		{`CREATE USER MAPPING FOR PUBLIC SERVER pud OPTIONS (password 'x')`, "HV00D", "Only servers and foreign tables"},
	} {
		super.wantState(c[0], c[1], c[2:]...)
	}
	super.Exec(`GRANT USAGE ON FOREIGN DATA WRAPPER pud_fdw TO PUBLIC; ALTER SERVER pud OWNER TO ` + db.Role)
	db.wantState(server+`OPTIONS (program '/x')`, "42501", "only a superuser")
	db.wantState(`ALTER SERVER pud OPTIONS (SET program '/x')`, "42501", "only a superuser")
}

func TestWrapperRefusesWritesAndTablesThatDoNotFit(t *testing.T) {
	t.Parallel()
	db := newLive(t, shops, importPublic)
	for _, write := range []string{`INSERT INTO live.shops VALUES (9)`, `UPDATE live.shops SET id = 9`, `DELETE FROM live.shops`, `TRUNCATE live.shops`} {
		db.wantState(write, "0A000", "cannot", "shops")
	}
	db.Exec(`ALTER FOREIGN TABLE live.shops DROP id, ADD id int`)
	db.Want(`SELECT * FROM live.shops WHERE id = 1`, "Madison|a|1")
	db.Exec(`ALTER FOREIGN TABLE live.shops DROP note, ADD extra int, ALTER city TYPE varchar(3)`)
	db.wantState(`TABLE live.shops`, "HV021", `lacks column "note"`, `"extra" is not computed`, "character varying(3), not text", "import it again")
	db.Exec(`SELECT pud.unregister('shops')`)
	db.wantState(`TABLE live.shops_repairs`, "HV00R", "public.shops, which is not a registered table")
	db.pud("uninstall")
	db.wantState(`TABLE live.shops_repairs`, "HV000", "pud-fdw migrate")
}

func TestWrapperRefusesATableThatReadsItself(t *testing.T) {
	t.Parallel()
	db := newLive(t, shops, `CREATE VIEW again AS SELECT id, city FROM shops; SELECT pud.register('again')`, importPublic)
	db.Exec(`CREATE OR REPLACE VIEW again AS SELECT id, city FROM live.shops`)
	db.Want(`SELECT city FROM live.again WHERE id = 1`, "Madison")
	db.Exec(`CREATE OR REPLACE VIEW again AS SELECT id, city FROM live.again`)
	db.wantState(`TABLE live.again`, "42P19", `foreign table "again" reads itself`)
	db.Want(`SELECT count(*) FROM live.shops`, "3")
}

const greeting = "pud-fdw protocol 1\n"

// message encodes a message of the protocol that holds one record.
func message(kind byte, fields ...string) string {
	record := bytesorder.BigEndian.AppendUint32(nil, uint32(len(fields)))
	for _, field := range fields {
		record = append(bytesorder.BigEndian.AppendUint32(record, uint32(len(field))), field...)
	}
	return rawMessage(kind, string(record))
}

func rawMessage(kind byte, payload string) string {
	return string(bytesorder.BigEndian.AppendUint32([]byte{kind}, uint32(len(payload)))) + payload
}

// useScript makes a shell script the program of the server pud.
func (db *database) useScript(body string) {
	db.t.Helper()
	db.Super().Exec(`ALTER SERVER pud OPTIONS (SET program '` + db.serverFile("program", "#!/bin/sh\n"+body) + `')`)
}

// newMock returns a database whose foreign table f is served by a program that
// only prints what was last given to say.
func newMock(t *testing.T) (db *database, say func(string)) {
	t.Helper()
	db = newLive(t, `CREATE FOREIGN TABLE f (a int, b text) SERVER pud OPTIONS (query 'SELECT 1')`)
	db.useScript(fmt.Sprintf("cat '%s'; exec cat >/dev/null", db.serverFile("words", "")))
	return db, func(words string) { db.serverFile("words", words) }
}

func TestWrapperSurvivesABadProgram(t *testing.T) {
	t.Parallel()
	db, say := newMock(t)
	rows := greeting + message('H', "a", "b")
	for _, c := range [][]string{
		{"", "38000", "ended before it had answered"},
		{"Segmentation fault\n", "38000", "did not start with the greeting"},
		{"pud-fdw protocol 2\n", "HV00N", "protocol version 2, and the extension has version 1", "same release"},
		{"pud-fdw protocol 11111111111\n", "38000", "no version"},
		{greeting + "\x00", "38000", "unexpected kind"},
		{greeting + rawMessage('Z', ""), "38000", "unexpected kind"},
		{greeting + "Q\xff\xff\xff\xff", "38000", "too long"},
		{greeting + "Q\x30\x00\x00\x00", "38000", "ended before"},
		{greeting + rawMessage('W', "\x00\x00\x00\x01\x00\x00\x00\x09x"), "38000", "malformed field"},
		{greeting + message('Q', "0"), "38000", "wrong number of fields"},
		{greeting + message('W', "\xff"), "22021", "invalid byte sequence"},
		{greeting + message('E', "oops", "", ""), "38000", "no SQLSTATE"},
		{greeting + message('H', "a", "c"), "42703", `"c"`},
		{rows + rawMessage('d', "1\tx\n"), "38000", "ended before"},
		{rows + rawMessage('d', "one\tx\n"), "22P02", "integer"},
		{rows + rawMessage('d', "1\tx\n\\.\n2\ty\n"), "38000", "end marker"},
		{rows + rawMessage('d', "1\tx\n") + message('E', "P0001", "100%s sure", "a hint"), "P0001", "100%s sure", "a hint"},
	} {
		say(c[0])
		db.wantState(`TABLE f`, c[1], c[2:]...)
	}
	db.useScript("echo " + greeting + "exit 3")
	db.wantState(`TABLE f`, "38000", "exit code 3")
	db.useScript("echo " + greeting + "kill -TERM $$")
	db.wantState(`TABLE f`, "38000", "signal 15")
	db.Super().Exec(`ALTER SERVER pud OPTIONS (SET program '/no/such/pud-fdw')`)
	db.wantState(`TABLE f`, "HV00N", "/no/such/pud-fdw", "No such file")
}

// TestWrapperSurvivesMutatedMessages fuzzes the extension's side of the protocol.
func TestWrapperSurvivesMutatedMessages(t *testing.T) {
	t.Parallel()
	db, say := newMock(t)
	valid := message('S', "SET LOCAL jit = off") + message('Q', "0", "SELECT $1", "x") + message('Q', "900", "SELECT 1/0") +
		message('P', "Model", "none") + message('T', "x") + message('H', "b", "a") + rawMessage('d', "x\t1\ny") + rawMessage('d', "\t\\N\n") + rawMessage('Z', "")
	say(greeting + valid)
	db.Want(`TABLE f`, "1|x", "NULL|y")
	random, refused := rand.New(rand.NewPCG(1, 2)), 0
	for range 300 {
		mutated := []byte(valid)
		for range 1 + random.IntN(3) {
			i := random.IntN(len(mutated))
			replacements := [][]byte{nil, {0xff}, {0}, {mutated[i] + 1}, {mutated[i], byte(random.Uint32())}}
			mutated = slices.Replace(mutated, i, i+1, replacements[random.IntN(len(replacements))]...)
		}
		say(greeting + string(mutated))
		if err := db.Try(`TABLE f`); err != nil {
			if refusal, ok := errors.AsType[*pgconn.PgError](err); !ok || refusal.Severity != "ERROR" {
				t.Fatalf("%q: %v", mutated, err)
			}
			refused++
		}
	}
	if refused < 150 {
		t.Errorf("only %d of the mutations were refused", refused)
	}
}

func TestWrapperKeepsAQuerysTimeLimit(t *testing.T) {
	t.Parallel()
	db, say := newMock(t)
	say(greeting + message('Q', "20", "SELECT pg_sleep(600)") + message('Q', "0", "SELECT 1") +
		message('H', "a", "b") + rawMessage('d', "1\tx\n") + rawMessage('Z', ""))
	db.Want(`TABLE f`, "1|x")
}

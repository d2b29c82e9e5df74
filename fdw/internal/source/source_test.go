package source_test

import (
	"errors"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/internal/pgtest"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// describe looks at a table in a session of its own.
func describe(t *testing.T, pg *pgtest.DB, name string) (*source.Table, db.Reader) {
	t.Helper()
	oid := must(strconv.ParseUint(pg.Value(`SELECT $1::regclass::oid`, name), 10, 32))
	snapshot := must(db.Begin(t.Context(), pg.Session().Conn))
	return must(source.Describe(t.Context(), snapshot, uint32(oid))), snapshot
}

// load reads a table with its primary key.
func load(t *testing.T, pg *pgtest.DB, name string) (*source.Table, db.Reader) {
	t.Helper()
	table, snapshot := describe(t, pg, name)
	if err := table.Load(t.Context(), snapshot, table.PrimaryKey); err != nil {
		t.Fatal(err)
	}
	return table, snapshot
}

func texts(c *relation.Column) []string {
	var all []string
	for _, v := range c.Cells {
		all = append(all, c.Text(v))
	}
	return all
}

func want[T any](t *testing.T, got, expected T) {
	t.Helper()
	if !reflect.DeepEqual(got, expected) {
		t.Errorf("got %v, want %v", got, expected)
	}
}

func TestPhysicalOrderChangesNeitherRowsNorCodes(t *testing.T) {
	pg := pgtest.New(t)
	pg.Exec(`CREATE TABLE a AS SELECT nullif(repeat('long prefix ', n % 3 * 15) || n % 7, '0') AS v, round(n % 4, n % 3) AS w, n AS id
			FROM generate_series(1, 300) n;
		CREATE TABLE b AS SELECT * FROM a ORDER BY md5(id::text);
		CREATE TABLE c AS SELECT v, w FROM a;
		CREATE TABLE d AS SELECT v, w FROM b;
		ALTER TABLE a ADD PRIMARY KEY (id); ALTER TABLE b ADD PRIMARY KEY (id)`)
	for _, pair := range [][2]string{{"a", "b"}, {"c", "d"}} {
		first, _ := load(t, pg, pair[0])
		second, _ := load(t, pg, pair[1])
		for c, column := range first.Data.Columns {
			other := second.Data.Columns[c]
			want(t, other.Cells, column.Cells)
			want(t, texts(other), texts(column))
			want(t, other.Size(), column.Size())
		}
	}
}

func TestEqualValuesTakeTheirCommonestSpelling(t *testing.T) {
	pg := pgtest.New(t)
	pg.Exec(`CREATE EXTENSION citext; CREATE TABLE t (id int PRIMARY KEY, name citext, n numeric, j json[]);
		INSERT INTO t VALUES (1, 'ANN', 10.0), (2, 'Ann', 10), (3, 'Ann', 1), (4, 'Bo', 10)`)
	table, r := load(t, pg, "t")
	want(t, texts(table.Data.Columns[1]), []string{"Ann", "Ann", "Ann", "Bo"})
	want(t, texts(table.Observed(1)), []string{"ANN", "Ann", "Ann", "Bo"})
	want(t, texts(table.Data.Columns[2]), []string{"10", "10", "1", "10"})
	want(t, must(table.Intern(t.Context(), r, 1, []string{"bO", "Cy", "CY"})), []relation.Value{2, 3, 3})
	want(t, must(table.Intern(t.Context(), r, 2, []string{"1e1", "x", "1.000"})), []relation.Value{1, source.Unfit, 2})
	want(t, table.Columns[3].Repairable, false)
}

func TestFits(t *testing.T) {
	pg := pgtest.New(t)
	pg.Exec(`CREATE DOMAIN lower AS text CHECK (VALUE = lower(VALUE)); CREATE TYPE mood AS ENUM ('glad');
		CREATE TABLE t (a varchar(3), b numeric(3,1), c smallint, d date, e lower, f mood)`)
	table, r := load(t, pg, "t")
	for c, texts := range [][]string{
		{"ééé", "abcd", "a\x00", "\xff"},
		{"99.9", "100", "1.25", "x"},
		{"-32768", "32768", "1.5", ""},
		{"2020-02-29", "2021-02-29", "today", "0000-01-01"},
		{"abc", "aBc", "B", "C"},
		{"glad", "sad", "", "Glad"},
	} {
		want(t, must(table.Fits(t.Context(), r, c, texts)), []bool{true, false, false, false})
	}
}

func TestFind(t *testing.T) {
	pg := pgtest.New(t)
	pg.Exec(`CREATE TABLE keyed (n numeric, at timestamptz, PRIMARY KEY (n, at));
		INSERT INTO keyed VALUES (1.0, '2020-01-01 00:00Z'), (2.0, '2020-01-01 00:00Z');
		CREATE TABLE keyless (ok bool, v text); INSERT INTO keyless VALUES (true, 'x'), (true, NULL), (true, 'x')`)
	keyed, r := load(t, pg, "keyed")
	keys := []string{`{"n": 2, "at": "2020-01-01T01:00+01"}`, `{"n": 3, "at": "2020-01-01"}`, `{"n": 1}`}
	want(t, must(keyed.Find(t.Context(), r, keys)), []int{1, -1, -1})

	keyless, r := load(t, pg, "keyless")
	want(t, must(keyless.Find(t.Context(), r, []string{`{"ok": true, "v": "x"}`, `{"ok": true, "v": null}`})), []int{1, 0})
	first, end := keyless.Copies(2)
	want(t, []int{first, end}, []int{1, 3})
}

func TestAValuePastTheLimitIsRefused(t *testing.T) {
	pg := pgtest.New(t)
	pg.Exec(`CREATE VIEW v AS SELECT repeat(repeat('x', 1024), 65536) || 'x' AS huge`)
	table, r := describe(t, pg, "v")
	if err := table.Load(t.Context(), r, nil); err == nil || !strings.Contains(err.Error(), `column "huge" holds a value of 67108865 bytes`) {
		t.Errorf("got %v", err)
	}
}

func TestASnapshotIsFixedReadOnlyAndOutlivesErrors(t *testing.T) {
	pg := pgtest.New(t)
	pg.Exec(`CREATE TABLE t AS SELECT generate_series(1, 3) AS v; CREATE SEQUENCE s`)
	_, r := load(t, pg, "t")
	pg.Exec(`DELETE FROM t`)
	var got []string
	collect := func(fields [][]byte) error {
		got = append(got, string(fields[0]))
		return nil
	}
	want(t, db.Code(r.Query(t.Context(), `SELECT nextval('public.s')`, nil, collect)), "25006")
	enough := errors.New("enough")
	want(t, r.Query(t.Context(), `TABLE public.t`, nil, func([][]byte) error { return enough }), enough)
	if err := r.Query(t.Context(), `TABLE public.t`, nil, collect); err != nil || !slices.Equal(got, []string{"1", "2", "3"}) {
		t.Errorf("got %v, %v", got, err)
	}
}

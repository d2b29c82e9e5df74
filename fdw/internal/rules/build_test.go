package rules

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/internal/pgtest"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func migrated(t *testing.T, setup string) *pgtest.DB {
	t.Helper()
	database := pgtest.Migrated(t)
	database.Exec(setup)
	return database
}

// build reads the database as a run does, in a snapshot that ends with the test.
func build(t *testing.T, database *pgtest.DB) (*pudengine.PUD, error) {
	t.Helper()
	ctx := t.Context()
	r, err := db.Begin(ctx, database.Session().Conn)
	if err != nil {
		t.Fatal(err)
	}
	c, err := catalog.Load(ctx, r)
	if err == nil {
		c, err = c.SelectRelations(c.Relations)
	}
	if err != nil {
		r.Close(ctx)
		return nil, err
	}
	var tables []*source.Table
	for _, name := range c.Tables() {
		table, err := source.Describe(ctx, r, name.OID)
		if err == nil {
			err = table.Load(ctx, r, table.PrimaryKey)
		}
		if err != nil {
			t.Fatal(err)
		}
		tables = append(tables, table)
	}
	p, _, err := Build(ctx, r, c, tables)
	if err != nil {
		r.Close(ctx)
	}
	return p, err
}

func mustBuild(t *testing.T, database *pgtest.DB) *pudengine.PUD {
	t.Helper()
	p, err := build(t, database)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func wantError(t *testing.T, err error, fragments ...string) {
	t.Helper()
	for _, fragment := range fragments {
		if err == nil || !strings.Contains(err.Error(), fragment) {
			t.Errorf("want %q in the error: %v", fragment, err)
		}
	}
}

// cells returns the arguments for cases in which variable k stands for rows[k][i].
func cells(table *relation.Table, inputs []relation.Input, rows ...[]int) [][]relation.Value {
	args := make([][]relation.Value, len(inputs))
	for k, input := range inputs {
		for _, row := range rows[input.Row] {
			args[k] = append(args[k], table.Columns[input.Column].Cells[row])
		}
	}
	return args
}

func allRows(table *relation.Table) []int {
	rows := make([]int, table.Len())
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// check evaluates constraint c, a check, on the observed rows.
func check(t *testing.T, p *pudengine.PUD, c int) (string, error) {
	t.Helper()
	table, e := p.Relations[0].Table, p.Constraints[c].Rule.(pudengine.Check).Expression
	results, err := e.Eval(t.Context(), table.Len(), cells(table, e.Inputs(), allRows(table)))
	return fmt.Sprint(results), err
}

func TestChecksMeanWhatTheyMeantWhenAdded(t *testing.T) {
	database := migrated(t, `
		CREATE SCHEMA lib; CREATE EXTENSION citext SCHEMA lib; SET search_path = lib, public; SET DateStyle = 'SQL, DMY';
		CREATE TABLE lib.zips AS SELECT 'a"b' AS zip;
		CREATE FUNCTION lib.known(z text) RETURNS boolean LANGUAGE sql STABLE AS 'SELECT z IN (SELECT zip FROM zips)';
		CREATE TABLE public."Odd ""t" (id int PRIMARY KEY, "z, é" text, name citext, day date, abv text);
		INSERT INTO "Odd ""t" VALUES (1, 'a"b', 'ann', '2020-01-15', '0.50'), (2, 'NULL', 'Bob', '2020-03-01', 'strong'), (3, NULL, NULL, NULL, '7');
		SELECT pud.register(r, model => 'gibbs'), pud.set_column(r, 'abv', type => 'numeric') FROM CAST('"Odd ""t"' AS regclass) r;
		SELECT pud.add_check('"Odd ""t"', e, name => n::text) FROM unnest(ARRAY[
			'known("z, é")', '"z, é" IN (SELECT zip FROM zips) -- listed', $$name IS DISTINCT FROM 'ANN'$$, $$day < '01/02/2020'$$,
			'abv < 1', 'false', $$to_jsonb("Odd ""t") ->> 'id' = '2'$$, '"z, é" IS NULL']) WITH ORDINALITY c (e, n);
		ALTER TABLE "Odd ""t" RENAME "z, é" TO zip; ALTER TABLE "Odd ""t" RENAME TO plain; ALTER TABLE plain ALTER id TYPE bigint`)
	p := mustBuild(t, database)
	for c, want := range []string{"[1 0 NaN]", "[1 0 NaN]", "[0 1 1]", "[1 0 NaN]", "[1 NaN 0]", "[0 0 0]", "[0 1 0]", "[0 0 1]"} {
		if got, err := check(t, p, c); got != want || err != nil {
			t.Errorf("check %d: got %s, %v, want %s", c+1, got, err, want)
		}
	}
}

func TestFailingExpressionsAreNamed(t *testing.T) {
	p := mustBuild(t, migrated(t, `
		CREATE TABLE t (id int PRIMARY KEY, n text); INSERT INTO t VALUES (1, '1'), (2, '2'), (3, 'x3'), (4, '4');
		CREATE TABLE log (n int);
		CREATE FUNCTION writes(n int) RETURNS boolean LANGUAGE sql AS 'INSERT INTO log VALUES (n) RETURNING true';
		CREATE FUNCTION pretends(n int) RETURNS boolean LANGUAGE sql STABLE AS 'SELECT writes(n)';
		CREATE FUNCTION slow(n int) RETURNS boolean LANGUAGE sql STABLE AS 'SELECT pg_sleep(60 * n) IS NULL';
		SELECT pud.register('t', model => 'gibbs'), pud.add_check('t', 'n::int > 0', name => 'a'),
			pud.add_check('t', 'pretends(id)', name => 'b'), pud.add_check('t', 'slow(id)', name => 'c')`))
	_, err := check(t, p, 0)
	wantError(t, err, `constraint "a"`, `n = "x3"`)
	_, err = check(t, p, 1)
	wantError(t, err, `constraint "b"`, "read-only")

	defer func(limit time.Duration) { timeLimit = limit }(timeLimit)
	timeLimit = 50 * time.Millisecond
	_, err = check(t, p, 2)
	wantError(t, err, `constraint "c"`, "limit")
}

func TestAllBrokenRulesAreNamedTogether(t *testing.T) {
	database := migrated(t, `
		CREATE TABLE t (id int PRIMARY KEY, a int, b int, c int, d int); CREATE TABLE u (a int); CREATE TABLE gone (a int);
		SELECT pud.register('t', model => 'gibbs'), pud.register('gone'), pud.add_fd('t', '{a}', '{b}', name => 'fd'), pud.add_check('t', 'b > 0', name => 'positive'),
			pud.add_reference('t', '{a}', 'u', '{a}', name => 'ref'), pud.add_check('t', 'c > 0', name => 'number'), pud.add_key('t', '{d}', name => 'key');
		ALTER TABLE t DROP b, ALTER c TYPE text, ALTER d TYPE json USING NULL; DROP TABLE u, gone`)
	_, err := build(t, database)
	wantError(t, err, `"fd" needs column "b"`, `"positive" needs column "b"`, `"ref" needs table public.u`, "public.gone was dropped")

	database.Exec(`SELECT pud.drop_constraint(unnest('{fd,positive,ref}'::text[]));
		SELECT pud.unregister(relation) FROM pud.layouts WHERE table_name = 'public.gone'`)
	_, err = build(t, database)
	wantError(t, err, `"number" (c > 0) no longer works`, `"key" compares column "d"`)
}

// The parts of each denial, taken together, must pick the pairs that Postgres picks.
func TestDenialsAreSplitWithoutChangingTheirMeaning(t *testing.T) {
	denials := []struct {
		predicate   string
		comparisons int
	}{
		{`t1.v = t2.v AND t1.n < t2.n`, 2},
		{`t1.n = t2.x AND NOT t1.v = t2.v`, 2},
		{`t1.n IS NOT DISTINCT FROM t2.n AND t1.v IS DISTINCT FROM t2.v`, 2},
		{`t1.ci = t2.ci AND t1.ci::text <> t2.ci::text`, 2},
		{`t1.ci < t2.ci`, 1},
		{`t1.v COLLATE "C" > t2.v`, 1},
		{`t1.x = t2.x AND t1.x::text <> t2.v`, 2},
		{`t1.n <> 0 AND 6 / t1.n >= t2.n`, 1},
		{`t1.n BETWEEN t2.n AND 2 AND 1 = 1 AND t2.v <> ') AND (t1.n'`, 1},
		{`t1.typed > t2.n`, 1},
		{`(t1.n, t1.v) < (t2.n, t2.v)`, 0},
		{`t1.n = t2.n OR t1.v = t2.v`, 0},
		{`t1.n + t2.n > 2 AND t1.n = ANY (ARRAY[t2.n, 1]) AND t1.v LIKE t2.v`, 0},
		{`CASE WHEN t1.n > 0 AND t2.n > 0 THEN t1.n END > t2.n`, 0},
		{`box(point(0, 0), point(t1.n, 1)) < box(point(0, 0), point(1, t2.n))`, 0},
	}
	database := migrated(t, `CREATE EXTENSION citext;
		CREATE TABLE t (id int PRIMARY KEY, n int, x numeric, v varchar(5), ci citext, typed text);
		INSERT INTO t VALUES (0, 0, 1, 'a', 'a', '10'), (1, 1, 1, 'a', 'B', '1'), (2, 1, 2.5, 'B', 'c', '2'),
			(3, 2, NULL, NULL, 'd', NULL), (4, NULL, 2, 'c', NULL, '0'), (5, NULL, 0, '1', 'a', '3');
		SELECT pud.register('t', model => 'gibbs'), pud.set_column('t', 'typed', type => 'int');
		CREATE VIEW seen AS SELECT id, n, x, v, ci, typed::int FROM t`)
	for i, d := range denials {
		database.Exec(`SELECT pud.add_denial('{t,t}', $1, name => $2)`, d.predicate, fmt.Sprintf("%02d", i))
	}
	p := mustBuild(t, database)
	for i, d := range denials {
		denial := p.Constraints[i].Rule.(pudengine.Denial)
		want := database.Rows(`SELECT t1.id, t2.id FROM seen t1, seen t2 WHERE t1.id <> t2.id AND (` + d.predicate + `) ORDER BY 1, 2`)
		if got := violations(t, p.Relations[0].Table, denial); !slices.Equal(got, want) || len(denial.Comparisons) != d.comparisons {
			t.Errorf("%s: %d comparisons and the pairs %v, want %d and %v", d.predicate, len(denial.Comparisons), got, d.comparisons, want)
		}
	}
}

func violations(t *testing.T, table *relation.Table, denial pudengine.Denial) []string {
	t.Helper()
	var first, second []int
	for i := range table.Len() * table.Len() {
		first, second = append(first, i/table.Len()), append(second, i%table.Len())
	}
	n := len(first)
	fails := make([]bool, n)
	for _, e := range denial.Conditions {
		results, err := e.Eval(t.Context(), n, cells(table, e.Inputs(), first, second))
		if err != nil {
			t.Fatal(err)
		}
		for i, result := range results {
			fails[i] = fails[i] || result != 1
		}
	}
	for _, c := range denial.Comparisons {
		left, right := c.Operands.Operands()
		l, r, err := c.Operands.Rank(t.Context(),
			relation.Batch{N: n, Args: cells(table, left, first, second)}, relation.Batch{N: n, Args: cells(table, right, first, second)})
		if err != nil {
			t.Fatal(err)
		}
		for i := range n {
			a, b := l[i], r[i]
			known := a != 0 && b != 0
			fails[i] = fails[i] || !map[pudengine.Operator]bool{
				"=": known && a == b, "<>": known && a != b, "<": known && a < b, "<=": known && a <= b, ">": known && a > b, ">=": known && a >= b,
				pudengine.Distinct: a != b, pudengine.NotDistinct: a == b,
			}[c.Operator]
		}
	}
	var pairs []string
	for i := range n {
		if !fails[i] && first[i] != second[i] {
			pairs = append(pairs, fmt.Sprintf("%d|%d", first[i], second[i]))
		}
	}
	return pairs
}

func TestSettingsReachTheModel(t *testing.T) {
	p := mustBuild(t, migrated(t, `
		CREATE TABLE t (id int PRIMARY KEY, kept text, abv text, n numeric NOT NULL, shard int, twice numeric GENERATED ALWAYS AS (2 * n) STORED);
		INSERT INTO t VALUES (10, 'a', '5%', 1.0), (20, 'b', '0.5', 2), (30, 'b', '0.5', 2);
		SELECT pud.register('t', model => 'gibbs', shard_by => '{shard}'), pud.set_column('t', 'kept', frozen => true),
			pud.set_column('t', 'abv', type => 'numeric(4,3)'), pud.set_column('t', 'n', domain => '{1,1.00,3}'),
			pud.label('t', '20', 'n', '1.000'), pud.label('t', '30', 'n', '3'), pud.add_noise_feature('t', 'gap', 'intended.n - observed.n', -2);
		DELETE FROM t WHERE id = 30`))
	table, model := p.Relations[0].Table, p.Relations[0].Model.(*pudengine.Gibbs)
	c, one := model.Columns, table.Columns[3].Cells[0]
	if !c[0].Identifier || !c[1].Frozen || c[2].Frozen || !c[3].NotNull || !c[4].Frozen || !c[5].Identifier {
		t.Errorf("columns: %+v", c)
	}
	if *c[2].Type != (pudengine.Type{Kind: relation.Number, Precision: 4, Scale: 3}) || len(c[3].Domain) != 2 || c[3].Domain[0] != one {
		t.Errorf("type %+v, domain %v", c[2].Type, c[3].Domain)
	}
	if !slices.Equal(model.Labels, []pudengine.Label{{Row: 1, Column: 3, Value: one}}) {
		t.Errorf("labels: %v", model.Labels)
	}
	gap := model.NoiseFeatures[0]
	got, err := gap.Expression.Eval(t.Context(), 1, cells(table, gap.Expression.Inputs(), []int{0}, []int{1}))
	if err != nil || math.Abs(got[0]+1) > 0 || !gap.Fixed || gap.Weight != -2 {
		t.Errorf("feature %+v gives %v, %v", gap, got, err)
	}
}

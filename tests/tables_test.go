package tests

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
)

// dropsDuplicates registers a table so that, of the rows that agree on column,
// just one stays.
func dropsDuplicates(table, column string) string {
	return fmt.Sprintf(`SELECT pud.register($t$%[1]s$t$, repair => 'subset', keep_odds => '3');
		SELECT pud.add_key($t$%[1]s$t$, ARRAY[$c$%[2]s$c$])`, table, column)
}

// repairsTo registers a table with the key id so that column v of row 1 is
// certain to take a value.
func repairsTo(table, value string) string {
	return fmt.Sprintf(`CREATE TABLE %[1]s_listed AS
			SELECT 1 AS id, 'v' AS pud_column, $v$%[2]s$v$ AS pud_value, 1::float8 AS pud_weight;
		SELECT pud.register('%[1]s', key => '{id}', candidates => '%[1]s_listed')`, table, value)
}

func TestAwkwardNames(t *testing.T) {
	t.Parallel()
	const table = `"Odd ""Schema"""."select; Straße's"`
	db := newDatabase(t, `
		CREATE SCHEMA "Odd ""Schema""";
		CREATE TABLE `+table+` ("order" int, "Key \ 2" uuid, "città" text, s text, r text, o text, PRIMARY KEY ("Key \ 2", "order"));
		INSERT INTO `+table+` VALUES (1, md5('a')::uuid, E'tab\t\\N\n', 's', 'r', 'o'), (2, md5('a')::uuid, 'x', '', NULL, NULL);
		CREATE TABLE listed AS SELECT 1 AS "order", md5('a')::uuid AS "Key \ 2", 'città' AS pud_column, E'"\\\r' AS pud_value, 1::float8 AS pud_weight;
		SELECT pud.register($$`+table+`$$, candidates => 'listed', target_schema => 'My Clean')`)
	db.pud("clean", table)
	db.Want(`SELECT "order", to_json("città"), s, r FROM "My Clean"."select; Straße's" ORDER BY 1`, `1|"\"\\\r"|s|r`, `2|"x"||NULL`)
	db.Want(`SELECT pud_column, to_json(pud_observed) FROM "My Clean"."select; Straße's_repairs"`, `città|"tab\t\\N\n"`)
}

func TestLongNamesAreShortenedWithoutCollision(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	for _, last := range []string{"a", "b"} {
		name := strings.Repeat("é", 31) + last
		db.Exec(fmt.Sprintf(`CREATE TABLE %s (v text); INSERT INTO %[1]s VALUES ('%s'), ('%[2]s'); %s`, name, last, dropsDuplicates(name, "v")))
	}
	db.pud("clean")
	db.pud("clean")
	db.Want(`SELECT count(*), count(*) FILTER (WHERE viewname LIKE '%\_repairs') FROM pg_views WHERE schemaname = 'clean'`, "8|2")
	db.Want(`SELECT v FROM clean.`+strings.Repeat("é", 31)+"b", "b")
}

func TestKindsOfRelation(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE parted (id int PRIMARY KEY, v text) PARTITION BY RANGE (id);
		CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO (2);
		CREATE TABLE high PARTITION OF parted DEFAULT;
		INSERT INTO parted VALUES (1, 'bad'), (2, 'fine');
		CREATE FUNCTION look_up(int) RETURNS text LANGUAGE sql STABLE AS 'SELECT v FROM parted WHERE id = $1';
		CREATE VIEW viewed AS SELECT id, look_up(id) AS v FROM parted;
		CREATE MATERIALIZED VIEW kept AS TABLE parted;
		CREATE TABLE derived (gone int, id int, v text, loud text GENERATED ALWAYS AS (upper(v)) STORED);
		ALTER TABLE derived DROP gone;
		INSERT INTO derived TABLE parted`)
	tables := []string{"parted", "viewed", "kept", "derived"}
	for _, table := range tables {
		db.Exec(repairsTo(table, "good"))
	}
	db.pud("clean")
	for _, table := range tables {
		db.Want(`SELECT id, v FROM clean.`+table+` ORDER BY id`, "1|good", "2|fine")
		db.Want(columnsOf("clean."+table), db.Rows(columnsOf(table))...)
	}
}

func TestTablesWithNextToNothingInThem(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	var tables []string
	for name, rows := range map[string]string{"empty": "0", "single": "1", "nulls": "5"} {
		for _, repair := range []string{"update", "subset"} {
			table := name + "_" + repair
			tables = append(tables, table)
			db.Exec(fmt.Sprintf(`CREATE TABLE %s AS SELECT NULL::text AS a, NULL::int AS b FROM generate_series(1, %s);
				SELECT pud.register('%[1]s', repair => '%[3]s'); SELECT pud.add_fd('%[1]s', '{a}', '{b}')`, table, rows, repair))
		}
	}
	db.pud("clean")
	for _, table := range tables {
		db.Want(`TABLE clean.`+table, db.Rows(`TABLE `+table)...)
	}
}

func TestDeclaredKeysAreChecked(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE t (a numeric, b text); INSERT INTO t VALUES (1.0, 'x'), (2, 'x');
		SELECT pud.register('t', key => '{a,b}', repair => 'subset', keep_odds => '2')`)
	db.pud("clean")
	db.Exec(`INSERT INTO t VALUES (1.00, 'x')`)
	wantText(t, db.pudFails(1, "clean"), "more than one row has the key (a, b)=(1.00, x)")
	db.Exec(`UPDATE t SET b = NULL WHERE a = 2`)
	wantText(t, db.pudFails(1, "clean"), `key column "b" holds a NULL`)
}

func TestLimitsAndReservedNames(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	db.Exec(`ALTER TABLE shops ADD pud_probability int`)
	wantText(t, db.pudFails(1, "clean"), "pud_probability", "rename it")

	db.Exec(`ALTER TABLE shops DROP pud_probability`)
	addColumns := func(from, to int) {
		db.Exec(db.Value(`SELECT 'ALTER TABLE shops ' || string_agg(format('ADD c%s text', n), ', ') FROM generate_series($1::int, $2) n`, from, to))
	}
	addColumns(4, 790)
	db.pud("clean")
	db.wantShopsRepaired()
	addColumns(791, 791)
	wantText(t, db.pudFails(1, "clean"), "791 columns", "limit is 790")
}

// everyType has a value in each column that a careless round trip would change.
const everyType = `
	CREATE TYPE mood AS ENUM ('sad', 'glad');
	CREATE DOMAIN code AS varchar(5) NOT NULL CHECK (VALUE ~ '^[a-z]+$');
	CREATE DOMAIN feeling AS mood;
	CREATE TYPE pair AS (n numeric, j json);
	CREATE TABLE things (
		id int, v code, n numeric, fixed numeric(6,2), f float8, r real, c char(6), open bpchar, m mood, fe feeling,
		a int[], ja json[], j json, jb jsonb, b bytea, p polygon, pt point, x xml, ts timestamptz, d date, i interval,
		ok boolean, big text, sorted varchar(9) COLLATE "C", pr pair, ra numrange, bits bit(3), cash money, ip inet);
	INSERT INTO things VALUES
		(1, 'bad', 'NaN', 1.5, 0.1::float8 + 0.2, '-0', 'ab', 'a  ', 'glad', 'sad', '[2:3]={1,NULL}', ARRAY['{"a":  1}'::json], '{"b": 1,  "b": 2}',
		 '{"n": 1.50}', '\x005c0a', '((0,0),(1,0.1),(1,1))', '(1e-300,2)', 'a<b/>', 'infinity', '0044-03-15 BC', '-1 day +2 hours',
		 true, repeat(md5('x'), 40000), 'é', (1.0, '[ ]'), '[1.0,2)', '101', 1234.5, '10.0.0.1'),
		(2, 'fine', 1.10, NULL, 'Infinity', 0, '', 'a', NULL, NULL, '{}', NULL, 'null', 'null', '', NULL, NULL, NULL,
		 '2020-03-04 05:06:07.123456+05:30', '2020-03-04', '22 hours', false, '', '', NULL, 'empty', NULL, NULL, NULL);`

func TestWhatIsNotRepairedComesThroughUnchanged(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, everyType, repairsTo("things", "good"),
		`CREATE TABLE keyless AS TABLE things UNION ALL TABLE things`, dropsDuplicates("keyless", "id"))
	const odd = `SET DateStyle = 'SQL, DMY'; SET TimeZone = 'Asia/Kathmandu'; SET IntervalStyle = sql_standard;
		SET extra_float_digits = -5; SET bytea_output = escape; SET search_path = ''; SET standard_conforming_strings = off`
	db.Exec(strings.ReplaceAll(odd, "SET ", "ALTER ROLE CURRENT_USER SET "))
	db.pud("clean")

	db.Want(columnsOf("clean.things"), db.Rows(columnsOf("things"))...)
	db.Want(columnsOf("clean.keyless"), db.Rows(columnsOf("things"))...)
	db.Exec(`CREATE TABLE expected AS TABLE things; UPDATE expected SET v = 'good' WHERE id = 1`)
	for _, settings := range []string{"RESET ALL", odd} {
		db.Exec(settings)
		rows := func(relation string) string { return `SELECT md5(t::text) FROM ` + relation + ` t ORDER BY id` }
		db.Want(rows("clean.things"), db.Rows(rows("public.expected"))...)
		db.Want(rows("clean.keyless"), db.Rows(rows("public.things"))...)
	}
}

func TestEqualityIsThatOfPostgres(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `CREATE EXTENSION citext;
		CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false)`)
	cases := []struct{ typ, a, b, other string }{
		{"citext", "Ann", "ANN", "Anne"},
		{"text COLLATE blind", "cote", "Côté", "cot"},
		{"numeric", "10.0", "10.00", "1"},
		{"float8", "0", "-0", "1e+20"},
		{"char(4)", "a", "a  ", " a"},
		{"interval", "1 day", "24 hours", "1 hour"},
		{"jsonb", "[1.0]", "[1]", "[10]"},
	}
	for i, c := range cases {
		db.Exec(fmt.Sprintf(`CREATE TABLE t%d (id int PRIMARY KEY, v %s); INSERT INTO t%[1]d VALUES (1, '%[3]s'), (2, '%s'), (3, '%s');`,
			i, c.typ, c.a, c.b, c.other) + dropsDuplicates(fmt.Sprint("t", i), "v"))
	}
	db.Exec(`CREATE TABLE named (id citext PRIMARY KEY, v text); INSERT INTO named VALUES ('Ann', 'x'), ('Bob', 'x');` + dropsDuplicates("named", "v"))
	db.pud("clean")
	for i := range cases {
		db.Want(fmt.Sprintf(`SELECT count(*), max(id) FROM clean.t%d`, i), "2|3")
	}
	db.Want(`SELECT count(*) FROM clean.named`, "1")
	db.Exec(`UPDATE named SET id = upper(id)`)
	db.Want(`SELECT count(*) FROM clean.named`, "2")
}

func TestOtherEncodings(t *testing.T) {
	t.Parallel()
	db := on(t, pgtest.NewWith(t, "TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'"))
	db.pud("migrate")
	db.Exec(`SET client_encoding = 'UTF8'`)
	db.Exec(`CREATE TABLE t (id int, v varchar(6), w text); INSERT INTO t VALUES (1, 'Zürch', 'é');` + repairsTo("t", "Zürich"))
	db.pud("clean")
	db.Want(`SELECT v, octet_length(v), w FROM clean.t`, "Zürich|6|é")
}

func TestDeclaredTypesNeverMakeAViewFail(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE beers (id int PRIMARY KEY, abv varchar(9), n text, day text, ok text);
		INSERT INTO beers SELECT i, '0.05', '12', '2020-01-31', 'true' FROM generate_series(1, 30) i;
		UPDATE beers SET n = '12 oz' WHERE id = 1;
		SELECT pud.register('beers');
		SELECT pud.set_column('beers', c, type => t)
		FROM (VALUES ('abv', 'numeric(4,3)'), ('n', 'smallint'), ('day', 'date'), ('ok', 'boolean')) v (c, t)`)
	db.pud("clean")
	db.Want(columnsOf("clean.beers"), "id|integer|-", "abv|numeric(4,3)|-", "n|smallint|-", "day|date|-", "ok|boolean|-")
	db.Want(`SELECT DISTINCT abv, n, day, ok FROM clean.beers`, "0.050|12|2020-01-31|t")
	db.Want(`SELECT id, pud_column, pud_value FROM clean.beers_repairs`, "1|n|12")

	db.Exec(`INSERT INTO beers VALUES (31, '9.9996', '40000', '2021-02-29', 'perhaps'), (32, '', E'1\n2', 'today', ''),
		(33, ' 1e-2', '7.0', '2020-02-29', 'YES')`)
	for _, view := range []string{"clean.beers", "clean.beers_probabilities"} {
		db.Want(`SELECT abv, n, day, ok FROM `+view+` WHERE id > 30 ORDER BY id`,
			"NULL|NULL|NULL|NULL", "NULL|NULL|NULL|NULL", "0.010|7|2020-02-29|t")
	}

	db.Exec(`INSERT INTO beers (id, day) SELECT y * 10000 + m * 100 + d, concat_ws('-', y, to_char(m, 'FM00'), to_char(d, 'FM00'))
		FROM generate_series(2020, 2021) y, generate_series(0, 13) m, generate_series(0, 32) d`)
	db.Want(`SELECT count(day) FROM clean.beers WHERE id > 100`, "731")
}

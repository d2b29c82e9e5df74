package migrations_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

var refusals = []struct{ call, code, names string }{
	{`register(NULL)`, "22004", "relation"},
	{`register('t_pkey')`, "42809", "t_pkey"},
	{`register('fleeting')`, "42809", "temporary"},
	{`register('bare')`, "42P16", "bare"},
	{`register('clashing')`, "42939", "pud_value"},
	{`register('ranked')`, "42939", "pud_rank"},
	{`register('zips')`, "0A000", "t_zip_abv_check"},
	{`register('other.t')`, "42P07", "clean.t is already taken by a result of public.t"},
	{`register('t_repairs')`, "42P07", "clean.t_repairs"},
	{`register('t', target_schema => 'public')`, "42P07", "public.t"},
	{`register('t', target_schema => 'pud')`, "22023", "pud"},
	{`register('t', repair => 'delete')`, "22023", "delete"},
	{`register('t', model => 'magic')`, "22023", "magic"},
	{`register('t', key => '{nope}')`, "42703", "nope"},
	{`register('t', key => '{doc}')`, "42883", "doc"},
	{`register('t', key => '{abv}')`, "22023", "abv"},
	{`register('t', source => 'nope')`, "42703", "nope"},
	{`register('t', shard_by => '{nope}')`, "42703", "nope"},
	{`register('t', keep_odds => '2')`, "22023", "keep_odds"},
	{`register('s', keep_odds => 'b')`, "42804", "text"},
	{`register('s', keep_odds => 'a > 1')`, "42804", "boolean"},
	{`register('s', candidates => 'zips')`, "22023", "candidates"},
	{`register('s', model => 'gibbs')`, "22023", "gibbs"},
	{`register('t', candidates => 'zips')`, "42703", "pud_weight"},
	{`register('t', schedule => '@every 0s')`, "22023", "no time between"},
	{`register('t', schedule => '0 0 30 FEB *')`, "22023", "never comes due"},
	{`request_clean('zips')`, "55000", "not registered"},
	{`register('t', schedule => 'often')`, "22023", "often"},
	{`register('t', schedule => '60 * * * *')`, "22023", "60"},
	{`register('t', schedule => '*/0 * * * *')`, "22023", "*/0"},
	{`register('t', schedule => 'TZ=Nowhere @daily')`, "22023", "Nowhere"},

	{`set_column('zips', 'zip', true)`, "55000", "zips is not registered"},
	{`set_column('t', 'Zip', true)`, "42703", "Zip"},
	{`set_column('t', 'twice', type => 'numeric')`, "42804", "twice"},
	{`set_column('t', 'zip', type => 'nope')`, "42704", "nope"},
	{`set_column('t', 'zip', type => 'int; SELECT 1')`, "42601", "zip"},
	{`set_column('t', 'zip', type => 'point')`, "0A000", "point"},
	{`set_column('t', 'zip', domain => '{}')`, "22023", "zip"},
	{`set_column('t', 'city', domain => '{a,abcdefghijk}')`, "22001", "abcdefghijk"},
	{`set_column('t', 'abv', domain => '{0.12345}')`, "22003", "0.12345"},

	{`add_key('t', '{}')`, "22023", "columns"},
	{`add_key('t', '{zip,NULL}')`, "22023", "columns"},
	{`add_key('t', '{zip,zip}')`, "42701", "zip"},
	{`add_key('t', '{zip}', 0)`, "22023", "weight 0"},
	{`add_key('t', '{zip}', -1)`, "22023", "weight -1"},
	{`add_key('t', '{zip}', 'NaN')`, "22023", "weight NaN"},
	{`add_key('t', '{zip}', '-Infinity')`, "22023", "weight -Infinity"},
	{`add_key('t', '{zip}', name => '')`, "42602", "empty"},
	{`add_key('t', '{zip}', name => 'named')`, "42710", "named"},
	{`add_key('s', '{a}', name => 't_zip_city_key')`, "42710", "t_zip_city_key"},
	{`add_fd('t', '{zip}', '{city,nope}')`, "42703", "nope"},
	{`add_fd('t', '{zip}', '{zip}')`, "22023", "zip"},
	{`add_fd('t', '{zip}', '{city}', 'zip')`, "42804", "boolean"},

	{`add_check('t', NULL)`, "22004", "expression"},
	{`add_check('t', '')`, "42601", "not valid"},
	{`add_check('t', 'id >')`, "42601", "id >"},
	{`add_check('t', 'nope > 1')`, "42703", "nope"},
	{`add_check('t', 'ctid IS NULL')`, "42703", "ctid"},
	{`add_check('t', 'id + 1')`, "42804", "integer"},
	{`add_check('t', 'true, true')`, "42601", "true, true"},
	{`add_check('t', 'true) OR (false')`, "42601", "true) OR"},
	{`add_check('t', 'true END AND CASE WHEN true THEN true')`, "42601", "END"},
	{`add_check('t', 'true); DELETE FROM zips; SELECT (true')`, "42601", "DELETE"},
	{`add_check('t', 'true END; DELETE FROM zips; SELECT CASE WHEN true THEN true')`, "42601", "not one expression"},
	{`add_check('t', 'true /* open')`, "42601", "comment"},
	{`add_check('t', 'SELECT true')`, "42601", "SELECT"},
	{`add_check('t', 'count(*) > 1')`, "42803", "aggregate"},
	{`add_check('t', 'rank() OVER () > 1')`, "42P20", "window"},
	{`add_check('t', 'generate_series(1, 2) > 1')`, "0A000", "set-returning"},
	{`add_check('t', 'random() > 0.5')`, "42P17", "random()"},
	{`add_check('t', 'id IN (SELECT x FROM dice)')`, "42P17", "random()"},
	{`add_check('t', 'id IN (SELECT a FROM s)')`, "0A000", "public.s"},
	{`add_check('t', 'id IN (SELECT id FROM t)')`, "0A000", "public.t"},
	{`add_check('t', 'id IN (SELECT a FROM over_s)')`, "0A000", "public.s"},
	{`add_check('t', repeat('NOT ', 600) || 'true')`, "54001", "500"},
	{`add_check('t', repeat('true OR ', 20000) || 'true')`, "54000", "100000"},

	{`add_denial('{}', 'true')`, "22023", "has 0"},
	{`add_denial('{t,t,t,t,t}', 'true')`, "22023", "has 5"},
	{`add_denial('{zips}', 'true')`, "55000", "zips"},
	{`add_denial('{t,t}', 't1.id = t3.id')`, "42P01", "t3"},
	{`add_reference('t', '{zip,city}', 'zips', '{zip}')`, "42830", "zip,city"},
	{`add_reference('t', '{zip}', 'zips', '{nope}')`, "42703", "nope"},
	{`add_reference('t', '{id}', 'zips', '{zip}')`, "42804", `"id"`},

	{`add_feature('t', '', '1')`, "42602", "name"},
	{`add_feature('t', 'f', 'zip')`, "42804", `"f"`},
	{`add_feature('t', 'f', '1', 'Infinity')`, "22023", `"f"`},
	{`add_feature('t', 'f', '1', 'NaN')`, "22023", "NaN"},
	{`add_feature('t', 'same', '1')`, "42710", "same"},
	{`add_noise_feature('t', 'g', 'length(zip)')`, "42702", "zip"},
	{`trust('t', '{nope}', 'true')`, "42703", "nope"},

	{`label('t', '{"zip": "1"}', 'city', 'c')`, "22023", "which is id"},
	{`label('t', '{"id": "one"}', 'city', 'c')`, "22P02", "one"},
	{`label('t', '{"id": 7}', 'city', 'c')`, "23503", "7"},
	{`label('t', '1', 'nope', 'c')`, "42703", "nope"},
	{`label('t', '1', 'id', '3')`, "22023", `"id"`},
	{`label('t', '1', 'twice', '3')`, "22023", "twice"},
	{`label('t', '1', 'city', NULL)`, "23502", "city"},
	{`label('t', '1', 'abv', 'strong')`, "22P02", "strong"},
	{`label('t', '1', 'abv', '0.7')`, "23514", "0.7"},
	{`label('s', '{"a": 1, "b": "x"}', 'b', 'y')`, "55000", "subset"},
	{`label_row('t', '1', true)`, "55000", "update"},
	{`label_row('s', '{"a": 1}', true)`, "22023", "a, b"},
	{`label_row('s', '{"pud_row": {"a": 1, "b": "x"}, "pud_occurrence": 3}', true)`, "23503", "no row"},

	{`add_query('q', 'SELECT nope FROM t')`, "42703", "nope"},
	{`add_query('q', 'DELETE FROM t RETURNING id')`, "42601", `"q"`},
	{`add_query('q', 'SELECT id FROM t; DELETE FROM t')`, "42601", `"q"`},
	{`add_query('q', 'SELECT 1')`, "55000", "no registered table"},
	{`add_query('t_repairs', 'SELECT id FROM t')`, "42P07", "t_repairs"},
	{`add_query(repeat('q', 64), 'SELECT id FROM t')`, "42602", "63"},
}

func TestRefusals(t *testing.T) {
	db := migrated(t, tables, rules, `
		CREATE TEMPORARY TABLE fleeting (x int);
		CREATE TABLE bare ();
		CREATE TABLE clashing (pud_value text);
		CREATE TABLE ranked (pud_rank int);
		CREATE TABLE t_repairs (x int);
		CREATE SCHEMA other CREATE TABLE t (x int);
		CREATE VIEW dice AS SELECT random() AS x;
		CREATE VIEW over_s AS SELECT * FROM s;
		INSERT INTO zips VALUES ('1')`)
	before := contents(db)
	for _, r := range refusals {
		err := db.Try(`SELECT pud.` + r.call)
		e, ok := errors.AsType[*pgconn.PgError](err)
		if !ok || e.Code != r.code || !strings.Contains(e.Message, r.names) || e.Hint == "" {
			t.Errorf("%s: got %v, want SQLSTATE %s, a hint, and %q in the message", r.call, err, r.code, r.names)
		}
	}
	if contents(db) != before {
		t.Error("a refused call changed the catalog")
	}
	db.Want(`SELECT (SELECT count(*) FROM t), (SELECT count(*) FROM zips)`, "2|1")
}

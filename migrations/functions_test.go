package migrations_test

import (
	"strings"
	"testing"
)

func TestRepeatedCallsWriteNothing(t *testing.T) {
	db := migrated(t, tables, rules, savedQuery)
	before := contents(db)
	db.Exec(rules)
	db.Exec(`SELECT pud.register('t'), pud.set_column('t', 'abv'), pud.add_fd('t', '{city}', '{zip,abv}', name => 'named'),
		pud.add_denial('{t,s}', 't1.id = t2.a AND t1.zip < t2.b'), pud.add_feature('t', 'long', 'length(city)'),
		pud.add_query('cities', 'SELECT city FROM t;'), pud.label('t', '"1"', 'city', 'c'),
		pud.label('t', '1', 'id', '1'), pud.label('t', '1', 'state', 'x')`)
	if after := contents(db); after != before {
		t.Errorf("the catalog was\n%s\nand is now\n%s", before, after)
	}
}

func TestGivenArgumentsReplaceAndNullResets(t *testing.T) {
	db := migrated(t, tables, rules, savedQuery)
	db.Exec(`SELECT pud.register('t', schedule => NULL, follow_changes => true, key => '{}'), pud.register('s', keep_odds => NULL)`)
	db.Want(`SELECT repair, key, source, schedule, follow_changes::text, (keep_odds).body FROM pud.relations ORDER BY repair DESC`,
		"update|{}|state|NULL|true|NULL", "subset|NULL|NULL|NULL|false|NULL")

	db.Exec(`SELECT pud.set_column('t', 'abv', frozen => true, domain => NULL)`)
	db.Want(`SELECT frozen::text, type, domain FROM pud.columns`, "true|numeric(4,3)|NULL")

	const named = `SELECT name, weight, (expression).body IS NULL FROM pud.constraints WHERE family = 'named' ORDER BY name`
	db.Want(named, "named.abv|2|f", "named.zip|2|f")
	db.Exec(`SELECT pud.add_fd('t', '{city}', '{zip}', name => 'named')`)
	db.Want(named, "named|2|f")
	db.Exec(`SELECT pud.add_fd('t', '{city}', '{zip}', NULL, NULL, 'named')`)
	db.Want(named, "named|NULL|t")
}

func TestDefaultNames(t *testing.T) {
	db := migrated(t, tables, `SELECT pud.register('t')`)
	db.Want(`SELECT pud.add_fd('t', '{zip}', '{city}')`, "{t_zip_fd.city}")
	db.Want(`SELECT pud.add_fd('t', '{zip}', '{state,city}', weight => 3)`, "{t_zip_fd.state,t_zip_fd.city}")
	db.Want(`SELECT pud.add_fd('t', '{zip}', '{city}', 'id > 1')`, "{t_zip_fd2.city}")
	db.Want(`SELECT pud.add_key('t', '{zip,city}'), pud.add_key('t', '{city,zip}')`, "t_zip_city_key|t_zip_city_key")
	db.Want(`SELECT pud.add_check('t', 'id > 0'), pud.add_check('t', '(t.ID>0)'), pud.add_check('t', 'id > 1')`, "t_id_check|t_id_check|t_id_check2")
	db.Exec(`SELECT pud.drop_constraint('t_zip_fd.state')`)
	db.Want(`SELECT name, weight FROM pud.constraints WHERE kind = 'fd' ORDER BY family`, "t_zip_fd.city|3", "t_zip_fd2.city|NULL")
}

func TestEverythingCanBeRemovedTwice(t *testing.T) {
	db := migrated(t, tables, rules, savedQuery)
	// Under a publication, deleting needs a replica identity.
	db.Super().Exec(`CREATE PUBLICATION everything FOR ALL TABLES`)
	for range 2 {
		db.Exec(`SELECT pud.drop_constraint(family) FROM pud.constraints;
			SELECT pud.drop_constraint('named'), pud.reset_column('t', 'abv'), pud.drop_feature('t', 'long'), pud.drop_noise_feature('t', 'same'),
				pud.untrust('t', '{zip}', $$state = 'x'$$), pud.unlabel('t', '{"id": 1}', 'city'), pud.drop_query('cities'),
				pud.unlabel_row('s', '{"pud_row": {"a": 1, "b": "x"}, "pud_occurrence": 2}')`)
	}
	for _, table := range strings.Fields("constraints columns features trusts labels row_labels queries") {
		db.Want(`SELECT count(*) FROM pud.`+table, "0")
	}
	db.Exec(rules)
	db.Exec(`SELECT pud.unregister('t')`)
	db.Want(`SELECT kind FROM pud.constraints`, "denial")
	db.Exec(`SELECT pud.unregister('s'), pud.unregister('s')`)
	if left := contents(db); left != "" {
		t.Errorf("left behind:\n%s", left)
	}
}

func TestKindsOfRelation(t *testing.T) {
	db := migrated(t, `
		CREATE TABLE parts (id int PRIMARY KEY, x text) PARTITION BY RANGE (id);
		CREATE TABLE part PARTITION OF parts DEFAULT;
		CREATE VIEW viewed AS SELECT 1 AS id, 'a'::text AS x;
		CREATE MATERIALIZED VIEW unfilled AS SELECT * FROM viewed WITH NO DATA`)
	db.Super().Exec(`CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
		CREATE FOREIGN TABLE public.far (id int, x text) SERVER files OPTIONS (filename '/dev/null');
		GRANT SELECT ON public.far TO PUBLIC`)
	db.Exec(`SELECT pud.register(r), pud.add_fd(r, '{id}', '{x}'), pud.add_check(r, 'id > 0') FROM unnest('{parts,viewed,unfilled,far}'::regclass[]) r`)
	db.Want(`SELECT count(*) FROM pud.constraints`, "8")
	db.WantError(`SELECT pud.add_check('viewed', 'id IN (SELECT id FROM part)')`, "registered table public.part")
}

func TestRenamesAreFollowed(t *testing.T) {
	db := migrated(t, tables, rules, `
		ALTER TABLE t RENAME zip TO spare; ALTER TABLE t RENAME city TO zip; ALTER TABLE t RENAME spare TO city;
		ALTER TABLE t RENAME id TO "Key"; ALTER TABLE s RENAME a TO number; ALTER TABLE zips RENAME zip TO code;
		SELECT pud.follow_renames(), pud.follow_renames()`)
	db.Want(`SELECT columns, dependent FROM pud.constraints WHERE name = 't_zip_fd.city'`, "{city}|zip")
	db.Want(`SELECT columns, referenced_columns FROM pud.constraints WHERE kind = 'reference'`, "{city}|{code}")
	db.Want(`SELECT (expression).input_columns FROM pud.constraints WHERE kind = 'denial'`, "{Key,city,number,b}")
	db.Want(`SELECT row_key, column_name FROM pud.labels`, `{"Key": 1}|zip`)
	db.Want(`SELECT row_key -> 'pud_row' FROM pud.row_labels`, `{"b": "x", "number": 1}`)
}

func TestRecreatedTableStartsAfresh(t *testing.T) {
	db := migrated(t, tables, rules, `DROP TABLE t, s, zips`, tables, rules, savedQuery)
	db.Want(`SELECT relation::text FROM pud.relations ORDER BY 1`, "s", "t")
}

func TestDeclaredTypeReachesEarlierExpressions(t *testing.T) {
	db := migrated(t, tables, `SELECT pud.register('t'), pud.add_check('t', $$abv > '10'$$), pud.set_column('t', 'abv', type => 'int')`)
	db.Want(`SELECT (expression).body LIKE '%abv > 10)' FROM pud.constraints`, "t")
	db.WantError(`SELECT pud.add_check('t', $$zip LIKE 'a%'$$, name => 'starts'), pud.set_column('t', 'zip', type => 'date')`, `"starts"`)
}

func TestOnlyGrantedRolesWriteAndOnlyReadersSeeData(t *testing.T) {
	db := migrated(t, tables, rules, `
		INSERT INTO pud.runs (relations, error) VALUES ('{t,s}', 'secret'), ('{}', 'secret');
		INSERT INTO pud.parameters VALUES ('t', 'secret', 'rate')`)
	other := db.NewRole()
	role := other.Value(`SELECT quote_ident(current_user)`)
	const seen = `SELECT (SELECT count(*) FROM pud.labels), (SELECT count(*) FROM pud.row_labels),
		(SELECT count(*) FROM pud.parameters), (SELECT count(*) FROM pud.runs)`
	other.Want(seen, "0|0|0|0")
	db.Exec(`GRANT SELECT (id) ON t TO ` + role)
	other.Want(seen, "0|0|0|0")
	db.Exec(`GRANT SELECT ON t TO ` + role)
	other.Want(seen, "1|0|1|0")

	for call := range strings.SplitSeq(strings.TrimSpace(rules), "\n") {
		other.WantError(call, "may not change the catalog")
	}
	other.WantError(`DELETE FROM pud.constraints`, "permission denied")
	other.WantError(`SELECT pud.grant_catalog('`+role+`')`, "does not own")

	db.Exec(`SELECT pud.grant_catalog('` + role + `')`)
	other.Exec(`SELECT pud.add_check('t', 'id > 0'), pud.label('t', '2', 'city', 'd'), pud.trust('t', '{city}', 'true')`)
	other.WantError(`SELECT pud.label_row('s', '{"a": 1, "b": "x"}', true)`, "may not read public.s")
	db.Exec(`GRANT SELECT ON s TO ` + role)
	other.Want(seen, "2|1|1|1")
	db.Exec(`ALTER TABLE t ENABLE ROW LEVEL SECURITY`)
	other.Want(seen, "0|1|0|0")
	other.WantError(`SELECT pud.register('t')`, "row-level security")

	other.Exec(`SELECT pud.unregister('s')`)
	db.Exec(`SELECT pud.revoke_catalog('` + role + `')`)
	other.WantError(`SELECT pud.drop_constraint('named')`, "may not change the catalog")
}

func TestFunctionsDoNotDependOnSearchPath(t *testing.T) {
	db := migrated(t)
	// A body in standard SQL has its names looked up when it is created.
	db.Want(`SELECT oid::regprocedure FROM pg_proc WHERE pronamespace = 'pud'::regnamespace AND prosqlbody IS NULL
		AND NOT coalesce(proconfig::text LIKE '%search_path=%', false)`)
}

func TestLabelsThatMustBreakAHardCheckAreRefused(t *testing.T) {
	db := migrated(t, tables, `
		SELECT pud.register('t'), pud.set_column('t', 'abv', type => 'numeric'), pud.set_column('t', 'state', frozen => true),
			pud.add_check('t', 'abv < twice', 'Infinity', 'weak'), pud.add_check('t', 'zip <> city', 'Infinity', 'apart'),
			pud.add_check('t', 'city <> state', 'Infinity', 'local'), pud.add_check('t', 'abv > 1', 3, 'soft'),
			pud.add_check('t', '1 / length(zip) >= 0', 'Infinity', 'failing');
		ALTER TABLE t RENAME abv TO strength`)
	db.WantError(`SELECT pud.label('t', '1', 'strength', '3')`, `"weak"`)
	db.WantError(`SELECT pud.label('t', '1', 'city', 'x')`, `"local"`)
	// The other cell of "apart" can be repaired, until it has a label too.
	db.Exec(`SELECT pud.label('t', '2', 'strength', '3'), pud.label('t', '1', 'strength', '0'), pud.label('t', '1', 'zip', 'a'), pud.label('t', '2', 'zip', '')`)
	db.WantError(`SELECT pud.label('t', '1', 'city', 'a')`, `"apart"`)
	db.WantError(`SELECT pud.label('t', '2', 'strength', '4')`, `"weak"`)
	db.Exec(`SELECT pud.label('t', '1', 'strength', NULL), pud.add_check('t', 'strength < 1', 'Infinity'), pud.label('t', '2', 'strength', '3')`)
	db.Want(`SELECT count(*) FROM pud.labels`, "4")
}

func TestALabelTakesAValueOfAnyType(t *testing.T) {
	db := migrated(t, `CREATE TABLE pets (id int PRIMARY KEY, name text, kg numeric(4,1), born date, tame boolean);
		INSERT INTO pets VALUES (1); SELECT pud.register('pets')`)
	for _, c := range []struct{ arguments, want string }{
		{`'kg', 3.2`, "3.2"},
		{`'kg', 3`, "3.0"},
		{`'kg', '3.2'`, "3.2"},
		{`'kg', NULL`, "NULL"},
		{`'kg', NULL::numeric`, "NULL"},
		{`'born', date '2020-03-01'`, "2020-03-01"},
		{`'tame', true`, "true"},
		{`'name', 'Rex'::varchar`, "Rex"},
		{`value => 'Rex', column_name => 'name'`, "Rex"},
		{`value => 7, column_name => 'name'`, "7"},
	} {
		for _, key := range []string{`'1'`, `'{"id": 1}'`, `to_jsonb(1)`} {
			db.Exec(`SELECT pud.unlabel('pets'); SELECT pud.label('pets', ` + key + `, ` + c.arguments + `)`)
			db.Want(`SELECT value FROM pud.labels`, c.want)
		}
	}
	db.Exec(`PREPARE untyped AS SELECT pud.label($1, $2, $3, $4)`)
	db.Want(`SELECT parameter_types::text FROM pg_prepared_statements WHERE name = 'untyped'`, "{regclass,jsonb,text,text}")
	db.WantError(`SELECT pud.label('pets', '1', 'kg', 3.25)`, "does not fit")
}

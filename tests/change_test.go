package tests

import "testing"

func TestViewsFollowAddedAndRenamedThings(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	reader := db.NewRole()
	db.Exec(`GRANT SELECT ON shops, clean.shops TO ` + reader.Role + `;
		CREATE VIEW mine AS SELECT id, city, note FROM clean.shops WHERE id = 1`)
	for _, change := range []string{
		`SELECT`,
		`ALTER TABLE shops ADD added int DEFAULT 4`,
		`ALTER TABLE shops RENAME note TO spare; ALTER TABLE shops RENAME added TO note; ALTER TABLE shops RENAME spare TO added`,
		`SELECT pud.register('shops', target_schema => 'tidy')`,
		`ALTER TABLE shops RENAME TO stores`,
	} {
		db.Exec(change)
		db.pud("clean")
		db.Want(`TABLE mine`, "1|Madison|a")
	}
	reader.Want(`SELECT id, city, added, note FROM tidy.stores WHERE id = 1`, "1|Madison|a|4")
	db.Want(`SELECT schemaname, count(*) FROM pg_views WHERE schemaname IN ('clean', 'tidy') GROUP BY 1`, "tidy|4")
	db.Want(`SELECT count(*) FROM pg_tables WHERE schemaname = 'pud_store'`, "5")
}

func TestRetypedAndDroppedColumns(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	reader := db.NewRole()
	db.Exec(`GRANT SELECT ON shops, clean.shops TO ` + reader.Role + `;
		GRANT SELECT (city) ON clean.shops_probabilities TO ` + reader.Role + `;
		CREATE VIEW mine AS SELECT note FROM clean.shops;
		ALTER TABLE shops ALTER city TYPE varchar(40)`)
	db.wantShopsRepaired()
	wantText(t, db.pudFails(1, "clean"), "clean.shops must be rebuilt", "view public.mine")
	db.wantShopsRepaired()

	// A new column in the place of a dropped one is no rename.
	db.Exec(`ALTER TABLE shops ALTER city TYPE text, DROP note, ADD other text`)
	wantText(t, db.pudFails(1, "clean"), "view public.mine")

	db.Exec(`DROP VIEW mine; ALTER TABLE shops ALTER id TYPE bigint`)
	db.pud("clean")
	db.Want(columnsOf("clean.shops"), db.Rows(columnsOf("shops"))...)
	on(t, reader).wantShopsRepaired()
	reader.Want(`SELECT count(city) FROM clean.shops_probabilities`, "4")
	reader.WantError(`SELECT id FROM clean.shops_probabilities`, "permission denied")
}

func TestDroppedTablesAndViews(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	db.Exec(`DROP SCHEMA clean CASCADE`)
	db.pud("clean")
	db.wantShopsRepaired()

	oid := db.Value(`SELECT 'shops'::regclass::oid`)
	db.Exec(`DROP TABLE shops`)
	wantText(t, db.pudFails(1, "clean"), "shops was dropped", "pud.unregister('"+oid+"')")
	db.Exec(`SELECT pud.unregister('` + oid + `')`)
	db.Want(`SELECT relname FROM pg_class WHERE relnamespace::regnamespace::text IN ('clean', 'pud_store')`)
}

func TestObjectsOfOthersAreNeverReplaced(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	db.Exec(`DROP VIEW clean.shops_repairs; CREATE VIEW clean.shops_repairs AS SELECT 'mine' AS whose`)
	wantText(t, db.pudFails(1, "clean"), "clean.shops_repairs", "did not create", "target_schema")
	db.wantShopsRepaired()
	db.Exec(`SELECT pud.unregister('shops')`)
	db.Want(`TABLE clean.shops_repairs`, "mine")
}

func TestUninstallTakesTheResultsUnlessUsersDependOnThem(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	db.Exec(`CREATE VIEW mine AS TABLE clean.shops_repairs`)
	wantText(t, db.pudFails(1, "uninstall"), "mine")
	db.wantShopsRepaired()
	db.Exec(`DROP VIEW mine`)
	db.pud("uninstall")
	db.Want(`SELECT nspname FROM pg_namespace WHERE nspname IN ('pud', 'pud_store', 'clean')`)
}

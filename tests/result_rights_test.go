package tests

import "testing"

var shopViews = []string{"clean.shops", "clean.shops_probabilities", "clean.shops_candidates", "clean.shops_repairs"}

func TestResultsNeedTheRightToReadTheSource(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops)
	reader, stranger := db.NewRole(), db.NewRole()
	db.Exec(`GRANT SELECT ON shops TO ` + reader.Role)
	db.pud("clean")
	reader.Exec(`SET search_path = clean, public; SET default_transaction_read_only = on`)
	reader.Want(`SELECT city FROM shops WHERE id = 1`, "Madison")

	db.Exec(`GRANT USAGE ON SCHEMA pud_store TO PUBLIC; GRANT SELECT ON ALL TABLES IN SCHEMA clean, pud_store TO PUBLIC;
		GRANT SELECT (id) ON shops TO ` + stranger.Role + `;
		REVOKE SELECT ON shops FROM ` + reader.Role)
	for _, view := range shopViews {
		stranger.WantError(`SELECT id FROM `+view, "42501")
		reader.WantError(`SELECT id FROM `+view, "42501")
	}
	for _, stored := range db.Rows(`SELECT 'pud_store.' || tablename FROM pg_tables WHERE schemaname = 'pud_store'`) {
		db.Want(`SELECT count(*) > 0 FROM `+stored, "t")
		stranger.Want(`SELECT count(*) FROM `+stored, "0")
	}
	stranger.Want(`SELECT count(*) FROM pud.runs`, "0")
}

func TestRowLevelSecurityIsNotBypassed(t *testing.T) {
	t.Parallel()
	db := cleanShops(t)
	tenant := db.NewRole()
	db.Exec(`GRANT SELECT ON ALL TABLES IN SCHEMA public, clean TO ` + tenant.Role)
	on(t, tenant).wantShopsRepaired()
	db.Exec(`ALTER TABLE shops ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON shops USING (id = 1)`)
	for _, view := range shopViews {
		tenant.WantError(`TABLE `+view, "42501", "row-level security")
	}
	db.pud("clean")
	db.wantShopsRepaired()
	db.Exec(`ALTER TABLE shops FORCE ROW LEVEL SECURITY`)
	wantText(t, db.pudFails(1, "clean"), "row-level security")
}

func TestAnyRoleThatMayCleanTakesOverFromAnother(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, shops)
	on(t, db.Super()).pud("clean")
	db.Exec(`ALTER TABLE shops ADD extra int`)
	db.pud("clean")
	db.wantShopsRepaired()

	editor := db.NewRole()
	db.Exec(`GRANT SELECT ON shops, shop_candidates TO ` + editor.Role + `; SELECT pud.grant_catalog('` + editor.Role + `')`)
	wantText(t, on(t, editor).pud("clean", "--dry-run").Stdout, "1 cell changed")
	wantText(t, on(t, editor).pudFails(1, "clean"), "does not own the catalog")
	editor.Exec(`SELECT pud.unregister('shops')`)
	db.Want(`SELECT count(*) FROM pg_views WHERE schemaname = 'clean'`, "0")
}

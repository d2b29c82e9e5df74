package pgtest_test

import (
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
)

func TestEachTestOwnsAFreshDatabaseWithoutBeingSuperuser(t *testing.T) {
	db := pgtest.New(t)
	db.Exec(`CREATE TABLE t (id int, city text); INSERT INTO t VALUES (1, 'Zürich'), (2, NULL), (3, '')`)
	db.Want(`SELECT id, city, id = 1 FROM t ORDER BY id`, "1|Zürich|t", "2|NULL|f", "3||f")
	db.WantNear(`SELECT avg(id) FROM t`, 2, 0)
	if got := db.Value(`SELECT city FROM t WHERE id = $1`, 1); got != "Zürich" {
		t.Errorf("city = %q", got)
	}

	db.Want(`SHOW is_superuser`, "off")
	db.Want(`SHOW wal_level`, "logical")
	db.Super().Want(`SHOW is_superuser`, "on")
	db.Session().Await(`SELECT count(*) FROM t`, "3")
	db.NewRole().WantError(`TABLE t`, "permission denied", "42501")
	pgtest.New(t).WantError(`TABLE t`, "does not exist")
}

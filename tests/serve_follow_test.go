package tests

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
)

const followClaims = `SELECT pud.register('claims', follow_changes => true);`

// places has 600 rows in 40 zips, of which one in 25 has a mistyped city.
const places = `
CREATE SEQUENCE ids START 601;
CREATE TABLE places (id int PRIMARY KEY, zip text, city text, odds numeric);
INSERT INTO places
SELECT i, 10000 + i % 40 * 137, CASE WHEN i % 25 = 0 THEN overlay(city PLACING 'x' FROM 1 + i % 7) ELSE city END, 2 + i % 5
FROM generate_series(1, 600) i, initcap(translate(left(md5((i % 40)::text), 9), '0123456789', 'ghiklmnopr')) city;`

func randomChanges(rng *rand.Rand) string {
	var sql strings.Builder
	for range 1 + rng.IntN(8) {
		id, other := 1+rng.IntN(600), 1+rng.IntN(600)
		fmt.Fprintf(&sql, []string{
			`INSERT INTO places SELECT nextval('ids'), zip, city || 'q', 3.0 FROM places WHERE id IN (%d, -%d);`,
			`UPDATE places SET city = left(city, -1) WHERE id IN (%d, %d);`,
			`UPDATE places SET zip = (SELECT zip FROM places WHERE id = %d), odds = 4.00 WHERE id = %d;`,
			`UPDATE places SET id = -id WHERE id IN (%d, %d);`,
			`DELETE FROM places WHERE id IN (%d, %d);`,
		}[rng.IntN(5)], id, other)
	}
	return sql.String()
}

// changeAtRandom commits bursts of changes, and waits after each for the results.
func (db *database) changeAtRandom(rng *rand.Rand) {
	db.t.Helper()
	for range 3 {
		for range 5 {
			db.Exec(randomChanges(rng))
		}
		db.change(`UPDATE places SET odds = odds WHERE id = (SELECT max(id) FROM places)`)
	}
}

func TestFollowedResultEqualsAFullRun(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		rules          string
		learn, polling bool
	}{
		"auto":       {rules: `SELECT pud.register('places'), pud.add_fd('places', '{zip}', '{city}')`, learn: true},
		"duplicates": {rules: `SELECT pud.register('places', 'subset'), pud.add_fd('places', '{zip}', '{city}')`, learn: true, polling: true},
		"keep_odds":  {rules: `SELECT pud.register('places', 'subset', keep_odds => 'odds'), pud.add_fd('places', '{zip}', '{city}', weight => 0.3)`},
		"candidates": {rules: `
			CREATE TABLE offers AS SELECT a.id, 'city' AS pud_column, b.city AS pud_value, count(*)::float8 AS pud_weight
				FROM places a JOIN places b USING (zip) WHERE a.id <= 160 OR a.id % 25 = 0 GROUP BY a.id, b.city;
			SELECT pud.register('places', candidates => 'offers'), pud.add_fd('places', '{zip}', '{city}', weight => 0.1)`},
		"no key": {rules: `SELECT pud.register('places', 'subset', key => '{}', keep_odds => 'odds'), pud.add_key('places', '{zip,odds}')`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newDatabase(t, places, c.rules, `SELECT pud.register('places', follow_changes => true)`)
			if c.learn {
				db.pud("learn", "places")
			}
			if !c.polling {
				db.allowReplication()
			}
			w := db.serve()
			db.awaitFresh()
			if !c.polling && name != "candidates" { // Its table of offers has no key, and is polled.
				w.await("following changes by replication")
			}
			rng := rand.New(rand.NewPCG(1, 2))
			for range 2 {
				db.changeAtRandom(rng)
				followed := db.placesResults()
				db.pud("clean")
				if full := db.placesResults(); followed != full {
					t.Fatalf("the followed result differs from a full run's:\n%s", firstDifference(followed, full))
				}
			}
			db.Want(`SELECT count(*) > 10 FROM clean.places_repairs`, "t")
			if fetched := len(w.logged("fetching changed rows")) > 0; fetched != (!c.polling && name != "no key") {
				t.Errorf("fetched single rows: %t", fetched)
			}
		})
	}
}

func firstDifference(a, b string) string {
	as, bs := strings.Split(a+"\n", "\n"), strings.Split(b+"\n", "\n")
	for i := range min(len(as), len(bs)) {
		if as[i] != bs[i] {
			return as[i] + "\n" + bs[i]
		}
	}
	return ""
}

func TestFollowerSolvesAndWritesOnlyWhatChanged(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, claims, followClaims, `INSERT INTO claims SELECT i, i / 5, i FROM generate_series(100, 199) i`).allowReplication()
	w := db.serve()
	w.await("following changes by replication")
	db.change(`UPDATE claims SET odds = 1000 WHERE id = 0`)
	db.change(`UPDATE claims SET odds = 1000 WHERE id = 100`)
	db.Want(`SELECT id FROM clean.claims WHERE k = 20`, "100")
	w.await(`"solved":1,"reused":19`)
	store := "pud_store.rows_" + db.Value(`SELECT id FROM pud.publications`)
	db.Want(`SELECT array_agg(observed_1 ORDER BY observed_1) FROM `+store+
		` WHERE xmin = (SELECT xmin FROM `+store+` WHERE observed_1 = 100)`, "{100,101,102,103,104}")
	// The kept worlds and the new ones make one sample, in which the key holds.
	db.Want(`SELECT count(*) FROM pud.confidence('SELECT k FROM claims GROUP BY k HAVING count(*) > 1')`, "0")
	db.WantNear(`SELECT confidence FROM pud.confidence('SELECT count(*) FROM claims WHERE id IN (101, 102, 103, 104, 105)') WHERE answer = '{"count": 0}'`,
		(1001.0/1411)*(431.0/536), 0.06)
}

func TestFollowerLearnsAgainWhenEnoughHasChanged(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, places, `SELECT pud.register('places', follow_changes => true), pud.add_fd('places', '{zip}', '{city}')`)
	w := db.serve()
	db.awaitFresh()
	db.change(`UPDATE places SET city = overlay(city PLACING 'z' FROM 3) WHERE id = 1`)
	db.Want(`SELECT a.city = b.city FROM clean.places a, places b WHERE a.id = 1 AND b.id = 41`, "t")
	learned := len(w.logged("learned the parameters"))
	db.change(`INSERT INTO places SELECT id + 1000, zip, city FROM places WHERE id <= 100`)
	w.await("learned the parameters", `"rows":700`)
	if learned != 1 {
		t.Errorf("one typo made it learn %d times", learned)
	}
	wantText(t, db.pud("status").Stdout, "polling", "lacks the REPLICATION privilege")
}

func TestFollowerSeesEveryKindOfChange(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `
		CREATE TABLE "Claims, it's" ("I d" text, region int, k int, odds float8, big text, PRIMARY KEY ("I d", region)) PARTITION BY LIST (region);
		CREATE TABLE "part: 1" PARTITION OF "Claims, it's" FOR VALUES IN (1);
		CREATE TABLE p2 PARTITION OF "Claims, it's" FOR VALUES IN (2);
		ALTER TABLE "Claims, it's" ALTER big SET STORAGE EXTERNAL;
		INSERT INTO "Claims, it's" VALUES ('a ''é', 1, 1, 2, repeat('x', 9000)), ('b', 1, 1, 3, NULL), ('c', 2, 1, 4, NULL);
		CREATE TABLE banned (k int PRIMARY KEY);
		SELECT pud.register('"Claims, it''s"', 'subset', keep_odds => 'odds', follow_changes => true), pud.add_key('"Claims, it''s"', '{k}'),
			pud.add_check('"Claims, it''s"', 'k NOT IN (SELECT k FROM banned)')`).allowReplication()
	w := db.serve()
	w.await("following changes by replication")
	table := `"Claims, it's"`
	for _, step := range []struct{ sql, kept string }{
		{`UPDATE T SET odds = 9 WHERE odds = 2`, "a 'é"}, // It leaves the TOAST value out.
		{`UPDATE T SET "I d" = 'd', odds = 1.5 WHERE odds = 9`, "c"},
		{`UPDATE T SET region = 2, odds = 5 WHERE "I d" = 'b'`, "b"},
		{`TRUNCATE p2; INSERT INTO T VALUES ('e', 1, 1, 2)`, "e"},
		{`CREATE TABLE p3 (LIKE T); INSERT INTO p3 VALUES ('f', 3, 1, 6); ALTER TABLE T ATTACH PARTITION p3 FOR VALUES IN (3)`, "f"},
		{`INSERT INTO p3 VALUES ('g', 3, 1, 7)`, "g"},
		{`ALTER TABLE T DETACH PARTITION p3`, "e"},
		{`ALTER TABLE T ALTER odds TYPE numeric USING 10 - odds`, "d"},
		{`ALTER TABLE T ADD note text; ALTER TABLE "part: 1" RENAME TO p1; ALTER TABLE T RENAME k TO key`, "d"},
		{`INSERT INTO T VALUES ('h', 1, 1, 20)`, "h"},
		{`SELECT pud.label_row('"Claims, it''s"', '{"I d": "h", "region": 1}', false)`, "d"},
		{`INSERT INTO banned VALUES (1)`, "NULL"},
		{`TRUNCATE T, banned; INSERT INTO T VALUES ('i', 1, 1, 3), ('j', 2, 1, 2)`, "i"},
		// Under a publication, the UPDATE would fail.
		{`ALTER TABLE T DROP CONSTRAINT "Claims, it's_pkey"; SELECT pud.register('"Claims, it''s"', key => '{I d,region}'); UPDATE T SET odds = 4 WHERE region = 2`, "j"},
		{`DELETE FROM T WHERE region = 2`, "i"},
	} {
		db.change(strings.NewReplacer(" T ", " "+table+" ", " T,", " "+table+",", " T)", " "+table+")").Replace(step.sql))
		db.Await(`SELECT string_agg("I d", ' ') FROM clean.`+table, step.kept)
	}
	db.Want(`SELECT follow_mode, follow_reason LIKE '%has no replica identity%' FROM pud.freshness`, "polling|t")
	db.Want(`SELECT error FROM pud.runs WHERE status <> 'succeeded'`)

	db.Exec(`SELECT pud.register('"Claims, it''s"', follow_changes => false)`)
	db.Await(slots, "0")
}

func TestFollowerPollsWhatReplicationCannotSee(t *testing.T) {
	t.Parallel()
	db := on(t, pgtest.NewOn(t, pgtest.Private(t, map[string]string{"wal_level": "replica"}))).allowReplication()
	db.pud("migrate")
	db.Exec(claims + followClaims + `CREATE VIEW seen AS TABLE claims;
		SELECT pud.register('seen', 'subset', key => '{id}', keep_odds => 'odds', follow_changes => true), pud.add_key('seen', '{k}')`)
	w := db.serve()
	w.await("polling for changes", `"table":"claims"`, "wal_level is replica")
	w.await("polling for changes", `"table":"seen"`, "is a view")
	db.change(`INSERT INTO claims VALUES (6, 0, 100)`)
	db.Want(keptClaims, "3 5 6")
	db.Want(`SELECT id FROM clean.seen WHERE k = 0`, "6")
}

func TestFollowerHoldsNoWALAndReconnects(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, claims, followClaims).allowReplication()
	w := db.serve()
	w.await("following changes by replication")
	db.awaitFresh()
	db.Exec(`CREATE TABLE other AS SELECT generate_series(1, 10000)`)
	db.Await(`SELECT temporary, confirmed_flush_lsn >= '`+db.Value(`SELECT pg_current_wal_lsn()`)+
		`' FROM pg_replication_slots WHERE database = current_database()`, "t|t")

	db.change(`SELECT pg_terminate_backend(active_pid, 10000) FROM pg_replication_slots WHERE database = current_database();
		INSERT INTO claims VALUES (6, 0, 100)`)
	db.Want(keptClaims, "3 5 6")
	db.Await(`SELECT follow_mode, lag FROM pud.freshness`, "replication|00:00:00")
	db.change(`INSERT INTO claims VALUES (7, 0, 200)`)
	db.Want(keptClaims, "3 5 7")
	w.stop()
	db.Await(slots, "0")
}

func TestFollowerDropsASlotThatAnOpenTransactionHoldsBack(t *testing.T) {
	t.Parallel()
	db := on(t, pgtest.NewOn(t, pgtest.Private(t, map[string]string{"wal_level": "logical"}))).allowReplication()
	db.pud("migrate")
	db.Exec(claims + followClaims)
	w := db.serve("--max-wal-mib=4")
	w.await("following changes by replication")
	slot := db.Value(`SELECT slot_name FROM pg_replication_slots`)
	forgotten := db.Session()
	forgotten.Exec(`BEGIN; INSERT INTO claims VALUES (7, 1, 100)`)
	db.Exec(`CREATE TABLE other AS SELECT repeat('x', 1000) FROM generate_series(1, 5000)`)
	db.Await(slots+` AND slot_name = '`+slot+`'`, "0")
	w.await("polling for changes")
	db.Exec(`INSERT INTO claims VALUES (6, 0, 100)`)
	db.Await(keptClaims, "3 5 6")
	forgotten.Exec(`COMMIT`)
	db.Await(`SELECT follow_mode FROM pud.freshness`, "replication")
	db.Await(keptClaims, "5 6 7")
}

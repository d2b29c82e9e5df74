package tests

import (
	"strings"
	"testing"
)

// manyPlaces is just large enough for early repairs: 50,000 rows in 2,000 zips, of
// which one in 101 has a mistyped city.
const manyPlaces = `
CREATE TABLE places (id int PRIMARY KEY, zip text, city text);
INSERT INTO places
SELECT i, 10000 + i % 2000 * 37, CASE WHEN i % 101 = 0 THEN overlay(city PLACING 'x' FROM 1 + i % 7) ELSE city END
FROM generate_series(1, 50000) i, initcap(translate(left(md5((i % 2000)::text), 9), '0123456789', 'ghiklmnopr')) city;
SELECT pud.register('places', follow_changes => true), pud.add_fd('places', '{zip}', '{city}');`

// holdRuns keeps any run from starting until the function that it returns is called.
func (db *database) holdRuns() (release func()) {
	holder := db.Session()
	holder.Exec(`BEGIN; LOCK pud.runs IN SHARE MODE`)
	return func() { holder.Exec(`COMMIT`) }
}

func TestChangedRowsAreRepairedEarlyAndThenAsByAFullRun(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, manyPlaces) // It is polled.
	db.pud("learn", "places")
	db.serve()
	db.awaitFresh()
	release := db.holdRuns()
	const asItsZip = `SELECT count(*) FROM clean.places a, places b WHERE b.id = 2007 AND a.id IN (7, -1) AND a.city = b.city`
	db.Exec(`UPDATE places SET city = overlay(city PLACING 'z' FROM 3) WHERE id = 7`)
	db.Await(asItsZip, "1")
	db.Exec(`INSERT INTO places SELECT -1, zip, city || 'q' FROM places WHERE id = 2007`)
	db.Await(asItsZip, "2")
	db.Want(`SELECT id FROM clean.places_repairs WHERE pud_reason LIKE 'Early result%other rows with zip%' ORDER BY id`, "-1", "7")
	release()

	db.Await(`SELECT count(*) FROM clean.places_repairs WHERE pud_reason LIKE 'Early%'`, "0")
	db.awaitFresh()
	followed := db.placesResults()
	db.pud("clean")
	if full := db.placesResults(); followed != full || !strings.Contains(full, "other rows with zip") {
		t.Errorf("the followed result differs from a full run's:\n%s", firstDifference(followed, full))
	}
}

func TestEarlyRepairsCoverTheRowsTiedToAChange(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, claims, followClaims, `INSERT INTO claims SELECT i, i, 1e9 FROM generate_series(100, 50100) i`).allowReplication()
	w := db.serve()
	w.await("following changes by replication")
	db.awaitFresh()
	release := db.holdRuns()
	const kept = keptClaims + " WHERE id < 100"
	db.Want(kept, "1 3 5")
	db.Exec(`INSERT INTO claims VALUES (6, 0, 50)`)
	db.Await(kept, "3 5 6")
	db.Exec(`DELETE FROM claims WHERE id = 3`)
	db.Await(kept, "2 5 6")
	db.Exec(`UPDATE claims SET k = 1 WHERE id = 5`)
	db.Await(kept, "4 5 6")
	const probability = `SELECT pud_probability FROM clean.claims_probabilities WHERE id = 6`
	db.WantNear(probability, 50.0/56, 1e-9)
	release()

	db.change(`UPDATE claims SET odds = 14 WHERE id = 6`)
	db.WantNear(probability, 14.0/20, 1e-9)
	db.Want(kept, "4 5 6")
	db.Want(`SELECT count(*) FROM pud.confidence('SELECT k FROM claims WHERE k < 3 GROUP BY k HAVING count(*) > 1')`, "0")
}

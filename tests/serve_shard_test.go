package tests

import (
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw"
)

// regions has four regions of 1,000 rows, and 40 rows with none. One city in 25 is mistyped.
const regions = `
CREATE TABLE places (id int PRIMARY KEY, region varchar(9), zip text, city text, odds float8);
INSERT INTO places
SELECT i, CASE WHEN i <= 4000 THEN 'it''s ' || i % 4 END, 10000 + i % 200 * 137,
	CASE WHEN i % 199 < 8 THEN overlay(city PLACING 'x' FROM 1 + i % 7) ELSE city END, 2 + i % 7
FROM generate_series(1, 4040) i, initcap(translate(left(md5((i % 200)::text), 9), '0123456789', 'ghiklmnopr')) city;`

func TestShardedResultEqualsTheWholeTablesUnderGivenWeights(t *testing.T) {
	t.Parallel()
	for name, key := range map[string]string{"keyed": "{id}", "keyless": "{}"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newDatabase(t, regions, `
				SELECT pud.register('places', 'subset', key => '`+key+`', keep_odds => 'odds'),
					pud.add_denial('{places,places}', 't1.region = t2.region AND t1.zip = t2.zip AND t1.id / 400 = t2.id / 400', 0.4)`)
			var whole, sharded, dry struct{ Runs []fdw.Run }
			db.pudJSON(&whole, "clean")
			want := db.placesResults()
			db.Exec(`SELECT pud.register('places', shard_by => '{region,zip}'), pud.add_query('first', 'SELECT id FROM places WHERE id = 1')`)
			db.pudJSON(&dry, "clean", "--dry-run")
			db.pudJSON(&sharded, "clean")
			if got := db.placesResults(); got != want {
				t.Errorf("the sharded result differs:\n%s", firstDifference(got, want))
			}
			db.WantNear(`SELECT sum(confidence * (answer ->> 'count')::float8) FROM pud.confidence('SELECT count(*) FROM places WHERE id % 100 = 0')`,
				db.Float(`SELECT sum(pud_probability) FROM clean.places_probabilities WHERE id % 100 = 0`), 0.5)
			db.WantNear(`SELECT pud_confidence FROM clean.first`, db.Float(`SELECT pud_probability FROM clean.places_probabilities WHERE id = 1`), 1e-9)
			a, b := whole.Runs[0], sharded.Runs[0]
			counted := a.Violations[0]
			counted.SQL = "" // A dry run publishes no rows to select.
			if a.Tables[0] != b.Tables[0] || a.Violations[0] != b.Violations[0] || a.Tables[0].RowsDropped == 0 || dry.Runs[0].Violations[0] != counted {
				t.Errorf("the summaries differ:\n%+v\n%+v\n%+v", a, b, dry)
			}
		})
	}
}

func TestTwoWorkersShareTheShards(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, regions, `
		CREATE FUNCTION gate(id int) RETURNS boolean LANGUAGE plpgsql STABLE SET lock_timeout = 0 AS
			'BEGIN PERFORM pg_advisory_lock_shared(1), pg_advisory_unlock_shared(1); RETURN true; END';
		SELECT pud.register('places', shard_by => '{region}'), pud.add_fd('places', '{region,zip}', '{city}'), pud.add_check('places', 'gate(id)', 1)`)
	db.pud("clean")
	alone := db.placesResults()
	db.Want(`SELECT count(*) > 150 FROM clean.places_repairs WHERE pud_observed LIKE '%x%' AND pud_value NOT LIKE '%x%'`, "t")

	// The run and one job in each worker now wait, each with a shard.
	db.Exec(`SELECT pud.unpublish('places'), pg_advisory_lock(1)`)
	workers := []*worker{db.serve("--jobs=1"), db.serve("--jobs=1")}
	db.Exec(`SELECT pud.request_clean('places')`)
	db.Await(blocked, "3")
	db.Want(`SELECT to_regclass('clean.places')`, "NULL")
	db.Exec(`SELECT pg_advisory_unlock(1)`)
	db.awaitFresh()
	if shared := db.placesResults(); shared != alone {
		t.Errorf("two workers' result differs from one's:\n%s", firstDifference(shared, alone))
	}
	for _, w := range workers {
		w.await("solved a shard")
	}
	db.Await(leftovers)

	// An ALTER waits for the run's snapshot, and the jobs' next reads queue behind it.
	db.Exec(`SELECT pg_advisory_lock(1), pud.request_clean('places')`)
	db.Await(blocked, "3")
	altered, owner := make(chan error, 1), db.Session()
	go func() { altered <- owner.Try(`ALTER TABLE places ALTER city SET DEFAULT NULL`) }()
	db.Await(`SELECT count(*) FROM pg_locks WHERE relation = 'places'::regclass AND NOT granted`, "1")
	db.Exec(`SELECT pg_advisory_unlock(1)`)
	db.awaitFresh()
	if err := <-altered; err != nil {
		t.Error(err)
	}

	// Whether the helper dies or the run itself, the other worker finishes.
	for _, victim := range []string{"<>", "="} {
		db.Exec(`SELECT pud.unpublish('places'), pg_advisory_lock(1), pud.request_clean('places')`)
		db.Await(blocked, "3")
		for i, w := range workers {
			if db.Value(`SELECT worker `+victim+` $1 FROM pud_jobs.shard_plans`, w.await(`"serving"`).Worker) == "t" {
				w.kill()
				db.Exec(`SELECT pg_advisory_unlock(1)`)
				db.awaitFresh()
				workers[i] = db.serve("--jobs=1")
				break
			}
		}
		if after := db.placesResults(); after != alone {
			t.Errorf("the result after a kill differs:\n%s", firstDifference(after, alone))
		}
		db.Await(leftovers)
	}
}

func TestShardsAreRefusedWhereAConstraintCanCrossThem(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, regions, claims, `
		CREATE TABLE zips AS SELECT DISTINCT zip FROM places;
		SELECT pud.register('places', 'subset', keep_odds => 'odds', shard_by => '{region}'), pud.add_reference('places', '{zip}', 'zips', '{zip}')`)
	for _, call := range []string{
		`add_fd('places', '{zip}', '{region}')`,
		`add_key('places', '{zip}')`,
		`add_denial('{places,places}', 't1.zip = t2.zip')`,
		`add_denial('{places,claims}', 't1.id = t2.id')`,
		`add_reference('places', '{city}', 'places', '{zip}')`,
		`register('zips')`,
		`register('claims', shard_by => '{odds}')`,
	} {
		db.WantError(`SELECT pud.`+call, "0A000", "can cross the shards")
	}
	for _, predicate := range []string{
		"t1.region <> t2.region AND t1.id = t2.id", "t1.region = t2.region OR t1.id = t2.id", "lower(t1.region) = lower(t2.region)",
		"t1.region IS NOT DISTINCT FROM t2.region",
	} {
		db.Exec(`SELECT pud.add_denial('{places,places}', $1, name => 'crossing')`, predicate)
		wantText(t, db.pudFails(1, "clean", "places"), `constraint "crossing" can cross the shards`)
	}
	db.Exec(`SELECT pud.drop_constraint('crossing'); ALTER TABLE places RENAME region TO area`)
	db.pud("clean", "places")

	db.Exec(`ALTER TABLE places DROP CONSTRAINT places_pkey; SELECT pud.register('places', key => '{id}'); UPDATE places SET id = 1 WHERE id = 2`)
	wantText(t, db.pudFails(1, "clean", "places"), "more than one row has the key (1)")
	db.Exec(`TRUNCATE places`)
	if out := db.pud("clean", "places").Stdout; !strings.Contains(out, "0 rows") {
		t.Errorf("an empty table gives %s", out)
	}
}

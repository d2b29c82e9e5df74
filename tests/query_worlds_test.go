package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw"
	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
)

// queryForms has a query of each form, over a subset table, an update table and
// one that is not registered.
var queryForms = []string{
	`SELECT * FROM people`,
	`SELECT DISTINCT city FROM public.places WHERE zip = 1 ORDER BY 1`,
	`SELECT p.name, l.city, r.region FROM people p JOIN places l USING (zip) JOIN regions r ON r.city = l.city`,
	`SELECT a.id AS one, b.id AS other FROM places a, places b WHERE a.city = b.city AND a.id <= b.id`,
	`SELECT name, city FROM residents`,
	`SELECT l.id, r.region FROM places l LEFT JOIN regions r USING (city)`,
	`SELECT l.city, p.name FROM places l LEFT JOIN people p ON p.zip = l.zip`,
	`SELECT zip FROM people UNION SELECT zip FROM places WHERE city = 'a'`,
	`SELECT zip FROM places WHERE city <> 'b' EXCEPT SELECT zip FROM people`,
	`SELECT zip FROM people INTERSECT SELECT zip FROM places WHERE city = 'c'`,
	`SELECT id FROM places l WHERE NOT EXISTS (SELECT FROM people p WHERE p.zip = l.zip AND l.city = 'a')`,
	`SELECT city, count(*), avg(id) FROM places GROUP BY city HAVING count(*) >= 2`,
	`SELECT count(*), sum(id) FROM people`,
	`SELECT l.id, l.city, count(*) FROM places l JOIN people p USING (zip) GROUP BY l.id`,
	`SELECT id, city FROM places ORDER BY city DESC, id LIMIT 2`,
	`SELECT id, rank() OVER (PARTITION BY zip ORDER BY id) FROM people`,
	`WITH places AS (SELECT * FROM places WHERE city <> 'c') SELECT a.id, (SELECT count(*) FROM public.places b WHERE b.city = a.city) AS n FROM places a`,
	`WITH RECURSIVE up (id) AS (SELECT 1 UNION SELECT p.id FROM up JOIN people p ON p.id = up.id + 1) SELECT max(id) FROM up`,
	`SELECT id FROM places WHERE city NOT IN (SELECT city FROM regions)`,
	`SELECT v.x FROM places l, LATERAL (VALUES (l.city), (l.zip::text)) v (x)`,
	`SELECT city FROM regions WHERE city IN (SELECT city FROM places)`,
	`SELECT zip FROM people GROUP BY ROLLUP (zip)`,
	`SELECT DISTINCT ON (zip) zip, id FROM people ORDER BY zip, id DESC`,
	`SELECT FROM people WHERE id IN (1, 3)`,
}

// distribution maps an answer, as to_jsonb gives it, to its confidence and error.
type distribution map[string]rated

type rated struct{ confidence, halfWidth float64 }

const queryTables = `
CREATE TABLE people (id int PRIMARY KEY, name text, zip int, odds float8);
CREATE TABLE places (id int PRIMARY KEY, zip int, city text);
CREATE TABLE regions (city text, region text);
INSERT INTO regions VALUES ('a', 'north'), ('b', 'north'), ('b', 'south');
CREATE VIEW residents AS SELECT p.name, l.city FROM people p JOIN places l USING (zip);
CREATE TABLE options (id int, pud_column text, pud_value text, pud_weight float8);
CREATE SCHEMA world;`

// queryWorld is an intention, as the statement that makes it, with its probability.
type queryWorld struct {
	people, places []string
	probability    float64
}

// newQueryCase fills the tables at random, and enumerates their worlds from the
// definitions: people has a soft key on name, and places a soft FD from zip to city.
func newQueryCase(db *database, seed uint64) []queryWorld {
	const people, places = 4, 3
	rng := rand.New(rand.NewPCG(seed, 5))
	keyWeight, fdWeight := 0.2+rng.Float64(), 0.2+rng.Float64()
	var names, zips [people]int
	var odds [people]float64
	for i := range people {
		names[i], zips[i], odds[i] = rng.IntN(3), 1+rng.IntN(2), math.Exp(rng.NormFloat64())
		db.Exec(`INSERT INTO people VALUES ($1, $2, $3, $4)`, i+1, fmt.Sprint("n", names[i]), zips[i], odds[i])
	}
	var areas [places]int
	var cities [places][2]string
	var weights [places][2]float64
	for i := range places {
		first := rng.IntN(3)
		areas[i], cities[i] = 1+rng.IntN(2), [2]string{"abc"[first:][:1], "bca"[first:][:1]}
		db.Exec(`INSERT INTO places VALUES ($1, $2, $3)`, i+1, areas[i], cities[i][0])
		for k := range 2 {
			weights[i][k] = 0.1 + rng.Float64()
			db.Exec(`INSERT INTO options VALUES ($1, 'city', $2, $3)`, i+1, cities[i][k], weights[i][k])
		}
	}
	db.Exec(fmt.Sprintf(`SELECT pud.register('people', 'subset', keep_odds => 'odds'), pud.add_key('people', '{name}', %v),
		pud.register('places', candidates => 'options'), pud.add_fd('places', '{zip}', '{city}', weight => %v)`, keyWeight, fdWeight))

	worlds := make([]queryWorld, 1<<(people+places))
	for bits := range worlds {
		w, bit := queryWorld{probability: 1}, func(i int) int { return bits >> i & 1 }
		for i := range people {
			if bit(i) == 1 {
				w.people, w.probability = append(w.people, fmt.Sprint(i+1)), w.probability*odds[i]
				for j := range people {
					if j != i && bit(j) == 1 && names[i] == names[j] {
						w.probability *= math.Exp(-keyWeight)
					}
				}
			}
		}
		for i := range places {
			w.places, w.probability = append(w.places, cities[i][bit(people+i)]), w.probability*weights[i][bit(people+i)]
			for j := range places {
				if areas[i] == areas[j] && cities[i][bit(people+i)] != cities[j][bit(people+j)] {
					w.probability *= math.Exp(-fdWeight)
				}
			}
		}
		worlds[bits] = w
	}
	return normalizeWorlds(worlds)
}

func normalizeWorlds(worlds []queryWorld) []queryWorld {
	total := 0.0
	for _, w := range worlds {
		total += w.probability
	}
	for i := range worlds {
		worlds[i].probability /= total
	}
	return worlds
}

// enumerateQueries runs each query on real tables that hold one world after another.
func enumerateQueries(db *database, worlds []queryWorld) []distribution {
	db.Exec(`CREATE TABLE world.people (LIKE people INCLUDING ALL); CREATE TABLE world.places (LIKE places INCLUDING ALL);
		CREATE VIEW world.residents AS SELECT p.name, l.city FROM world.people p JOIN world.places l USING (zip);
		BEGIN; SET LOCAL search_path = world, public; SET LOCAL jit = off`)
	defer db.Exec(`ROLLBACK`)
	truths := make([]distribution, len(queryForms))
	for i := range truths {
		truths[i] = distribution{}
	}
	for _, w := range worlds {
		db.Exec(fmt.Sprintf(`DELETE FROM people; DELETE FROM places;
			INSERT INTO people SELECT * FROM public.people WHERE id = ANY ('{%s}');
			INSERT INTO places SELECT id, zip, ('{%s}'::text[])[id] FROM public.places`, strings.Join(w.people, ","), strings.Join(w.places, ",")))
		for i, query := range queryForms {
			for _, answer := range db.Rows(`SELECT DISTINCT to_jsonb(q.*) FROM (` + strings.ReplaceAll(query, "public.", "world.") + `) q`) {
				sum := truths[i][answer]
				sum.confidence += w.probability
				truths[i][answer] = sum
			}
		}
	}
	return truths
}

func connectClient(t *testing.T, db *database) *fdw.Client {
	t.Helper()
	client, err := fdw.Connect(t.Context(), db.URL)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { client.Close(t.Context()) })
	return client
}

func askClient(t *testing.T, client *fdw.Client, query string, opts fdw.QueryOptions) distribution {
	t.Helper()
	answers, err := client.Query(t.Context(), query, opts)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	got := distribution{}
	for _, a := range answers.Rows {
		got[string(a.Object)] = rated{a.Confidence, a.Error}
	}
	if len(got) != len(answers.Rows) {
		t.Errorf("%s: an answer is given twice", query)
	}
	return got
}

// readAnswers takes a relation with the columns answer, confidence and error.
func readAnswers(t *testing.T, db *database, from string, args ...any) distribution {
	t.Helper()
	got := distribution{}
	for _, row := range db.Rows(`SELECT json_build_array(confidence, error), answer FROM `+from, args...) {
		numbers, answer, _ := strings.Cut(row, "|")
		var pair [2]float64
		if err := json.Unmarshal([]byte(numbers), &pair); err != nil {
			t.Fatal(err)
		}
		got[answer] = rated{pair[0], pair[1]}
	}
	return got
}

func savedAnswers(t *testing.T, db *database, name string) distribution {
	t.Helper()
	return readAnswers(t, db, `(SELECT to_jsonb(q) - '{pud_confidence,pud_error}'::text[] AS answer, pud_confidence AS confidence, pud_error AS error
		FROM clean.`+name+` q) a`)
}

func wantExactAnswers(t *testing.T, what string, got, want distribution) {
	t.Helper()
	for answer, w := range want {
		if g := got[answer]; math.Abs(g.confidence-w.confidence) > 1e-9 || g.halfWidth != 0 {
			t.Errorf("%s: %s has %v, want exactly %v", what, answer, g, w.confidence)
		}
	}
	for answer := range got {
		if _, possible := want[answer]; !possible {
			t.Errorf("%s: %s is in no world", what, answer)
		}
	}
}

// coverage counts the sampled confidences that are within their stated error.
type coverage struct{ inside, all int }

func (c *coverage) add(t *testing.T, what string, got, want distribution, epsilon float64) {
	t.Helper()
	for answer, w := range want {
		g, seen := got[answer]
		if !seen && w.confidence > 0.02 || math.Abs(g.confidence-w.confidence) > 2.5*epsilon {
			t.Errorf("%s: %s has %v, want about %v", what, answer, g, w.confidence)
		}
	}
	for answer, g := range got {
		w, possible := want[answer]
		if !possible || g.halfWidth <= 0 || g.halfWidth > epsilon {
			t.Errorf("%s: %s has %v, and in truth %v", what, answer, g, w.confidence)
		}
		if c.all++; math.Abs(g.confidence-w.confidence) <= g.halfWidth {
			c.inside++
		}
	}
}

func (c *coverage) check(t *testing.T) {
	t.Helper()
	t.Logf("%d of %d sampled confidences are within their error", c.inside, c.all)
	// The answers of one sample are correlated, so the share varies widely.
	if share := float64(c.inside) / float64(c.all); !(share >= 0.9) {
		t.Errorf("the share within their error is %.3f, want about 0.95", share)
	}
}

func TestQueriesMatchAnEnumerationOfWorlds(t *testing.T) {
	var covered coverage
	for seed := range uint64(2) {
		db := newDatabase(t, queryTables)
		truths := enumerateQueries(db, newQueryCase(db, seed))
		for i, query := range queryForms {
			db.Exec(`SELECT pud.add_query($1, $2)`, fmt.Sprint("q", i), query)
		}
		if warnings := db.pud("clean", "--seed", fmt.Sprint(seed)).Stderr; warnings != "" {
			t.Error(warnings)
		}
		client := connectClient(t, db)
		for i, query := range queryForms {
			wantExactAnswers(t, "query "+query, askClient(t, client, query, fdw.QueryOptions{}), truths[i])
			wantExactAnswers(t, "saved "+query, savedAnswers(t, db, fmt.Sprint("q", i)), truths[i])
			covered.add(t, "pud.confidence "+query, readAnswers(t, db, `pud.confidence($1)`, query), truths[i], 0.03)
		}
	}
	covered.check(t)
}

// With 60 independent rows the worlds are too many to list, and the truth is binomial.
func TestSampledQueriesStayWithinTheirError(t *testing.T) {
	const groups, size, p = 10, 6, 0.4
	const counts = `SELECT g, count(*) FROM coins GROUP BY g`
	db := newDatabase(t, fmt.Sprintf(`CREATE TABLE coins AS SELECT id, id %% %d AS g FROM generate_series(1, %d) id;
		SELECT pud.register('coins', 'subset', key => '{id}', keep_odds => '%v'), pud.add_query('counts', '%s')`, groups, groups*size, p/(1-p), counts))
	want := distribution{}
	for g := range groups {
		ways := 1.0
		for k := 1; k <= size; k++ {
			ways *= float64(size-k+1) / float64(k)
			want[fmt.Sprintf(`{"g": %d, "count": %d}`, g, k)] = rated{ways * math.Pow(p, float64(k)) * math.Pow(1-p, float64(size-k)), 0}
		}
	}
	var covered coverage
	client := connectClient(t, db)
	for seed := range uint64(4) {
		covered.add(t, "query", askClient(t, client, counts, fdw.QueryOptions{Seed: seed}), want, 0.03)
	}
	covered.add(t, "epsilon", askClient(t, client, counts, fdw.QueryOptions{Seed: 9, Epsilon: 0.015}), want, 0.015)
	db.pud("clean", "--seed", "10")
	covered.add(t, "saved", savedAnswers(t, db, "counts"), want, 0.03)

	// A join of many rows is sampled in one pass: some row with id ≤ 20 is kept together with row g + 50.
	joined := distribution{}
	for id := 51; id <= 60; id++ {
		joined[fmt.Sprintf(`{"id": %d}`, id)] = rated{p * (1 - math.Pow(1-p, 20)), 0}
	}
	covered.add(t, "join", askClient(t, client, `SELECT b.id FROM coins a, coins b WHERE a.id <= 20 AND b.id > 50`, fdw.QueryOptions{}), joined, 0.03)
	covered.check(t)

	// A filter leaves few worlds that matter, and a projection is exact over any number.
	few := distribution{}
	for answer, w := range want {
		if strings.HasPrefix(answer, `{"g": 3,`) {
			few[answer] = w
		}
	}
	wantExactAnswers(t, "filtered", askClient(t, client, `SELECT g, count(*) FROM coins WHERE g = 3 GROUP BY g`, fdw.QueryOptions{}), few)
	projected := distribution{`{"x": false}`: {1 - math.Pow(1-p, size), 0}, `{"x": true}`: {1 - math.Pow(1-p, (groups-1)*size), 0}}
	for _, query := range []string{
		`SELECT DISTINCT g > 0 AS x FROM coins`,
		`WITH seen AS (SELECT DISTINCT g FROM coins) SELECT g > 0 AS x FROM seen`,
		`SELECT g > 0 AS x FROM (SELECT g FROM coins GROUP BY g) seen ORDER BY 1`,
	} {
		wantExactAnswers(t, query, askClient(t, client, query, fdw.QueryOptions{}), projected)
	}
}

// The paper's theorem: under the uniform PUD, as keeping a row and obeying the
// constraints grow certain, just the consistent answers approach confidence 1.
func TestConsistentAnswersAreTheLimitOfConfidenceOne(t *testing.T) {
	queries := []string{
		`SELECT a, b FROM t`, `SELECT b FROM t`, `SELECT c FROM t WHERE a < 3`, `SELECT count(*) FROM t`,
		`SELECT x.a FROM t x JOIN t y ON x.c = y.c AND x.a <> y.a`, `SELECT a FROM t EXCEPT SELECT c FROM t`,
	}
	var consistent, possible int
	for seed := range uint64(3) {
		db, rng := newDatabase(t, `CREATE TABLE t (id int PRIMARY KEY, a int, b int, c int)`), rand.New(rand.NewPCG(seed, 7))
		for id := range 9 {
			db.Exec(`INSERT INTO t VALUES ($1, $2, $3, $4)`, id, rng.IntN(4), rng.IntN(3), rng.IntN(3))
		}
		db.Exec(`SELECT pud.register('t', 'subset', keep_odds => '1e7'), pud.add_fd('t', '{a}', '{b}', weight => 40), pud.add_key('t', '{b,c}', 40)`)
		for i, query := range queries {
			db.Exec(`SELECT pud.add_query($1, $2, consistent => true)`, fmt.Sprint("q", i), query)
		}
		db.pud("clean")
		client := connectClient(t, db)
		for i, query := range queries {
			limit := distribution{}
			for answer, a := range askClient(t, client, query, fdw.QueryOptions{}) {
				if possible++; a.confidence > 0.9999 {
					limit[answer] = rated{1, 0}
				}
			}
			consistent += len(limit)
			wantExactAnswers(t, query, askClient(t, client, query, fdw.QueryOptions{Consistent: true}), limit)
			wantExactAnswers(t, "saved "+query, savedAnswers(t, db, fmt.Sprint("q", i)), limit)
		}
	}
	if slices.Contains([]int{0, possible}, consistent) {
		t.Errorf("%d of %d answers are consistent, which shows nothing", consistent, possible)
	}
}

// Under the automatic model a row has several uncertain cells, and the published
// marginals are the truth for a projection.
func TestQueriesAgreeWithThePublishedMarginals(t *testing.T) {
	const query = `SELECT id, city, state FROM listings`
	db := newDatabase(t)
	dirty, _ := example.Listings(60, 1)
	if err := pgsheet.Load(t.Context(), db.Conn, "listings", dirty); err != nil {
		t.Fatal(err)
	}
	db.Exec(`INSERT INTO listings (id, zip, city, state) VALUES (9001, '00501', 'Ashford', 'VT'), (9002, '00501', 'Birchwood', 'ME');
		SELECT pud.register('listings'), pud.add_fd('listings', '{zip}', '{city,state}')`)
	db.pud("clean")
	asked := askClient(t, connectClient(t, db), query, fdw.QueryOptions{})
	published := readAnswers(t, db, `(SELECT jsonb_build_object('id', id, 'city', city, 'state', state) AS answer, sum(pud_probability) AS confidence, 0 AS error
		FROM clean.listings_probabilities GROUP BY 1) a`)
	uncertain := 0
	for answer, want := range published {
		// The view leaves out each version below 0.001.
		if got := asked[answer]; got.confidence < want.confidence-got.halfWidth-1e-9 || got.confidence > want.confidence+got.halfWidth+0.02 {
			t.Errorf("%s has %v, and the view gives %v", answer, got, want.confidence)
		}
		if want.confidence < 0.9 {
			uncertain++
		}
	}
	if uncertain == 0 {
		t.Error("no row is uncertain, which shows nothing")
	}
	var covered coverage
	covered.add(t, "pud.confidence", readAnswers(t, db, `pud.confidence($1)`, query), asked, 0.03)
	covered.check(t)
}

// Forty rows that all clash softly are too wide to solve, so their worlds come
// from a chain. By symmetry, the number that are kept has a closed form.
func TestQueriesOverAChainStayWithinTheirError(t *testing.T) {
	const rows, weight, query = 40, 0.02, `SELECT count(*) FROM crowd`
	db := newDatabase(t, fmt.Sprintf(`CREATE TABLE crowd AS SELECT generate_series(1, %d) AS id;
		SELECT pud.register('crowd', 'subset', '{id}', keep_odds => '1'), pud.add_denial('{crowd,crowd}', 't1.id + t2.id > 0', %v)`, rows, weight))
	weights, ways, total := make([]float64, rows+1), 1.0, 0.0
	for k := range weights {
		weights[k] = ways * math.Exp(-weight*float64(k*(k-1)))
		ways, total = ways*float64(rows-k)/float64(k+1), total+weights[k]
	}
	want := distribution{}
	for k, w := range weights {
		want[fmt.Sprintf(`{"count": %d}`, k)] = rated{w / total, 0}
	}
	var covered coverage
	db.Exec(`SELECT pud.add_query('kept', $1)`, query)
	db.pud("clean")
	covered.add(t, "saved", savedAnswers(t, db, "kept"), want, 0.03)
	db.Want(`SELECT probabilities_exact FROM pud.runs`, "f")
	covered.add(t, "pud.confidence", readAnswers(t, db, `pud.confidence($1)`, query), want, 0.03)
	covered.check(t)
}

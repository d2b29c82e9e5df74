package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// This file compares the binary with an enumeration of all worlds. Each case has
// a table u under update repair, a table s under subset repair, and a clean
// table c, all with the columns id, a and b.

const enumeratedNull = -1

type enumeratedRow struct{ id, a, b int }

// enumeratedWorld holds the rows of u, s and c.
type enumeratedWorld map[string][]enumeratedRow

// enumeratedRule is a call that adds a constraint, with the tables of its row
// variables and the test for one violation.
type enumeratedRule struct {
	call     string
	tables   string
	violated func(w enumeratedWorld, t []enumeratedRow) bool
}

func enumeratedRules(x, y string) []enumeratedRule {
	type world = enumeratedWorld
	type rows = []enumeratedRow
	known := func(a, b int) bool { return a != enumeratedNull && b != enumeratedNull }
	eq := func(a, b int) bool { return known(a, b) && a == b }
	less := func(a, b int) bool { return known(a, b) && a < b }
	rules := []enumeratedRule{
		{`add_key('X', '{a}'`, "XX", func(_ world, t rows) bool { return eq(t[0].a, t[1].a) }},
		{`add_key('X', '{a,b}'`, "XX", func(_ world, t rows) bool { return eq(t[0].a, t[1].a) && eq(t[0].b, t[1].b) }},
		{`add_fd('X', '{a}', '{b}'`, "XX", func(_ world, t rows) bool { return eq(t[0].a, t[1].a) && t[0].b != t[1].b }},
		{`add_fd('X', '{b}', '{a}', 'a < 2'`, "XX", func(_ world, t rows) bool {
			return less(t[0].a, 2) && less(t[1].a, 2) && eq(t[0].b, t[1].b) && t[0].a != t[1].a
		}},
		{`add_check('X', 'a <= b'`, "X", func(_ world, t rows) bool { return less(t[0].b, t[0].a) }},
		{`add_denial('{X}', 't1.a IS NULL'`, "X", func(_ world, t rows) bool { return t[0].a == enumeratedNull }},
		{`add_denial('{X,Y}', 't1.a < t2.a AND t1.b > t2.b'`, "XY", func(_ world, t rows) bool { return less(t[0].a, t[1].a) && less(t[1].b, t[0].b) }},
		{`add_denial('{X,Y}', 't1.a = t2.b AND (t1.b = 0 OR t2.a = 1)'`, "XY", func(_ world, t rows) bool {
			return eq(t[0].a, t[1].b) && (t[0].b == 0 || t[1].a == 1)
		}},
		{`add_denial('{X,c}', 't1.a = t2.a AND t1.b IS DISTINCT FROM t2.b'`, "Xc", func(_ world, t rows) bool { return eq(t[0].a, t[1].a) && t[0].b != t[1].b }},
		{`add_denial('{X,Y,X}', 't1.a = t2.a AND t2.b < t3.b'`, "XYX", func(_ world, t rows) bool { return eq(t[0].a, t[1].a) && less(t[1].b, t[2].b) }},
		{`add_denial('{X,X,Y,Y}', 't1.a = t3.a AND t2.b = t4.b AND t1.id < t2.id'`, "XXYY", func(_ world, t rows) bool {
			return eq(t[0].a, t[2].a) && eq(t[1].b, t[3].b) && t[0].id < t[1].id
		}},
	}
	for _, referenced := range []string{y, "c"} {
		rules = append(rules, enumeratedRule{`add_reference('X', '{a}', '` + referenced + `', '{b}'`, "X", func(w world, t rows) bool {
			return t[0].a != enumeratedNull && !slices.ContainsFunc(w[referenced], func(r enumeratedRow) bool { return r.b == t[0].a })
		}})
	}
	names := strings.NewReplacer("X", x, "Y", y)
	for i, rule := range rules {
		rules[i].call, rules[i].tables = names.Replace(rule.call), names.Replace(rule.tables)
	}
	return rules
}

// violations counts the sequences of distinct rows that start with chosen and violate the rule.
func (r enumeratedRule) violations(w enumeratedWorld, chosen []enumeratedRow) int {
	if len(chosen) == len(r.tables) {
		if r.violated(w, chosen) {
			return 1
		}
		return 0
	}
	count := 0
	for _, row := range w[string(r.tables[len(chosen)])] {
		if !slices.Contains(chosen, row) { // No two tables share an id.
			count += r.violations(w, append(chosen, row))
		}
	}
	return count
}

// enumeratedOption is a version of a row, or its absence, with its weight.
type enumeratedOption struct {
	row     enumeratedRow
	dropped bool
	weight  float64
}

type enumeratedCase struct {
	sql     []string
	clean   []enumeratedRow
	options map[string][][]enumeratedOption
	rules   []enumeratedRule
	weights []float64
}

func enumeratedText(v int) string { return strings.Replace(strconv.Itoa(v), "-1", "NULL", 1) }

func (r enumeratedRow) String() string {
	return fmt.Sprintf("%d|%s|%s", r.id, enumeratedText(r.a), enumeratedText(r.b))
}

func newEnumeratedCase(seed uint64) *enumeratedCase {
	random := rand.New(rand.NewPCG(seed, 0))
	c := &enumeratedCase{options: map[string][][]enumeratedOption{}}
	run := func(format string, args ...any) { c.sql = append(c.sql, fmt.Sprintf(format, args...)) }
	value := func() int { return []int{enumeratedNull, 0, 0, 1, 1, 2, 2}[random.IntN(7)] }
	insert := func(table string, id int, more string) enumeratedRow {
		row := enumeratedRow{id, value(), value()}
		run(`INSERT INTO %s VALUES (%s%s)`, table, strings.ReplaceAll(row.String(), "|", ", "), more)
		return row
	}
	for id := range 3 {
		c.clean = append(c.clean, insert("c", 20+id, ""))

		odds := 0.3 + 5*random.Float64()
		row := insert("s", 10+id, fmt.Sprint(", ", odds))
		c.options["s"] = append(c.options["s"], []enumeratedOption{{row, false, odds}, {row, true, 1}})

		insert("u", id, "")
		var cells [2][]enumeratedOption
		for k, column := range []string{"a", "b"} {
			for _, v := range random.Perm(4)[:2] {
				cells[k] = append(cells[k], enumeratedOption{row: enumeratedRow{a: v - 1}, weight: 0.2 + random.Float64()})
				run(`INSERT INTO cells VALUES (%d, '%s', %s, %v)`, id, column, enumeratedText(v-1), cells[k][len(cells[k])-1].weight)
			}
		}
		var versions []enumeratedOption
		for i := range 4 {
			a, b := cells[0][i/2], cells[1][i%2]
			versions = append(versions, enumeratedOption{enumeratedRow{id, a.row.a, b.row.a}, false, a.weight * b.weight})
		}
		c.options["u"] = append(c.options["u"], versions)
	}
	for k := range 4 {
		tables := []string{"u", "s"}
		rules := enumeratedRules(tables[random.IntN(2)], tables[random.IntN(2)])
		// Successive seeds go through all the kinds.
		rule, weight := rules[(4*int(seed)+5*k)%len(rules)], 0.1+2*random.Float64()
		if random.IntN(4) == 0 {
			weight = math.Inf(1)
		}
		c.rules, c.weights = append(c.rules, rule), append(c.weights, weight)
		run(`SELECT pud.%s, weight => '%v', name => 'rule%d')`, rule.call, weight, k)
	}
	return c
}

// enumerate returns the weight of every world, by its rows of u and then of s.
func (c *enumeratedCase) enumerate() map[string]float64 {
	weights := map[string]float64{}
	all := slices.Concat(c.options["u"], c.options["s"])
	var extend func(w enumeratedWorld, i int, weight float64)
	extend = func(w enumeratedWorld, i int, weight float64) {
		if i == len(all) {
			for k, rule := range c.rules {
				weight *= math.Pow(math.Exp(-c.weights[k]), float64(rule.violations(w, nil)))
			}
			weights[fmt.Sprint(slices.Concat(w["u"], w["s"]))] = weight
			return
		}
		table := map[bool]string{true: "u", false: "s"}[i < len(c.options["u"])]
		before := w[table]
		for _, option := range all[i] {
			if !option.dropped {
				w[table] = append(slices.Clip(before), option.row)
			}
			extend(w, i+1, weight*option.weight)
			w[table] = before
		}
	}
	extend(enumeratedWorld{"c": c.clean}, 0, 1)
	return weights
}

func TestRandomCasesMatchAnEnumeration(t *testing.T) {
	db := newDatabase(t, `
		CREATE TABLE u (id int PRIMARY KEY, a int, b int);
		CREATE TABLE s (id int PRIMARY KEY, a int, b bigint, q float8);
		CREATE TABLE c (id int, a numeric, b numeric(3,1));
		CREATE TABLE cells (id int, pud_column text, pud_value text, pud_weight float8);
		SELECT pud.register('u', candidates => 'cells'), pud.register('s', 'subset', keep_odds => 'q')`)
	for seed := range uint64(26) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			db, c := on(t, db.DB), newEnumeratedCase(seed)
			t.Log(strings.Join(c.sql, ";\n"))
			db.Exec(`DELETE FROM u; DELETE FROM s; DELETE FROM c; DELETE FROM cells; SELECT pud.drop_constraint(name) FROM pud.constraints`)
			db.Exec(strings.Join(c.sql, ";\n"))
			wantEnumerated(db, c.enumerate())
		})
	}
}

func wantEnumerated(db *database, weights map[string]float64) {
	var total, best float64
	marginals := map[string]float64{}
	for world, weight := range weights {
		total, best = total+weight, max(best, weight)
		for row := range strings.FieldsSeq(strings.Trim(world, "[]")) {
			marginals[row] += weight
		}
	}
	if total == 0 {
		wantText(db.t, db.pudFails(1, "clean"), "rule")
		return
	}
	db.pud("clean")
	mli := fmt.Sprint(db.Rows(`SELECT id, a, b FROM clean.u UNION ALL SELECT id, a, b FROM clean.s ORDER BY id`))
	if weights[mli] < best*(1-1e-9) {
		db.t.Errorf("the MLI %s has weight %v, and the best world %v", mli, weights[mli], best)
	}
	for _, line := range db.Rows(`SELECT pud_probability, id, a, b FROM clean.u_probabilities UNION ALL SELECT pud_probability, id, a, b FROM clean.s_probabilities`) {
		text, row, _ := strings.Cut(line, "|")
		if got, err := strconv.ParseFloat(text, 64); err != nil || math.Abs(got-marginals[row]/total) > 1e-9 {
			db.t.Errorf("row %s has probability %s, want %v", row, text, marginals[row]/total)
		}
		delete(marginals, row)
	}
	for row, weight := range marginals {
		if weight/total >= 0.001 {
			db.t.Errorf("row %s, of probability %v, is not listed", row, weight/total)
		}
	}
}

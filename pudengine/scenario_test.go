package pudengine

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// A scenario is a small random PUD, stated twice: for the engine, and as plain
// strings and loops that follow the paper's definitions.
type scenario struct {
	pud      *PUD
	observed database
	// events are independent. Each is a list of weighted edits, of which a world takes one.
	events [][]edit
	// counters counts the violations of each constraint.
	counters []func(database) int
	rng      *rand.Rand
}

// database holds texts by relation, row and column. NULL is "", and a dropped row is nil.
type database [][][]string

type edit struct {
	weight float64
	apply  func(database)
}

const scenarioColumns = 3

// scenarioWorlds bounds the number of a scenario's worlds.
const scenarioWorlds = 1500

func (d database) clone() database {
	c := make(database, len(d))
	for r, rows := range d {
		for _, row := range rows {
			c[r] = append(c[r], slices.Clone(row))
		}
	}
	return c
}

func newScenario(seed uint64) *scenario {
	s := &scenario{pud: &PUD{}, rng: rand.New(rand.NewPCG(seed, 3))}
	for r := range 1 + s.rng.IntN(2) {
		rows := make([][]string, 2+s.rng.IntN(4))
		for i := range rows {
			rows[i] = s.tuple()
		}
		s.observed = append(s.observed, rows)
		s.pud.Relations = append(s.pud.Relations, Relation{Table: mustTable(fmt.Sprint("t", r), rows)})
		models := []func(int) Model{s.subset, s.subset, s.cells, s.cells, s.wholeRows, s.groups}
		if r == 0 || s.rng.IntN(5) > 0 {
			s.pud.Relations[r].Model = pickOne(s.rng, models...)(r)
		}
	}
	for c := range 1 + s.rng.IntN(3) {
		rule, counter := pickOne(s.rng, s.key, s.key, s.fd, s.fd, s.check, s.denial, s.denial, s.reference)()
		weight := pickOne(s.rng, Hard(), Hard(), 0.05+s.rng.Float64(), 0.05+s.rng.Float64(), 3*s.rng.Float64()+1, 30)
		s.pud.Constraints = append(s.pud.Constraints, Constraint{Name: fmt.Sprint("c", c), Weight: weight, Rule: rule})
		s.counters = append(s.counters, counter)
	}
	return s
}

func mustTable(name string, rows [][]string) *relation.Table {
	t, err := relation.FromStrings(name, []string{"a", "b", "c", "d"}[:len(rows[0])], rows)
	if err != nil {
		panic(err)
	}
	return t
}

func pickOne[T any](rng *rand.Rand, options ...T) T { return options[rng.IntN(len(options))] }

func (s *scenario) text() string { return pickOne(s.rng, "", "1", "1", "1", "2", "2", "2", "3", "3") }

func (s *scenario) tuple() []string { return []string{s.text(), s.text(), s.text()} }

func (s *scenario) weight() float64 { return math.Exp(1.5 * s.rng.NormFloat64()) }

func (s *scenario) code(r, column int, text string) relation.Value {
	if text == "" {
		return relation.Null
	}
	return s.pud.Relations[r].Table.Columns[column].Intern(text)
}

// room says whether another event with n edits may be added.
func (s *scenario) room(n int) bool {
	for _, e := range s.events {
		n *= len(e)
	}
	return n <= scenarioWorlds
}

func (s *scenario) subset(r int) Model {
	m := KeepOdds{Pinned: map[int]bool{}}
	for i := range s.observed[r] {
		q := pickOne(s.rng, 0, 1, s.weight(), s.weight(), s.weight(), 3*s.weight(), 3*s.weight(), 9*s.weight())
		if m.Odds = append(m.Odds, q); !s.room(2) {
			m.Pinned[i] = true
			continue
		}
		s.events = append(s.events, []edit{{q, func(database) {}}, {1, func(d database) { d[r][i] = nil }}})
	}
	return m
}

func (s *scenario) cells(r int) Model {
	var m CellCandidates
	for _, cell := range s.rng.Perm(len(s.observed[r]) * scenarioColumns)[:5] {
		i, j, n := cell/scenarioColumns, cell%scenarioColumns, 1+s.rng.IntN(4)
		if !s.room(n) {
			continue
		}
		var event []edit
		for _, k := range s.rng.Perm(4)[:n] {
			text, w := []string{"", "1", "2", "3"}[k], s.weight()
			m.Candidates = append(m.Candidates, CellCandidate{Row: i, Column: j, Value: s.code(r, j, text), Weight: w})
			event = append(event, edit{w, func(d database) { d[r][i][j] = text }})
		}
		s.events = append(s.events, event)
	}
	return m
}

func (s *scenario) wholeRows(r int) Model {
	var m RowCandidates
	for i := range s.observed[r] {
		n := s.rng.IntN(5)
		if n == 0 || !s.room(n) {
			continue
		}
		var event []edit
		var tuples [][]string
		for range n {
			tuple := s.tuple()
			if slices.ContainsFunc(tuples, func(t []string) bool { return slices.Equal(t, tuple) }) {
				continue
			}
			c := RowCandidate{Row: i, Weight: s.weight()}
			for j, text := range tuple {
				c.Values = append(c.Values, s.code(r, j, text))
			}
			m.Candidates, tuples = append(m.Candidates, c), append(tuples, tuple)
			event = append(event, edit{c.Weight, func(d database) { d[r][i] = slices.Clone(tuple) }})
		}
		s.events = append(s.events, event)
	}
	return m
}

// groups makes choices that span several rows, as the automatic model does.
func (s *scenario) groups(r int) Model {
	var choices listedChoices
	for j := range scenarioColumns {
		for rows := range slices.Chunk(s.rng.Perm(len(s.observed[r])), 1+s.rng.IntN(3)) {
			if s.rng.IntN(3) == 0 || !s.room(2) {
				continue
			}
			c := choice.Choice{Columns: []int32{int32(j)}}
			for _, i := range rows {
				c.Rows = append(c.Rows, int32(i))
			}
			var event []edit
			for _, k := range s.rng.Perm(3)[:2] {
				text, w := fmt.Sprint(k+1), s.weight()
				c.Values, c.LogWeights = append(c.Values, s.code(r, j, text)), append(c.LogWeights, math.Log(w))
				event = append(event, edit{w, func(d database) {
					for _, i := range rows {
						d[r][i][j] = text
					}
				}})
			}
			choices, s.events = append(choices, c), append(s.events, event)
		}
	}
	return choices
}

type listedChoices []choice.Choice

func (l listedChoices) fit(context.Context, *PUD, int, Options) (fitted, error) {
	return givenChoices(l), nil
}

// possibleWorld is a world with its log weight, and its probability.
type possibleWorld struct {
	database
	score, probability float64
}

// enumerate lists the worlds that have a positive probability.
func (s *scenario) enumerate() []possibleWorld {
	var worlds []possibleWorld
	var extend func(k int, d database, score float64)
	extend = func(k int, d database, score float64) {
		if k < len(s.events) {
			for _, e := range s.events[k] {
				next := d.clone()
				e.apply(next)
				extend(k+1, next, score+math.Log(e.weight))
			}
			return
		}
		for c, count := range s.counters {
			if n := count(d); n > 0 {
				score -= s.pud.Constraints[c].Weight * float64(n)
			}
		}
		if !math.IsInf(score, -1) {
			worlds = append(worlds, possibleWorld{database: d, score: score})
		}
	}
	extend(0, s.observed, 0)
	top, z := bestScore(worlds), 0.0
	for _, w := range worlds {
		z += math.Exp(w.score - top)
	}
	for i := range worlds {
		worlds[i].probability = math.Exp(worlds[i].score-top) / z
	}
	return worlds
}

func bestScore(worlds []possibleWorld) float64 {
	top := math.Inf(-1)
	for _, w := range worlds {
		top = max(top, w.score)
	}
	return top
}

func chance(worlds []possibleWorld, event func(database) bool) (p float64) {
	for _, w := range worlds {
		if event(w.database) {
			p += w.probability
		}
	}
	return p
}

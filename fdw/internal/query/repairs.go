package query

import (
	"context"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// maxAlternatives is the most repairs of one conflict that are listed.
	maxAlternatives = 1 << 14
	// searchBudget bounds the picks that are looked at in search of repairs that
	// lack an answer, over all answers. That is some seconds.
	searchBudget = 200_000_000
)

// kept is the version of a row in conflict that stays. Version 0 is dropped.
const kept = 1

// repairs is the space of the cardinality repairs. A row that is in none of
// them has the one version, dropped.
type repairs struct {
	tables    []table
	all       []uncertainRow
	places    []place
	conflicts []pudengine.Conflict
	spent     int
}

// place is where a row is in the conflicts.
type place struct {
	conflict int
	position int32
}

// refusal explains why consistent answers are not given.
func refusal(cause error) error {
	return fmt.Errorf("the consistent answers cannot be computed exactly: %w; filter the rows that are in conflict, "+
		"or keep to selections, projections and joins", cause)
}

func newRepairs(ctx context.Context, tables []table) (*repairs, error) {
	r := &repairs{tables: tables}
	for _, s := range solutionsOf(tables) {
		found, err := pudengine.CardinalityRepairs(ctx, s.PUD, maxAlternatives)
		if err != nil {
			return nil, s.NameRows(err)
		}
		add := func(id pudengine.RowID, versions int, at place) {
			if t := slices.IndexFunc(tables, func(t table) bool { return t.solution == s && t.relation == id.Relation }); t >= 0 {
				r.all, r.places = append(r.all, uncertainRow{t, id.Row, versions}), append(r.places, at)
			}
		}
		for _, id := range found.Dropped {
			add(id, 1, place{})
		}
		for _, conflict := range found.Conflicts {
			for position, id := range conflict.Rows {
				add(id, 2, place{len(r.conflicts), int32(position)})
			}
			for _, alternative := range conflict.Kept {
				slices.Sort(alternative)
			}
			r.conflicts = append(r.conflicts, conflict)
		}
	}
	return r, nil
}

func (r *repairs) rows() []uncertainRow { return r.all }

func (r *repairs) values(pick pudengine.Pick, values []relation.Value) bool {
	row := r.all[pick.Row]
	r.tables[row.table].observe(row.row, values)
	return pick.Version == kept
}

func (r *repairs) keeps(alternative []int32, row int) bool {
	_, found := slices.BinarySearch(alternative, r.places[row].position)
	return found
}

// confidence is 1 if every repair gives the answer, and otherwise 0. Conjunctions
// that share no conflict are defeated one set at a time.
func (r *repairs) confidence(_ context.Context, conjunctions [][]pudengine.Pick) (float64, error) {
	var undecided error
	for _, set := range r.connected(conjunctions) {
		switch defeated, err := r.defeat(set); {
		case err != nil:
			undecided = refusal(err)
		case !defeated:
			return 1, nil
		}
	}
	return 0, undecided
}

func (r *repairs) connected(conjunctions [][]pudengine.Pick) [][][]pudengine.Pick {
	parents := map[int]int{}
	var root func(conflict int) int
	root = func(conflict int) int {
		if parent, ok := parents[conflict]; ok {
			parents[conflict] = root(parent)
			return parents[conflict]
		}
		return conflict
	}
	for _, picks := range conjunctions {
		for _, pick := range picks[1:] {
			if a, b := root(r.places[picks[0].Row].conflict), root(r.places[pick.Row].conflict); a != b {
				parents[b] = a
			}
		}
	}
	var sets [][][]pudengine.Pick
	positions := map[int]int{}
	for _, picks := range conjunctions {
		conflict := root(r.places[picks[0].Row].conflict)
		if _, ok := positions[conflict]; !ok {
			positions[conflict], sets = len(sets), append(sets, nil)
		}
		sets[positions[conflict]] = append(sets[positions[conflict]], picks)
	}
	return sets
}

// defeat reports whether some repair keeps none of the conjunctions whole. It
// tries the alternatives of one conflict, and goes on with what each leaves.
func (r *repairs) defeat(conjunctions [][]pudengine.Pick) (bool, error) {
	if len(conjunctions) == 0 {
		return true, nil
	}
	shortest := slices.MinFunc(conjunctions, func(a, b []pudengine.Pick) int { return len(a) - len(b) })
	if len(shortest) == 0 {
		return false, nil
	}
	c := r.places[shortest[0].Row].conflict
	if r.conflicts[c].Refused != nil {
		return false, r.conflicts[c].Refused
	}
	for _, alternative := range r.conflicts[c].Kept {
		if r.spent += len(conjunctions); r.spent > searchBudget {
			return false, pudengine.ErrTooLarge
		}
		if defeated, err := r.defeat(r.given(conjunctions, c, alternative)); defeated || err != nil {
			return defeated, err
		}
	}
	return false, nil
}

// given returns what remains of the conjunctions once a conflict is settled.
func (r *repairs) given(conjunctions [][]pudengine.Pick, conflict int, alternative []int32) [][]pudengine.Pick {
	within := func(pick pudengine.Pick) bool { return r.places[pick.Row].conflict == conflict }
	lost := func(pick pudengine.Pick) bool { return within(pick) && !r.keeps(alternative, pick.Row) }
	var rest [][]pudengine.Pick
	for _, picks := range conjunctions {
		switch {
		case slices.ContainsFunc(picks, lost):
		case slices.ContainsFunc(picks, within):
			rest = append(rest, slices.DeleteFunc(slices.Clone(picks), within))
		default:
			rest = append(rest, picks)
		}
	}
	return rest
}

// enumerate takes rows in order, so that those of a conflict are together.
func (r *repairs) enumerate(_ context.Context, rows []int, limit int) (*worldSet, error) {
	worlds := oneWorld()
	for len(rows) > 0 {
		c := r.places[rows[0]].conflict
		end := 1
		for end < len(rows) && r.places[rows[end]].conflict == c {
			end++
		}
		conflict := r.conflicts[c]
		if conflict.Refused != nil {
			return nil, conflict.Refused
		}
		if worlds.n*len(conflict.Kept) > limit {
			return nil, fmt.Errorf("%w (the query would have to run on more than %d repairs)", pudengine.ErrTooLarge, limit)
		}
		deviations := make([][]pudengine.Deviation, end)
		for world, alternative := range conflict.Kept {
			for i, row := range rows[:end] {
				if r.keeps(alternative, row) {
					deviations[i] = append(deviations[i], pudengine.Deviation{World: world, Version: kept})
				}
			}
		}
		worlds.multiply(slices.Repeat([]float64{1 / float64(len(conflict.Kept))}, len(conflict.Kept)), rows[:end], deviations)
		rows = rows[end:]
	}
	return worlds, nil
}

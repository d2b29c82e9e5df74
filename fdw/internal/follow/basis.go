package follow

import (
	"context"
	"maps"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/related"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

const (
	// largeRows is the size from which a run takes long enough for early repairs to pay.
	largeRows = 50_000
	// mostTied is the largest set of dependent rows that is repaired early along with one of them.
	mostTied = 50
	// widenings bounds how often the rows that a solution ties in get their own surroundings.
	widenings = 2
	// mostAmended is how many of the rows changed since the run are read as evidence.
	mostAmended = 1000
	// brokenShare is the number of violations left, for each row, that marks a rule as
	// one that the data contradicts. A part of the table would not show that.
	brokenShare = 0.1
)

// basis is what one run leaves for solving a few rows of its table with only the
// rows related to them.
type basis struct {
	selection  *catalog.Catalog
	options    pudengine.Options
	parameters pudengine.Saved
	snapshot   snapshot
	polled     bool
	ledger     *publish.Ledger

	// shape is the table with no rows.
	shape *source.Table
	index *related.Index
	// ties is the table's part of Posterior.Ties.
	ties []int32
}

// divisible reports whether a solution is of one large table, any part of which
// has no violations but the table's own.
func divisible(s *compute.Solution) bool {
	t, registered := s.Tables[0], s.Catalog.Relations
	large := func(t *source.Table) bool { return t.Data.Len() >= largeRows }
	if len(registered) > 1 || registered[0].Candidates != nil || !t.Refreshable() || !large(t) || slices.ContainsFunc(s.Tables[1:], large) {
		return false
	}
	for i, c := range s.Catalog.Constraints {
		judgedByTheWhole := c.Weight == nil && (c.Kind != catalog.FD || registered[0].Repair == catalog.Subset)
		if c.Kind == catalog.Reference && c.Relations[1].OID == t.OID ||
			judgedByTheWhole && float64(s.Posterior.Violations[i].MLI) > brokenShare*float64(t.Data.Len()) {
			return false
		}
	}
	return true
}

// learnFrom indexes the table of a solution that is divisible.
func (b *basis) learnFrom(s *compute.Solution) {
	t := s.Tables[0]
	var groupings [][]int
	group := func(names []string) {
		columns := make([]int, len(names))
		for i, name := range names {
			columns[i] = t.Index(name)
		}
		if len(columns) > 0 {
			groupings = append(groupings, columns)
		}
	}
	for _, c := range s.Catalog.Constraints {
		if c.Relations[0].OID == t.OID {
			group(c.Columns)
		}
	}
	for _, d := range s.Posterior.Dependencies(0) {
		group(d.Parents)
	}
	ties, _ := s.Posterior.Ties()
	b.selection, b.shape, b.index, b.ties = s.Catalog, t.Shape(), related.New(t, groupings), ties[0]
}

// solve returns the solution of the changed rows' surroundings, and those of its
// rows whose results are to be stored: the changed ones and those tied to them.
func (b *basis) solve(ctx context.Context, r db.Reader, changed []string) (s *compute.Solution, rows []int, err error) {
	amended := b.ledger.Amended(b.shape.OID)
	subjects, err := b.subjects(ctx, r, changed, amended)
	if err != nil || len(subjects) == 0 {
		return nil, nil, err
	}
	part := b.shape.Shape()
	if err := part.LoadKeys(ctx, r, part.Key, subjects); err != nil {
		return nil, nil, err
	}
	for round := 0; ; round++ {
		keys := slices.Concat(subjects, b.index.Around(part, rowsOf(part, subjects)), amended[:min(len(amended), mostAmended)])
		problem, err := compute.LoadWith(ctx, r, b.selection, nil, func(t *source.Table, key []int) error {
			if t.OID != b.shape.OID {
				return t.Load(ctx, r, key)
			}
			return t.LoadKeys(ctx, r, key, keys)
		})
		if err != nil {
			return nil, nil, err
		}
		problem.Use(0, b.parameters)
		if s, err = problem.Solve(ctx, b.options); err != nil {
			return nil, nil, err
		}
		part = s.Tables[0]
		rows = rowsOf(part, subjects)
		ties, _ := s.Posterior.Ties()
		more := tiedTo(ties[0], rows)
		if len(more) == 0 || round == widenings || len(subjects)+len(more) > 2*mostEarly {
			return s, rows, nil
		}
		for _, row := range more {
			subjects = append(subjects, part.KeyText(row))
		}
	}
}

// subjects returns the keys whose stored results no longer hold: those of the rows
// that really changed, and of the rows that were tied to them.
func (b *basis) subjects(ctx context.Context, r db.Reader, changed, amended []string) ([]string, error) {
	now := b.shape.Shape()
	if err := now.LoadKeys(ctx, r, now.Key, changed); err != nil {
		return nil, err
	}
	var subjects []string
	earlier := b.index.Find(changed)
	for row := range now.Data.Len() {
		key := now.KeyText(row)
		if old, known := earlier[key]; known && b.index.Same(old, now, row) && !slices.Contains(amended, key) {
			delete(earlier, key)
		} else {
			subjects = append(subjects, key)
		}
	}
	tied := tiedTo(b.ties, slices.Collect(maps.Values(earlier)))
	for _, row := range tied[:min(len(tied), mostEarly)] {
		subjects = append(subjects, b.index.Key(row))
	}
	return subjects, nil
}

// rowsOf returns the rows of a table that have some keys.
func rowsOf(t *source.Table, keys []string) (rows []int) {
	keys = slices.Sorted(slices.Values(keys))
	for row := range t.Data.Len() {
		if _, found := slices.BinarySearch(keys, t.KeyText(row)); found {
			rows = append(rows, row)
		}
	}
	return rows
}

// tiedTo returns the other rows that are in a small set with one of some rows.
func tiedTo(ties []int32, rows []int) (others []int) {
	sets := map[int32][]int{}
	for _, row := range rows {
		if ties[row] != pudengine.Certain {
			sets[ties[row]] = nil
		}
	}
	for row := 0; len(sets) > 0 && row < len(ties); row++ {
		if members, wanted := sets[ties[row]]; wanted && len(members) <= mostTied {
			sets[ties[row]] = append(members, row)
		}
	}
	for _, set := range slices.Sorted(maps.Keys(sets)) {
		if len(sets[set]) <= mostTied {
			others = append(others, sets[set]...)
		}
	}
	return slices.DeleteFunc(others, func(row int) bool { return slices.Contains(rows, row) })
}

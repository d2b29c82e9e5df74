package follow

import (
	"context"
	"hash/maphash"
	"maps"
	"slices"
	"time"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

const (
	// staleShare is the share of a table's rows that may change before its
	// parameters are learned again. Until then, nine tenths of their evidence stands.
	staleShare = 0.1
	// catchUp is how long a run waits for the stream before it reads whole tables instead.
	catchUp = time.Second
)

var digestSeed = maphash.MakeSeed()

// Memory is what a follower keeps from one run to the next. A run calls Observe
// and then Solve, in one snapshot.
type Memory struct {
	// Ledger lets the run write only the results that changed.
	Ledger *publish.Ledger

	follower *Follower
	began    time.Time
	changes  changes
	digests  map[uint32]string
	tables   map[uint32]*source.Table
	lessons  map[uint32]lesson
	solved   pudengine.Memory
	// snapshot, options and solution are those of the present run.
	snapshot snapshot
	options  pudengine.Options
	solution *compute.Solution
}

// lesson is what was learned of a table, and the digests of the rows that it then had.
type lesson struct {
	saved pudengine.Saved
	rows  []uint64
}

// Observe works out what has changed between the last run's snapshot and this one.
func (m *Memory) Observe(ctx context.Context, r db.Reader) error {
	f := m.follower
	now, err := f.takeSurvey(ctx, r)
	if err != nil {
		return err
	}
	if m.snapshot, err = parseSnapshot(now.Snapshot); err != nil {
		return err
	}
	if now.Stamp != f.survey.Stamp {
		m.tables, m.lessons, m.Ledger, f.nextLook = nil, nil, &publish.Ledger{}, time.Time{}
	}
	// What is in memory and what is fetched make one snapshot only if the stream
	// has told of every transaction that this one sees.
	waiting, cancel := context.WithTimeout(ctx, catchUp)
	defer cancel()
	position, err := f.mark(waiting, m.began)
	if len(m.tables) > 0 && slices.ContainsFunc(f.survey.Inputs, f.streamed) && (err != nil || !f.Stream.reach(waiting, f.epoch, position)) {
		m.tables = nil
	}
	m.changes = f.inbox.take(m.snapshot.sees)
	// A look may have seen a polled change already, so the digests of the tables in memory count.
	f.poll(ctx, r)
	for oid, digest := range f.digests {
		if m.digests[oid] != digest {
			m.changes.whole = append(m.changes.whole, oid)
		}
	}
	m.digests = maps.Clone(f.digests)
	return nil
}

// Solve is compute.Load and Solve, with what the last run read, learned and solved.
func (m *Memory) Solve(ctx context.Context, r db.Reader, selection *catalog.Catalog, opts pudengine.Options) (*compute.Solution, error) {
	earlier := m.tables
	m.tables = map[uint32]*source.Table{}
	problem, err := compute.LoadWith(ctx, r, selection, opts.Progress, func(table *source.Table, key []int) error {
		m.tables[table.OID] = table
		last, keys := earlier[table.OID], m.changes.keys[table.OID]
		if last == nil || m.changes.all || slices.Contains(m.changes.whole, table.OID) || len(keys) > 0 && !last.Refreshable() {
			return table.Load(ctx, r, key)
		}
		m.follower.Log.Debug("fetching changed rows", "table", table.Label, "keys", len(keys))
		return table.Refresh(ctx, r, last, keys)
	})
	for i := 0; err == nil && i < len(selection.Relations); i++ {
		err = m.teach(ctx, r, problem, i, opts)
	}
	if err != nil {
		return nil, err
	}
	m.options, opts.Memory = pudengine.Options{Seed: opts.Seed}, &m.solved
	m.solution, err = problem.Solve(ctx, opts)
	reused, solved := m.solved.Counts()
	m.follower.Log.Debug("solved the changed components", "table", m.follower.survey.Tables, "solved", solved, "reused", reused)
	return m.solution, err
}

// takeBasis returns what a run that succeeded leaves for the scout, or nil.
func (m *Memory) takeBasis() *basis {
	s, f := m.solution, m.follower
	if m.solution = nil; s == nil || !divisible(s) {
		return nil
	}
	oid := s.Tables[0].OID
	i := slices.IndexFunc(f.survey.Inputs, func(in input) bool { return in.OID == oid })
	if i < 0 || !f.survey.Inputs[i].Stored {
		return nil
	}
	in := f.survey.Inputs[i]
	b := &basis{
		options: m.options, parameters: m.lessons[oid].saved, snapshot: m.snapshot, ledger: m.Ledger,
		polled: !f.streamed(in) || len(in.Key) == 0,
	}
	b.learnFrom(s)
	return b
}

// teach gives table i the parameters that were learned for it, and learns them
// first if there are none or too much has changed.
func (m *Memory) teach(ctx context.Context, r db.Reader, problem *compute.Problem, i int, opts pudengine.Options) (err error) {
	table := problem.Tables[i]
	rows := table.Digests(digestSeed)
	l, known := m.lessons[table.OID]
	if !known || float64(differing(l.rows, rows)) > staleShare*float64(len(l.rows)) {
		if l.saved, err = problem.Parameters(ctx, r, i, opts); err != nil {
			return err
		}
		if m.lessons == nil {
			m.lessons = map[uint32]lesson{}
		}
		if m.lessons[table.OID] = (lesson{l.saved, rows}); l.saved != nil {
			m.follower.Log.Info("learned the parameters", "table", problem.Catalog.Relations[i].Name.String(), "rows", len(rows))
		}
	}
	problem.Use(i, l.saved)
	return nil
}

// differing counts the rows that were changed, added or deleted, from the sorted digests.
func differing(before, after []uint64) int {
	most := max(len(before), len(after))
	for len(before) > 0 && len(after) > 0 {
		a, b := before[0], after[0]
		if a == b {
			most--
		}
		if a <= b {
			before = before[1:]
		}
		if b <= a {
			after = after[1:]
		}
	}
	return most
}

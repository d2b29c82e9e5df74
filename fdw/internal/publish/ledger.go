package publish

import (
	"bytes"
	"context"
	"hash/maphash"
	"math"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

var ledgerSeed = maphash.MakeSeed()

// Ledger remembers what a series of runs has stored, so that the next one
// writes only the rows whose results differ. The zero value is empty. It counts
// only while no other run has published.
//
// The sampled worlds of a row are kept with its other results. They stay a fair
// sample because dependent rows are replaced together, from a new seed.
type Ledger struct {
	// mu is held while a run or an amendment writes.
	mu sync.Mutex
	// run is the last one, and readAt when it read its tables.
	run    int64
	readAt time.Time
	tables map[uint32]*account
}

// account has a table's stored rows, by the text of their keys.
type account struct {
	rows   map[string]stored
	nextID int
	// amended has, by key, when each row that Amend has dealt with was read.
	amended map[string]time.Time
}

type stored struct {
	id     int
	digest uint64
}

// patch turns the last run's store into this one's.
type patch struct {
	// encoded lacks the worlds.
	encoded Encoded
	// keys is empty for a row that is not stored. A digest covers a row's
	// results, and those of all the rows that it depends on.
	keys    []string
	digests []uint64

	// account is how the store will be. Under a patch, ids has a new id for each
	// row that is to be written, and stale the ids that are to go.
	account *account
	ids     map[int]int
	stale   []int32
}

// salt keeps the worlds of a run independent of those that it may keep.
func (l *Ledger) salt() uint64 {
	if l == nil {
		return 0
	}
	return uint64(l.run)
}

// prepare encodes the results. A patch needs all the tables to have keys.
func (l *Ledger) prepare(conn *pgx.Conn, posterior *pudengine.Posterior, tables []*table) {
	for _, t := range tables {
		if len(t.table.Key) == 0 {
			return
		}
	}
	ties, count := posterior.Ties()
	shared := make([]uint64, count)
	for _, t := range tables {
		t.patch = newPatch(t, t.encode(conn, false))
		for row, set := range ties[t.r] {
			if set != pudengine.Certain {
				shared[set] += t.patch.digests[row]
			}
		}
	}
	for _, t := range tables {
		for row, set := range ties[t.r] {
			if set != pudengine.Certain {
				t.patch.digests[row] = shared[set]
			}
		}
	}
}

func newPatch(t *table, encoded Encoded) *patch {
	rows := t.table.Data.Len()
	p := &patch{encoded: encoded, keys: make([]string, rows), digests: make([]uint64, rows)}
	for _, text := range encoded {
		for line := range bytes.Lines(text) {
			row, rest := cutNumber(line)
			if p.keys[row] == "" {
				p.keys[row] = t.table.KeyText(row)
			}
			// The first line has the key, so equal results of two rows differ.
			p.digests[row] = maphash.Comparable(ledgerSeed, [2]uint64{p.digests[row], maphash.Bytes(ledgerSeed, rest)})
		}
	}
	return p
}

// plan decides, under the lock on the tables, whether they can all be patched.
func (l *Ledger) plan(ctx context.Context, tx pgx.Tx, tables []*table, readAt time.Time) error {
	stale, all := 0, 0
	for _, t := range tables {
		last := l.tables[t.table.OID]
		if last == nil || t.patch == nil || t.fresh || last.nextID > math.MaxInt32-len(t.patch.keys) {
			return nil
		}
		if current, err := l.describes(ctx, tx, t); !current {
			return err
		}
		t.patch.compare(last, readAt)
		stale, all = stale+len(t.patch.stale), all+len(last.rows)
	}
	for _, t := range tables {
		t.patched = 2*stale <= all // Past half of the rows, it is quicker to replace them all.
	}
	return nil
}

// describes reports whether a table's store is the one that the ledger knows.
func (l *Ledger) describes(ctx context.Context, tx pgx.Tx, t *table) (bool, error) {
	var published int64
	err := tx.QueryRow(ctx, "SELECT run_id FROM pud.publications WHERE relation = $1::oid", t.table.OID).Scan(&published)
	return err == nil && published == l.run, err
}

// settle notes what a committed run has stored.
func (l *Ledger) settle(run *Run, tables []*table) {
	l.run, l.readAt, l.tables = run.ID, run.SnapshotAt, map[uint32]*account{}
	for _, t := range tables {
		if t.patch == nil {
			continue
		}
		if !t.patched {
			t.patch.account = &account{rows: map[string]stored{}, nextID: len(t.patch.keys)}
			for row, key := range t.patch.keys {
				if key != "" {
					t.patch.account.rows[key] = stored{row, t.patch.digests[row]}
				}
			}
		}
		l.tables[t.table.OID] = t.patch.account
	}
}

// compare works out what to write and to delete. It keeps the amendments that are
// younger than readAt, and replaces the others along with the rows tied to them.
func (p *patch) compare(last *account, readAt time.Time) {
	p.ids = map[int]int{}
	p.account = &account{rows: make(map[string]stored, len(last.rows)), nextID: last.nextID, amended: map[string]time.Time{}}
	for key, at := range last.amended {
		if !at.After(readAt) {
			continue
		}
		p.account.amended[key] = at
		if s, known := last.rows[key]; known {
			p.account.rows[key] = s
		}
	}
	disturbed := map[uint64]bool{}
	for row, key := range p.keys {
		if _, amended := last.amended[key]; amended {
			disturbed[p.digests[row]] = true
		}
	}
	for row, key := range p.keys {
		if _, kept := p.account.amended[key]; key == "" || kept {
			continue
		}
		s, known := last.rows[key]
		if !known || s.digest != p.digests[row] || disturbed[s.digest] {
			s, p.ids[row] = stored{p.account.nextID, p.digests[row]}, p.account.nextID
			p.account.nextID++
		}
		p.account.rows[key] = s
	}
	for key, s := range last.rows {
		if p.account.rows[key] != s {
			p.stale = append(p.stale, int32(s.id))
		}
	}
}

// writeEncoded writes a whole part, and encodes only what the ledger has not.
func (t *table) writeEncoded(part runsql.Part, w *copyWriter) {
	if part == runsql.Worlds {
		t.write(part, w)
	} else if text := t.patch.encoded.of(part); len(text) > 0 {
		_, w.err = w.out.Write(text)
	}
}

func (t *table) applyPatch(ctx context.Context, tx pgx.Tx) error {
	p := t.patch
	t.drawn = func(row int) bool { _, changed := p.ids[row]; return changed }
	for _, part := range t.result.Parts() {
		if _, err := tx.Exec(ctx, t.result.Forget(part), p.stale); err != nil {
			return err
		}
		text := p.encoded.of(part)
		if part == runsql.Worlds {
			text = t.encodePart(part)
		}
		if err := copyIn(ctx, tx, t.result.Copy(part, runsql.TextFormat, false), func(w *copyWriter) { p.renumber(text, w) }); err != nil {
			return err
		}
	}
	return nil
}

// renumber writes the lines of the changed rows, under their new ids.
func (p *patch) renumber(text []byte, w *copyWriter) {
	for line := range bytes.Lines(text) {
		row, rest := cutNumber(line)
		if id, changed := p.ids[row]; changed {
			w.int(id)
			if w.buffer = append(w.buffer, rest[1:]...); !w.endRow() {
				return
			}
		}
	}
}

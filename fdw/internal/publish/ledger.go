package publish

import (
	"bytes"
	"context"
	"hash/maphash"
	"math"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

var ledgerSeed = maphash.MakeSeed()

// Ledger remembers what a series of runs has stored, so that the next one
// writes only the rows whose results differ. The zero value is empty. It counts
// only while no other run has published.
type Ledger struct {
	run    int64
	tables map[uint32]*account
}

// account has a table's stored rows, by the text of their keys.
type account struct {
	rows   map[string]stored
	nextID int
}

type stored struct {
	id     int
	digest uint64
}

// patch turns the last run's store into this one's.
type patch struct {
	encoded Encoded
	// digests has that of each row's lines, less its number; 0 for a row with none.
	digests []uint64
	account *account
}

// prepare encodes the tables that a patch can serve: those with a key.
func (l *Ledger) prepare(conn *pgx.Conn, tables []*table) {
	const oddMultiplier = 0x9e3779b97f4a7c15
	for _, t := range tables {
		if len(t.table.Key) == 0 {
			continue
		}
		p := &patch{encoded: t.encode(conn), digests: make([]uint64, t.table.Data.Len())}
		for _, text := range p.encoded {
			for line := range bytes.Lines(text) {
				row, rest := cutNumber(line)
				p.digests[row] = (p.digests[row]*oddMultiplier + maphash.Bytes(ledgerSeed, rest)) | 1
			}
		}
		t.patch = p
	}
}

// settle notes what a committed run has stored.
func (l *Ledger) settle(run *Run, tables []*table) {
	l.run, l.tables = run.ID, map[uint32]*account{}
	for _, t := range tables {
		if t.patch != nil {
			l.tables[t.table.OID] = t.patch.account
		}
	}
}

// store writes a table's result as a patch if it can, and otherwise whole.
func (l *Ledger) store(ctx context.Context, tx pgx.Tx, t *table) error {
	var published int64
	err := tx.QueryRow(ctx, "SELECT coalesce(max(run_id), 0) FROM pud.publications WHERE relation = $1::oid", t.table.OID).Scan(&published)
	if err != nil {
		return err
	}
	p, last := t.patch, l.tables[t.table.OID]
	if last != nil && !t.fresh && published == l.run && last.nextID < math.MaxInt32-len(p.digests) {
		// Past half of the rows, it is quicker to replace them all.
		if ids, stale := p.compare(t, last); 2*len(stale) <= len(last.rows) {
			t.patched = true
			return p.apply(ctx, tx, t.result, ids, stale)
		}
	}
	p.account = &account{rows: map[string]stored{}, nextID: len(p.digests)}
	for row, digest := range p.digests {
		if digest != 0 {
			p.account.rows[t.table.KeyText(row)] = stored{row, digest}
		}
	}
	return t.fill(ctx, tx, func(part sqlgen.Part, w *copyWriter) { _, w.err = w.out.Write(p.encoded.of(part)) })
}

// compare returns a new id for each row that has to be written, and the ids that have to go.
func (p *patch) compare(t *table, last *account) (ids map[int]int, stale []int32) {
	ids, p.account = map[int]int{}, &account{rows: make(map[string]stored, len(last.rows)), nextID: last.nextID}
	for row, digest := range p.digests {
		if digest == 0 {
			continue
		}
		key := t.table.KeyText(row)
		s := last.rows[key]
		if s.digest != digest {
			s, ids[row] = stored{p.account.nextID, digest}, p.account.nextID
			p.account.nextID++
		}
		p.account.rows[key] = s
	}
	for key, s := range last.rows {
		if p.account.rows[key] != s {
			stale = append(stale, int32(s.id))
		}
	}
	return ids, stale
}

func (p *patch) apply(ctx context.Context, tx pgx.Tx, result sqlgen.Result, ids map[int]int, stale []int32) error {
	for _, part := range sqlgen.Parts() {
		if len(stale) > 0 {
			if _, err := tx.Exec(ctx, result.Forget(part), stale); err != nil {
				return err
			}
		}
		err := copyIn(ctx, tx, result.Copy(part, false), func(w *copyWriter) {
			for line := range bytes.Lines(p.encoded.of(part)) {
				row, rest := cutNumber(line)
				if id, changed := ids[row]; changed {
					w.int(id)
					if w.buffer = append(w.buffer, rest[1:]...); !w.endRow() {
						return
					}
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

package publish

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// earlyPreface starts the reason of an amendment, whose counts are not the table's.
const earlyPreface = "Early result, from part of the table. "

// Amend stores the results of some rows ahead of the next run. The solution is
// that of a part of one table, as it was at readAt. The first run that reads the
// table later than that replaces them. Amend does nothing, and returns false, if
// the stored results are newer or not the ledger's.
func (l *Ledger) Amend(ctx context.Context, conn *pgx.Conn, s *compute.Solution, rows []int, readAt time.Time) (amended bool, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	last := l.tables[s.Tables[0].OID]
	if last == nil || !readAt.After(l.readAt) || last.nextID > math.MaxInt32-len(rows) {
		return false, nil
	}
	tables, err := newTables(ctx, s, uint64(readAt.UnixMicro()))
	if err != nil {
		return false, err
	}
	t := tables[0]
	t.preface = earlyPreface
	t.patch = newPatch(t, t.encode(conn, false))
	t.patch.ids = map[int]int{}
	for _, row := range rows {
		if old, known := last.rows[t.table.KeyText(row)]; known {
			t.patch.stale = append(t.patch.stale, int32(old.id))
		}
		if t.patch.keys[row] != "" {
			t.patch.ids[row] = last.nextID + len(t.patch.ids)
		}
	}
	if len(t.patch.ids)+len(t.patch.stale) > 0 {
		if amended, err = l.writeAmendment(ctx, conn, t, readAt); !amended {
			return false, err
		}
	}
	last.amend(t, rows, readAt)
	return true, nil
}

func (l *Ledger) writeAmendment(ctx context.Context, conn *pgx.Conn, t *table, readAt time.Time) (written bool, err error) {
	err = db.Write(ctx, conn, func(tx pgx.Tx) error {
		superseded, err := (&Run{SnapshotAt: readAt}).plan(ctx, tx, []*table{t})
		if err != nil || superseded || t.fresh {
			return err
		}
		if written, err = l.describes(ctx, tx, t); !written {
			return err
		}
		return t.applyPatch(ctx, tx)
	})
	if err != nil && written {
		l.tables = nil // It may have been committed, so the next run replaces everything.
	}
	return written && err == nil, err
}

func (a *account) amend(t *table, rows []int, readAt time.Time) {
	if a.amended == nil {
		a.amended = map[string]time.Time{}
	}
	for _, row := range rows {
		key := t.table.KeyText(row)
		delete(a.rows, key)
		if id, written := t.patch.ids[row]; written {
			a.rows[key] = stored{id: id}
		}
		a.amended[key] = readAt
	}
	a.nextID += len(t.patch.ids)
}

// Amended returns the keys of a table's rows that await a run, the latest first.
func (l *Ledger) Amended(table uint32) []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	a := l.tables[table]
	if a == nil {
		return nil
	}
	keys := slices.Sorted(maps.Keys(a.amended))
	slices.SortStableFunc(keys, func(x, y string) int { return a.amended[y].Compare(a.amended[x]) })
	return keys
}

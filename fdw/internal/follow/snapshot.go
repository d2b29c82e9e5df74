package follow

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pglogrepl"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// snapshot says which transactions a reader sees, by the low 32 bits of their
// numbers: the stream and a row's xmin give no more.
type snapshot struct {
	// next is the first transaction that had not begun.
	next    uint32
	running []uint32
}

// parseSnapshot reads a pg_snapshot, "xmin:xmax:running,...".
func parseSnapshot(text string) (snapshot, error) {
	var numbers []uint32
	for _, field := range strings.FieldsFunc(text, func(r rune) bool { return r == ':' || r == ',' }) {
		number, err := strconv.ParseUint(field, 10, 64)
		if err != nil {
			return snapshot{}, fmt.Errorf("read the snapshot: %w", err)
		}
		numbers = append(numbers, uint32(number))
	}
	if len(numbers) < 2 {
		return snapshot{}, fmt.Errorf("%q is not a snapshot", text)
	}
	return snapshot{next: numbers[1], running: numbers[2:]}, nil
}

// currentSnapshot returns a reader's snapshot, and the end of the log that a stream can have read.
func currentSnapshot(ctx context.Context, r db.Reader) (s snapshot, position pglogrepl.LSN, err error) {
	err = r.Query(ctx, "SELECT pg_current_snapshot(), pg_current_wal_flush_lsn()", nil, func(fields [][]byte) (err error) {
		if s, err = parseSnapshot(string(fields[0])); err == nil {
			position, err = pglogrepl.ParseLSN(string(fields[1]))
		}
		return err
	})
	return s, position, err
}

func (s snapshot) equals(other snapshot) bool {
	return s.next == other.next && slices.Equal(s.running, other.running)
}

// sees reports whether a committed transaction is visible.
func (s snapshot) sees(transaction uint32) bool {
	return int32(transaction-s.next) < 0 && !slices.Contains(s.running, transaction)
}

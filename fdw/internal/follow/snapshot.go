package follow

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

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

func currentSnapshot(ctx context.Context, r db.Reader) (s snapshot, err error) {
	err = r.Query(ctx, "SELECT pg_current_snapshot()", nil, func(fields [][]byte) (err error) {
		s, err = parseSnapshot(string(fields[0]))
		return err
	})
	return s, err
}

// sees reports whether a committed transaction is visible.
func (s snapshot) sees(transaction uint32) bool {
	return int32(transaction-s.next) < 0 && !slices.Contains(s.running, transaction)
}

package publish

import (
	"bytes"
	"context"
	"slices"
	"strconv"
	"sync"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

// Encoded is one table's result as the text of a COPY for each of runsql.Parts.
// Every line starts with its row's pud_id.
type Encoded [][]byte

// Encode writes the result of a solution's first table for the database of conn.
// Its rows are numbered from offset.
func Encode(ctx context.Context, s *compute.Solution, conn *pgx.Conn, offset int) (Encoded, error) {
	tables, err := newTables(ctx, s, uint64(offset))
	if err != nil {
		return nil, err
	}
	t := tables[0]
	encoded := t.encode(conn, true)
	for p, part := range runsql.Parts() {
		var shifted []byte
		for line := range bytes.Lines(encoded[p]) {
			shifted, line = appendShifted(shifted, line, offset)
			if part == runsql.Rows && len(t.table.Key) == 0 {
				// After pud_changed comes pud_first, which is a row's number too.
				const changed = len("\tt\t")
				shifted, line = appendShifted(append(shifted, line[:changed]...), line[changed:], offset)
			}
			shifted = append(shifted, line...)
		}
		encoded[p] = shifted
	}
	return encoded, nil
}

func appendShifted(out, line []byte, offset int) (longer, rest []byte) {
	row, rest := cutNumber(line)
	return strconv.AppendInt(out, int64(row+offset), 10), rest
}

// cutNumber splits a line before its first tab.
func cutNumber(line []byte) (number int, rest []byte) {
	for ; line[0] != '\t'; line = line[1:] {
		number = number*10 + int(line[0]-'0')
	}
	return number, line
}

func (t *table) encode(conn *pgx.Conn, withWorlds bool) Encoded {
	t.sentence = sentences(conn)
	encoded := make(Encoded, len(runsql.Parts()))
	var parts sync.WaitGroup
	for p, part := range runsql.Parts() {
		if part != runsql.Worlds || withWorlds {
			parts.Go(func() { encoded[p] = t.encodePart(part) })
		}
	}
	parts.Wait()
	return encoded
}

func (t *table) encodePart(part runsql.Part) []byte {
	var text bytes.Buffer
	w := &copyWriter{out: &text}
	t.write(part, w)
	w.flush()
	return text.Bytes()
}

func (e Encoded) of(part runsql.Part) []byte { return e[slices.Index(runsql.Parts(), part)] }

package publish

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

// store writes a table's result from wherever the run has it. Shards and patches
// need a line for each row, so only a whole result has fingerprints.
func (run *Run) store(ctx context.Context, tx pgx.Tx, t *table) error {
	t.sentence = sentences(tx.Conn())
	switch {
	case run.Spool != nil:
		return t.fill(ctx, tx, t.textLoads(run.Spool.write))
	case t.patched:
		return t.applyPatch(ctx, tx)
	case t.patch != nil:
		return t.fill(ctx, tx, t.textLoads(t.writeEncoded))
	case t.result.Fingerprints:
		return t.fill(ctx, tx, t.fingerprintLoads())
	}
	return t.fill(ctx, tx, t.textLoads(t.write))
}

// fill stores the result. It takes no lock that a reader would wait for.
func (t *table) fill(ctx context.Context, tx pgx.Tx, loads []load) error {
	before := t.result.EmptyStore()
	if t.fresh {
		before = t.result.CreateStore()
	}
	if _, err := tx.Exec(ctx, before); err != nil {
		return err
	}
	if err := copyAll(ctx, tx, loads...); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, t.result.AnalyzeStore())
	return err
}

// load fills one part, and indexes it if it is new.
func (t *table) load(part runsql.Part, format runsql.Format, write func(*copyWriter)) load {
	l := load{statement: t.result.Copy(part, format, t.fresh), write: write}
	if t.fresh {
		l.after = t.result.Index(part)
	}
	return l
}

// textLoads has write give the rows of each part.
func (t *table) textLoads(write func(runsql.Part, *copyWriter)) (loads []load) {
	for _, part := range t.result.Parts() {
		loads = append(loads, t.load(part, runsql.TextFormat, func(w *copyWriter) { write(part, w) }))
	}
	return loads
}

// fingerprintLoads is for a subset repair whose independent rows need not each have a line.
func (t *table) fingerprintLoads() []load {
	t.fingerprints = true
	return []load{
		t.load(runsql.Rows, runsql.TextFormat, func(w *copyWriter) { t.write(runsql.Rows, w) }),
		t.load(runsql.Worlds, runsql.BinaryFormat, func(w *copyWriter) { w.binaryRows(t.binaryFates) }),
		t.load(runsql.Independent, runsql.BinaryFormat, func(w *copyWriter) { w.binaryRows(t.independent) }),
	}
}

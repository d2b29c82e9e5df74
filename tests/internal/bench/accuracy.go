package bench

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

// A trial is one case on one set.
type trial struct {
	*session
	Case
	dir          string
	dirty, truth *sheet.Table
	kinds        map[Place]damage.Kind
	labelled     map[string]bool
}

// Accuracy loads the set in dir into a table named after it, cleans it, and scores the result.
func (l *Lab) Accuracy(ctx context.Context, dir string, c Case) (outcome Outcome, err error) {
	c.Seed = cmp.Or(c.Seed, DefaultSeed)
	t := &trial{Case: c, kinds: map[Place]damage.Kind{}, labelled: map[string]bool{}}
	if t.dir, err = filepath.Abs(dir); err != nil {
		return outcome, err
	}
	if t.truth, err = sheet.Read(filepath.Join(dir, "clean.csv")); err != nil {
		return outcome, err
	}
	err = l.withSession(ctx, filepath.Base(t.dir), func(s *session) (err error) {
		t.session = s
		if c.Duplicates > 0 {
			outcome, err = t.repairRows(ctx)
		} else {
			outcome, err = t.repairCells(ctx)
		}
		return err
	})
	return outcome, err
}

func (t *trial) repairCells(ctx context.Context) (outcome Outcome, err error) {
	for _, step := range []func(context.Context) error{t.makeDirty, t.declare, t.label} {
		if err := step(ctx); err != nil {
			return outcome, err
		}
	}
	return t.measure(ctx, t.compareCells, func(r int) []string { return t.truth.Rows[r] })
}

// measure cleans the table and scores it. truth gives the true version of a row of t.dirty.
func (t *trial) measure(ctx context.Context, compare compareFunc, truth func(row int) []string) (outcome Outcome, err error) {
	if outcome.Run, err = t.clean(ctx); err != nil {
		return outcome, err
	}
	want := func(yield func(observed, truth []string) bool) {
		for r, row := range t.dirty.Rows {
			if !yield(row, truth(r)) {
				return
			}
		}
	}
	outcome.Score, err = t.judge(ctx, compare, want, t.labelled, func(finding Finding) {
		finding.Kind = t.kinds[finding.Place]
		outcome.Findings = append(outcome.Findings, finding)
	})
	return outcome, err
}

func (t *trial) makeDirty(ctx context.Context) (err error) {
	switch {
	case t.Undamaged:
		t.dirty = t.truth
		return nil
	case t.Damage > 0:
		return t.generateDamage(ctx)
	}
	if t.dirty, err = sheet.Read(filepath.Join(t.dir, "dirty.csv")); err != nil {
		return err
	}
	sameID := func(a, b []string) bool { return a[0] == b[0] }
	if !slices.Equal(t.dirty.Columns, t.truth.Columns) || !slices.EqualFunc(t.dirty.Rows, t.truth.Rows, sameID) {
		return fmt.Errorf("%s: dirty.csv and clean.csv must have the same columns, and the same ids in the same order", t.dir)
	}
	return nil
}

// generateDamage first rehearses the rules on an empty table, to learn which
// columns they make numeric, and which one names the source.
func (t *trial) generateDamage(ctx context.Context) (err error) {
	rehearsal, err := t.conn.Begin(ctx)
	if err != nil {
		return err
	}
	defer rehearsal.Rollback(ctx)
	if err := pgsheet.Create(ctx, t.conn, t.table, t.truth.Columns, nil); err != nil {
		return err
	}
	if err := t.runFile(ctx, "rules.sql"); err != nil {
		return err
	}
	spec := damage.Spec{Rate: t.Damage, Kinds: t.Kinds, Seed: t.Seed}
	if spec.Spare, err = t.sourceColumns(ctx); err != nil {
		return err
	}
	const numericColumns = `SELECT array_agg(attname::text) FROM pg_attribute WHERE attrelid = $1::regclass AND atttypid = ANY ($2)`
	if err := t.conn.QueryRow(ctx, numericColumns, t.source(), numericTypes).Scan(&spec.Numeric); err != nil {
		return err
	}
	var hits []damage.Hit
	t.dirty, hits = damage.Table(t.truth, spec)
	for _, hit := range hits {
		t.kinds[Place{t.truth.Rows[hit.Row][0], t.truth.Columns[hit.Column]}] = hit.Kind
	}
	return nil
}

// sourceColumns returns the column that says where a row came from, if there is one.
func (t *trial) sourceColumns(ctx context.Context) (columns []string, err error) {
	err = t.conn.QueryRow(ctx, `SELECT array_agg(source) FROM pud.relations WHERE source IS NOT NULL`).Scan(&columns)
	return columns, err
}

func (t *trial) declare(ctx context.Context) error {
	if err := pgsheet.Load(ctx, t.conn, t.table, t.dirty); err != nil {
		return err
	}
	if err := t.runFile(ctx, "rules.sql"); err != nil {
		return err
	}
	if t.NoRules {
		if err := t.exec(ctx, `SELECT pud.unregister($1::text::regclass), pud.register($1::text::regclass)`, t.source()); err != nil {
			return err
		}
	}
	for _, file := range t.SQL {
		if err := t.runFile(ctx, file); err != nil {
			return err
		}
	}
	return t.exec(ctx, "ANALYZE "+t.source())
}

func (t *trial) runFile(ctx context.Context, name string) error {
	sql, err := os.ReadFile(filepath.Join(t.dir, name))
	if os.IsNotExist(err) {
		sql, err = os.ReadFile(name)
	}
	if err != nil {
		return err
	}
	if err := t.exec(ctx, string(sql)); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (t *trial) label(ctx context.Context) error {
	if t.Labels == 0 {
		return nil
	}
	if t.Labels >= len(t.truth.Rows) {
		return fmt.Errorf("%d labelled rows leave none of %d to score", t.Labels, len(t.truth.Rows))
	}
	sample := &sheet.Table{Columns: t.truth.Columns}
	for _, r := range rand.New(rand.NewPCG(t.Seed, 1)).Perm(len(t.truth.Rows))[:t.Labels] {
		sample.Rows = append(sample.Rows, t.truth.Rows[r])
		t.labelled[t.truth.Rows[r][0]] = true
	}
	if err := t.exec(ctx, "CREATE TABLE truth (LIKE "+t.source()+")"); err != nil {
		return err
	}
	if err := pgsheet.Copy(ctx, t.conn, "truth", slices.Values(sample.Rows)); err != nil {
		return err
	}
	if t.Learn {
		_, err := t.pud(ctx, "learn", t.source(), "--truth", "truth")
		return err
	}
	sources, err := t.sourceColumns(ctx)
	if err != nil {
		return err
	}
	return t.exec(ctx, `
		SELECT pud.label($1::text::regclass, jsonb_build_object('id', truth.id), cell.key, cell.value)
		FROM truth, jsonb_each_text(to_jsonb(truth) - $2::text[]) AS cell`, t.source(), append(sources, "id"))
}

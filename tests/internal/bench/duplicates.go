package bench

import (
	"cmp"
	"context"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/pgsheet"
)

// duplicateDamage is the share of a copy's cells that are damaged, unless the case says.
const duplicateDamage = 0.15

func (t *trial) repairRows(ctx context.Context) (outcome Outcome, err error) {
	var original []bool
	t.dirty, original = damage.Duplicates(t.truth, t.Duplicates,
		damage.Spec{Rate: cmp.Or(t.Damage, duplicateDamage), Kinds: t.Kinds, Seed: t.Seed})
	if err := pgsheet.Load(ctx, t.conn, t.table, t.dirty); err != nil {
		return outcome, err
	}
	if err := t.declareKey(ctx, damage.GroupColumn); err != nil {
		return outcome, err
	}
	outcome, err = t.measure(ctx, t.compareRows, func(r int) []string {
		if !original[r] {
			return nil
		}
		return t.dirty.Rows[r]
	})
	if err != nil {
		return outcome, err
	}

	groupOf, groups, failed := map[string]string{}, map[string]bool{}, map[string]bool{}
	for _, row := range t.dirty.Rows {
		group := row[len(row)-1]
		groupOf[row[0]], groups[group] = group, true
	}
	for _, finding := range outcome.Findings {
		if !finding.Right() {
			failed[groupOf[finding.ID]] = true
		}
	}
	outcome.OriginalsKept = 1 - float64(len(failed))/float64(len(groups))
	return outcome, nil
}

// declareKey registers the table for subset repair, under one hard key.
func (s *session) declareKey(ctx context.Context, column string) error {
	if err := s.exec(ctx, `SELECT pud.register($1::text::regclass, repair => 'subset')`, s.source()); err != nil {
		return err
	}
	return s.exec(ctx, `SELECT pud.add_key($1::text::regclass, $2::text[], weight => 'Infinity')`, s.source(), []string{column})
}

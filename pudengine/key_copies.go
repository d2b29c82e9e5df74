package pudengine

import (
	"context"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
)

// keyButCopies is a key that lets rows repeat which are copies of each other.
// Their key is right: it is a row too many that is wrong.
type keyButCopies struct {
	Key
	// copies and originals mark rows. The copies take no part in the key.
	copies, originals []bool
}

func (k keyButCopies) ground(_ context.Context, tables []*ground.Table, out *ground.Output) error {
	return ground.Key(tables[k.Relation], k.Columns, k.copies, out)
}

// inspect suspects no original, as its copy would still have the key.
func (k keyButCopies) inspect(ctx context.Context, in *inspection) error {
	return in.visit(ctx, k, func(rows []int32) {
		in.wrong += len(rows) - 1
		for _, row := range rows {
			if !k.originals[row] {
				k.suspect(in, row)
			}
		}
	})
}

// noticeCopies warns if constraint c is a key that copies of rows break in a
// world, under the automatic model for update repair. A key whose weight is
// to be learned then spares them.
func (s *solver) noticeCopies(c int, world []*ground.Table) {
	key, isKey := s.Constraints[c].Rule.(Key)
	model, isAuto := s.models[key.Relation].(*autoFit)
	if !isKey || !isAuto {
		return
	}
	t := world[key.Relation]
	ignored := slices.Clone(key.Columns)
	for j := range t.Columns {
		if model.Columns[j].Identifier {
			ignored = append(ignored, j)
		}
	}
	counter, comparer := partition.Counter{}, partition.Comparer{Table: t.Table}
	copies := comparer.Copies(counter.SplitBy(partition.Whole(t.Len(), nil), t.Table, key.Columns), ignored)
	if len(copies) == 0 {
		return
	}
	outcome := "the weight that it was given may cost them a correct key"
	if s.weights[c].pending {
		spared := keyButCopies{key, make([]bool, t.Len()), make([]bool, t.Len())}
		for _, found := range copies {
			spared.copies[found.Row], spared.originals[found.Original] = true, true
		}
		s.weights[c].narrowed, outcome = spared, "they stay"
	}
	rows := fmt.Sprintf("%d rows that are copies of others", len(copies))
	if len(copies) == 1 {
		rows = "1 row that is a copy of another"
	}
	s.warnings = append(s.warnings, fmt.Sprintf(
		"key %s is broken by %s; update repair removes no row, so %s: to remove duplicates, put the key on a table or view with subset repair",
		s.Constraints[c].Name, rows, outcome))
}

// onlyKey says whether a column is a key by itself.
func (f *autoFit) onlyKey(column int) bool {
	return slices.ContainsFunc(f.pud.Constraints, func(c Constraint) bool {
		key, ok := c.Rule.(Key)
		return ok && key.Relation == f.relation && slices.Equal(key.Columns, []int{column})
	})
}

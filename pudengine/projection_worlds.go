package pudengine

import (
	"cmp"
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
)

// Deviation says that a row has a version other than 0 in one world.
type Deviation struct{ World, Version int }

// Enumeration lists all the worlds of some rows.
type Enumeration struct {
	// Probabilities has that of each world, however small.
	Probabilities []float64
	// Deviations has those of each of the rows, in the order of the worlds.
	Deviations [][]Deviation
}

// Enumerate lists the worlds of some rows, given by their positions in Rows. It
// fails with ErrTooLarge if there are more than limit, and with ErrSampled if a
// row was not solved exactly.
func (j *Projection) Enumerate(ctx context.Context, rows []int, limit int) (*Enumeration, error) {
	var vars []int32
	for _, row := range rows {
		for _, d := range j.Rows[row].digits {
			if len(d.alts) > 1 {
				vars = append(vars, d.v)
			}
		}
	}
	slices.Sort(vars)
	blocks, err := j.posterior.result.Joint(ctx, slices.Compact(vars), limit)
	if err != nil {
		return nil, err
	}
	e := &Enumeration{Deviations: make([][]Deviation, len(rows))}
	eachAssignment(blocks, map[int32]int32{}, 1, func(world map[int32]int32, probability float64) {
		for i, row := range rows {
			if version := j.Rows[row].version(world); version != 0 {
				e.Deviations[i] = append(e.Deviations[i], Deviation{len(e.Probabilities), version})
			}
		}
		e.Probabilities = append(e.Probabilities, probability)
	})
	return e, nil
}

func eachAssignment(blocks []solve.Block, world map[int32]int32, probability float64, visit func(map[int32]int32, float64)) {
	if len(blocks) == 0 {
		visit(world, probability)
		return
	}
	for _, o := range blocks[0].Outcomes {
		for k, v := range blocks[0].Vars {
			world[v] = o.Alts[k]
		}
		eachAssignment(blocks[1:], world, probability*o.Probability, visit)
	}
}

func (row ProjectedRow) version(world map[int32]int32) (version int) {
	for _, d := range slices.Backward(row.digits) {
		version = version*len(d.alts) + max(0, slices.Index(d.alts, world[d.v]))
	}
	return version
}

// Deviations returns those of a row, in order, in worlds that were drawn from
// the same Posterior.
func (j *Projection) Deviations(worlds *Worlds, row int) []Deviation {
	var all []Deviation
	var drawn []solve.Deviation
	unit := 1
	for _, d := range j.Rows[row].digits {
		drawn = worlds.draws.Deviations(d.v, drawn[:0])
		for _, deviation := range drawn {
			if k := slices.Index(d.alts, deviation.Alt); k > 0 {
				all = append(all, Deviation{int(deviation.World), k * unit})
			}
		}
		unit *= len(d.alts)
	}
	slices.SortFunc(all, func(a, b Deviation) int { return cmp.Compare(a.World, b.World) })
	merged := all[:0]
	for _, d := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].World == d.World {
			merged[last].Version += d.Version
		} else {
			merged = append(merged, d)
		}
	}
	return merged
}

package pudengine

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Tuple is what a row is in one world.
type Tuple struct {
	// Values has a value for each of the DrawnRow's Columns.
	Values []relation.Value
	// Dropped says that the row is not in the world.
	Dropped bool
}

// Worlds holds intentions drawn from a Posterior. Each meets the hard constraints.
type Worlds struct {
	// N is the number of worlds.
	N int
	// Exact says that they are independent draws from the exact posterior.
	// Otherwise some components come from Markov chains.
	Exact bool

	posterior *Posterior
	draws     *solve.Draws
}

// DrawnRow is one row in all the worlds.
type DrawnRow struct {
	Row int
	// Columns is as in RowMarginal.
	Columns []int
	// Versions has the MLI's version first, and then those of the other worlds.
	Versions []Tuple
	// Index has, for each world, the position of the row's version in Versions.
	Index []int32
	// Differing lists, in order, the worlds whose Index is not 0.
	Differing []int32
}

// Draw draws n joint worlds. The same seed gives the same worlds.
func (p *Posterior) Draw(ctx context.Context, n int, seed uint64) (*Worlds, error) {
	if n < 0 || n > math.MaxInt32 {
		return nil, fmt.Errorf("cannot draw %d worlds", n)
	}
	draws, err := p.result.Draw(ctx, n, seed)
	if err != nil {
		return nil, err
	}
	return &Worlds{N: n, Exact: draws.Exact, posterior: p, draws: draws}, nil
}

// Rows yields, in order, each wanted row of relation r that differs from the
// observed one in the MLI or in some world. It spends nothing on the rows that
// are not wanted, and a nil function wants all. The slices are valid until the
// next row is yielded.
func (w *Worlds) Rows(r int, wanted func(row int) bool) iter.Seq[DrawnRow] {
	t := w.posterior.tables[r]
	return func(yield func(DrawnRow) bool) {
		d := rowDrawer{rowShape: rowShape{table: t}, Worlds: w, index: make([]int32, w.N)}
		for row := range t.Len() {
			if wanted != nil && !wanted(row) || !d.load(row) {
				continue
			}
			if d.draw(); len(d.versions) == 1 && d.observed(d.versions[0]) {
				continue
			}
			if !yield(DrawnRow{Row: row, Columns: d.columns, Versions: d.versions, Index: d.index, Differing: d.differing}) {
				return
			}
		}
	}
}

// Reversals is Rows for one row under subset repair, and much quicker. It sets
// bit i%64 of worlds[i/64] if world i keeps the row and the MLI drops it, or the
// other way round, and clears the others. It needs room for N bits.
func (w *Worlds) Reversals(r, row int, worlds []uint64) {
	clear(worlds)
	if presence := w.posterior.tables[r].Presence; presence != nil && presence[row].Var != ground.None {
		w.draws.Mask(presence[row].Var, worlds)
	}
}

func (s *rowShape) tuple(alts []int32) Tuple {
	if s.table.Presence != nil {
		return Tuple{Dropped: len(alts) > 0 && alts[0] == choice.Drop}
	}
	return Tuple{Values: s.appendValues(nil, alts)}
}

func (s *rowShape) observed(t Tuple) bool {
	return !t.Dropped && slices.EqualFunc(s.columns, t.Values, func(j int, v relation.Value) bool {
		return s.table.Columns[j].Cells[s.row] == v
	})
}

type rowDrawer struct {
	rowShape
	*Worlds
	versions   []Tuple
	index      []int32
	differing  []int32
	positions  []int32
	deviations []solve.Deviation
}

// drawOne is draw for a row with one variable, whose alternatives are its versions.
func (d *rowDrawer) drawOne(v int32) {
	result := d.posterior.result
	d.versions = append(d.versions[:0], d.tuple(result.Best[v:v+1]))
	d.positions = append(d.positions[:0], make([]int32, result.Alternatives(v))...)
	d.deviations = d.draws.Deviations(v, d.deviations[:0])
	for _, deviation := range d.deviations {
		position := &d.positions[deviation.Alt]
		if *position == 0 {
			*position, d.versions = int32(len(d.versions)), append(d.versions, d.tuple([]int32{deviation.Alt}))
		}
		d.index[deviation.World], d.differing = *position, append(d.differing, deviation.World)
	}
}

// draw starts with the MLI's version in every world, and applies the deviations
// of one variable after another.
func (d *rowDrawer) draw() {
	for _, w := range d.differing {
		d.index[w] = 0
	}
	if d.differing = d.differing[:0]; len(d.vars) == 1 {
		d.drawOne(d.vars[0])
		return
	}
	alts, seen := make([]int32, len(d.vars)), tuple.NewSet(len(d.vars))
	for k, v := range d.vars {
		alts[k] = d.posterior.result.Best[v]
	}
	seen.Add(alts)
	for k, v := range d.vars {
		d.deviations = d.draws.Deviations(v, d.deviations[:0])
		for _, deviation := range d.deviations {
			if d.index[deviation.World] == 0 {
				d.differing = append(d.differing, deviation.World)
			}
			copy(alts, seen.At(int(d.index[deviation.World])))
			alts[k] = deviation.Alt
			d.index[deviation.World] = seen.Add(alts)
		}
	}
	d.versions = append(d.versions[:0], d.tuple(seen.At(0)))
	if seen.Len() == 1 {
		return
	}
	// Some assignments were only steps on the way, and are in no world.
	position := make([]int32, seen.Len())
	slices.Sort(d.differing)
	for _, w := range d.differing {
		id := d.index[w]
		if position[id] == 0 {
			position[id], d.versions = int32(len(d.versions)), append(d.versions, d.tuple(seen.At(int(id))))
		}
		d.index[w] = position[id]
	}
}

// appendValues appends the values of the columns, given an alternative for each variable.
func (s *rowShape) appendValues(values []relation.Value, alts []int32) []relation.Value {
	for k, j := range s.columns {
		values = append(values, s.table.Value(s.vars[s.owners[k]], alts[s.owners[k]], j))
	}
	return values
}

package solve

import (
	"context"
	"math/bits"
	"math/rand/v2"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/exact"
)

// record holds the deviations of one variable. One with two alternatives has
// a bit for each world instead, once its list has begun to grow.
type record struct {
	list []Deviation
	mask []uint64
}

// note records that v takes an alternative in some worlds of a word. The words come in order.
func (d *Draws) note(v int32, word int, alt int32, worlds uint64) {
	r := d.stored[v]
	switch words := (d.n + wordWorlds - 1) / wordWorlds; {
	case alt == d.result.Best[v]:
	case r.mask != nil:
		r.mask[word] |= worlds
	case len(r.list) < words/4 || d.result.Alternatives(v) > 2:
		for ; worlds != 0; worlds &= worlds - 1 {
			r.list = append(r.list, Deviation{int32(word*wordWorlds + bits.TrailingZeros64(worlds)), alt})
		}
	default:
		mask := make([]uint64, words)
		mask[word] = worlds
		d.replay(v, func(word int, _ int32, worlds uint64) { mask[word] |= worlds })
		r.list, r.mask = nil, mask
	}
}

// noteOne is note for one world.
func (d *Draws) noteOne(v int32, world int, alt int32) {
	d.note(v, world/wordWorlds, alt, 1<<(world%wordWorlds))
}

// replay passes on the recorded deviations of v, as drawUnusual does.
func (d *Draws) replay(v int32, visit func(word int, alt int32, worlds uint64)) {
	for _, deviation := range d.stored[v].list {
		visit(int(deviation.World/wordWorlds), deviation.Alt, 1<<(deviation.World%wordWorlds))
	}
	for word, worlds := range d.stored[v].mask {
		visit(word, 1-d.result.Best[v], worlds)
	}
}

// record draws the worlds of component i, and notes their deviations.
func (d *Draws) record(ctx context.Context, i int) error {
	vars := d.result.components.Vars(i)
	records := make([]record, len(vars))
	for k, v := range vars {
		d.stored[v] = &records[k]
	}
	if d.listed(i) {
		d.drawListed(i, d.note)
		return nil
	}
	g := d.result.components.Graph(i)
	if s := exact.ClosedForm(g); s != nil && !d.result.sampled(int32(i)) {
		if group, ok := s.Infer(g.Log).(exact.Group); ok {
			if outside := group.Outside(); outside != nil {
				return d.recordGroup(ctx, vars, group, outside, d.random(vars[0]))
			}
		}
	}
	next, err := d.source(ctx, i, g)
	world := make([]int32, len(vars))
	for w := 0; w < d.n && err == nil; w, err = w+1, ctx.Err() {
		next(world)
		for k, v := range vars {
			d.noteOne(v, w, world[k])
		}
	}
	return err
}

// recordGroup spends nothing on the rows that are outside the group both in the
// best world and in the drawn one. In a large block of a key, that is nearly all.
func (d *Draws) recordGroup(ctx context.Context, vars []int32, group exact.Group, outside []int32, rng *rand.Rand) error {
	var bestInside []int32
	for k, v := range vars {
		if d.result.Best[v] != outside[k] {
			bestInside = append(bestInside, int32(k))
		}
	}
	// entered has, for each variable, one more than the last world with it inside.
	entered, w := make([]int, len(vars)), 0
	enter := func(k, alt int32) {
		entered[k] = w + 1
		d.noteOne(vars[k], w, alt)
	}
	for ; w < d.n && ctx.Err() == nil; w++ {
		group.DrawInside(rng, enter)
		for _, k := range bestInside {
			if entered[k] != w+1 {
				d.noteOne(vars[k], w, outside[k])
			}
		}
	}
	return ctx.Err()
}

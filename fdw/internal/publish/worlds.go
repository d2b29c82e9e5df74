package publish

import (
	"encoding/binary"
	"encoding/hex"
	"math/bits"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

// fewWorlds is the most worlds that are stored as a list, which is then shorter
// than a bit for each world.
const fewWorlds = 48

// worldSet has bit w%64 of word w/64 set for each of its worlds w.
type worldSet [runsql.PublishedWorlds / 64]uint64

// sampledVersions writes each version other than the MLI's, with its worlds.
func (e *encoder) sampledVersions(w *copyWriter) {
	var worldsOf []worldSet
	for row := range e.worlds.Rows(e.r, e.drawn) {
		worldsOf = append(worldsOf[:0], make([]worldSet, len(row.Versions))...)
		for _, world := range row.Differing {
			worldsOf[row.Index[world]][world/64] |= 1 << (world % 64)
		}
		for version := 1; version < len(row.Versions); version++ {
			w.int(row.Row)
			w.worlds(&worldsOf[version])
			e.edits(w, row.Row, row.Columns, row.Versions[version].Values)
			if !w.endRow() {
				return
			}
		}
	}
}

// sampledFates is sampledVersions under subset repair.
func (e *encoder) sampledFates(w *copyWriter) {
	var reversals worldSet
	for row := range e.posterior.Rows(e.r) {
		if e.fingerprinted(row) || e.drawn != nil && !e.drawn(row.Row) {
			continue
		}
		if e.worlds.Reversals(e.r, row.Row, reversals[:]); reversals == (worldSet{}) {
			continue
		}
		w.int(row.Row)
		w.worlds(&reversals)
		if !w.endRow() {
			return
		}
	}
}

// worlds writes pud_few and pud_mask, of which one is NULL. The set is not empty.
func (w *copyWriter) worlds(set *worldSet) {
	n := 0
	for _, word := range set {
		n += bits.OnesCount64(word)
	}
	if n > fewWorlds {
		var mask [runsql.PublishedWorlds / 8]byte
		for i, word := range set {
			binary.BigEndian.PutUint64(mask[8*i:], bits.Reverse64(word))
		}
		w.null()
		w.buffer = append(hex.AppendEncode(append(w.buffer, 'x'), mask[:]), '\t')
		return
	}
	w.buffer = append(w.buffer, '{')
	for i, word := range set {
		for ; word != 0; word &= word - 1 {
			w.buffer = append(strconv.AppendInt(w.buffer, int64(64*i+bits.TrailingZeros64(word)), 10), ',')
		}
	}
	w.buffer = append(w.buffer[:len(w.buffer)-1], '}', '\t')
	w.null()
}

package publish

import (
	"encoding/binary"
	"encoding/hex"
	"math"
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

// reversals yields each stored row of a subset repair that has the other fate
// in some worlds, with those.
func (e *encoder) reversals(yield func(int, *worldSet) bool) {
	var set worldSet
	for row := range e.posterior.Rows(e.r) {
		if e.fingerprinted(row) || e.drawn != nil && !e.drawn(row.Row) {
			continue
		}
		if e.worlds.Reversals(e.r, row.Row, set[:]); set != (worldSet{}) && !yield(row.Row, &set) {
			return
		}
	}
}

// sampledFates is sampledVersions under subset repair.
func (e *encoder) sampledFates(w *copyWriter) {
	for row, set := range e.reversals {
		w.int(row)
		w.worlds(set)
		if !w.endRow() {
			return
		}
	}
}

// binaryFates writes the same as binary rows, each with a mask.
func (e *encoder) binaryFates(w *copyWriter) {
	const fields, null, maskBytes = 3, math.MaxUint32, 4 + runsql.PublishedWorlds/8
	for row, set := range e.reversals {
		w.startRow(fields, row)
		w.words(null, maskBytes, runsql.PublishedWorlds)
		if w.buffer = set.appendMask(w.buffer); !w.flushIfFull() {
			return
		}
	}
}

// appendMask appends the bytes of a bit string, whose first bit is world 0.
func (set *worldSet) appendMask(to []byte) []byte {
	for _, word := range set {
		to = binary.BigEndian.AppendUint64(to, bits.Reverse64(word))
	}
	return to
}

// worlds writes pud_few and pud_mask, of which one is NULL. The set is not empty.
func (w *copyWriter) worlds(set *worldSet) {
	n := 0
	for _, word := range set {
		n += bits.OnesCount64(word)
	}
	if n > fewWorlds {
		mask := set.appendMask(make([]byte, 0, runsql.PublishedWorlds/8))
		w.null()
		w.buffer = append(hex.AppendEncode(append(w.buffer, 'x'), mask), '\t')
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

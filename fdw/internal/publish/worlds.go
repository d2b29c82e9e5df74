package publish

import (
	"encoding/hex"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

// fewWorlds is the most worlds that are stored as a list, which is then shorter
// than a bit for each world.
const fewWorlds = 48

// sampledVersions writes each version other than the MLI's, with its worlds.
func (e *encoder) sampledVersions(w *copyWriter) {
	var worldsOf [][]int
	for row := range e.worlds.Rows(e.r, e.drawn) {
		if len(row.Versions) == 1 {
			continue
		}
		for len(worldsOf) < len(row.Versions) {
			worldsOf = append(worldsOf, nil)
		}
		for _, world := range row.Differing {
			version := row.Index[world]
			worldsOf[version] = append(worldsOf[version], int(world))
		}
		for version := 1; version < len(row.Versions); version++ {
			w.int(row.Row)
			w.worlds(worldsOf[version])
			worldsOf[version] = worldsOf[version][:0]
			e.edits(w, row.Row, row.Columns, row.Versions[version].Values)
			if !w.endRow() {
				return
			}
		}
	}
}

// worlds writes pud_few and pud_mask, of which one is NULL.
func (w *copyWriter) worlds(worlds []int) {
	if len(worlds) <= fewWorlds {
		w.buffer = append(w.buffer, '{')
		for _, world := range worlds {
			w.buffer = append(strconv.AppendInt(w.buffer, int64(world), 10), ',')
		}
		w.buffer = append(w.buffer[:len(w.buffer)-1], '}', '\t')
		w.null()
		return
	}
	var mask [runsql.PublishedWorlds / 8]byte
	for _, world := range worlds {
		mask[world/8] |= 0x80 >> (world % 8)
	}
	w.null()
	w.buffer = append(hex.AppendEncode(append(w.buffer, 'x'), mask[:]), '\t')
}

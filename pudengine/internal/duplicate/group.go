package duplicate

import (
	"cmp"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// maxRivals is how many of a group's values in one column are compared with
	// each other. The rarer ones count as replaced, so a huge group stays linear.
	maxRivals = 12
	// temper scales the scores down, since the cells of a copy are not damaged
	// independently, nor exactly as the fates have it.
	temper = 0.7
)

// group is rows that clash, with the columns in which they differ.
type group struct {
	rows     []int32
	disputes []dispute
	// agreed lists the columns in which all the rows have one value.
	agreed []int
}

// dispute is one column in which a group's rows differ.
type dispute struct {
	column int
	// rivals is ordered by falling count, and then by first appearance.
	rivals []rival
	// holders is sorted, and has for each row its value in the upper half of a
	// word, and its position in the group in the lower half.
	holders []uint64
	// of gives each row's position in rivals.
	of []int32
	// copies has, at [from*compared()+to], the likelihood that a copy of one
	// rival holds another.
	copies []likelihood
}

type rival struct {
	value relation.Value
	// Its holders are so many rows from start on.
	start, rows int
	logPrior    float64
}

func (d *dispute) compared() int { return min(len(d.rivals), maxRivals) }

func (m *Model) newGroup(rows []int32, clash Clash) *group {
	g := &group{}
	g.load(m, rows, clash)
	return g
}

// load makes g the group of some rows. It reuses g's space.
func (g *group) load(m *Model, rows []int32, clash Clash) {
	g.rows, g.disputes, g.agreed = rows, g.disputes[:0], g.agreed[:0]
	for _, position := range clash.Columns {
		if c := m.Table.Columns[position]; differ(c, rows) {
			g.disputes = slices.Grow(g.disputes, 1)[:len(g.disputes)+1]
			g.disputes[len(g.disputes)-1].load(m, rows, position)
		} else if c.Cells[rows[0]] != relation.Null {
			g.agreed = append(g.agreed, position)
		}
	}
}

func differ(c *relation.Column, rows []int32) bool {
	return slices.ContainsFunc(rows, func(row int32) bool { return c.Cells[row] != c.Cells[rows[0]] })
}

// Disagreeing returns the groups of a clash whose rows differ in one of its columns.
func (clash Clash) Disagreeing(t *relation.Table) partition.Groups {
	return slices.DeleteFunc(clash.Groups, func(rows []int32) bool {
		return !slices.ContainsFunc(clash.Columns, func(c int) bool { return differ(t.Columns[c], rows) })
	})
}

func (d *dispute) load(m *Model, rows []int32, position int) {
	c := m.column(position)
	d.column = position
	d.findRivals(c, rows)
	d.copies = d.copies[:0]
	compared := d.rivals[:d.compared()]
	for _, from := range compared {
		for _, to := range compared {
			d.copies = append(d.copies, copying(c.Column, from.value, to.value, to.logPrior))
		}
	}
}

func (d *dispute) findRivals(c *column, rows []int32) {
	d.rivals, d.holders, d.of = d.rivals[:0], d.holders[:0], slices.Grow(d.of[:0], len(rows))[:len(rows)]
	for i, row := range rows {
		d.holders = append(d.holders, uint64(c.Cells[row])<<32|uint64(i))
	}
	slices.Sort(d.holders)
	for start, end := 0, 1; start < len(rows); end++ {
		if end == len(rows) || d.holders[end]>>32 != d.holders[start]>>32 {
			v := relation.Value(d.holders[start] >> 32)
			d.rivals, start = append(d.rivals, rival{v, start, end - start, c.logPrior(v, end-start)}), end
		}
	}
	slices.SortFunc(d.rivals, func(a, b rival) int {
		if a.rows != b.rows {
			return b.rows - a.rows
		}
		return cmp.Compare(uint32(d.holders[a.start]), uint32(d.holders[b.start]))
	})
	for k, r := range d.rivals {
		for _, holder := range d.holders[r.start:][:r.rows] {
			d.of[uint32(holder)] = int32(k)
		}
	}
}

// scores returns, for each row, the log-probability up to a constant that it is
// the original and the others are copies of it.
func (g *group) scores(rates []Rates) []float64 {
	scores := make([]float64, len(g.rows))
	for i := range g.disputes {
		d := &g.disputes[i]
		byRival := d.scores(&rates[d.column])
		for i, r := range d.of {
			scores[i] += temper * byRival[r]
		}
	}
	return scores
}

// scores measures each rival against all the rows being unrelated replacements.
func (d *dispute) scores(r *Rates) []float64 {
	scores, n := make([]float64, len(d.rivals)), d.compared()
	logKept, logReplaced := math.Log(r[Kept]), math.Log(r[Replaced])
	for i, from := range d.rivals {
		scores[i] = float64(from.rows-1) * (logKept - logReplaced - from.logPrior)
		for j := 0; j < n && i < n; j++ {
			if l, to := &d.copies[i*n+j], d.rivals[j]; i != j {
				scores[i] += float64(to.rows) * (math.Log(l.mix(r)) + l.logScale - logReplaced - to.logPrior)
			}
		}
	}
	return scores
}

// tally adds the expected number of copies with each fate, given the probability
// that each row is the original.
func (g *group) tally(posterior []float64, rates, counts []Rates) {
	for _, c := range g.agreed {
		counts[c][Kept] += float64(len(g.rows) - 1)
	}
	for _, d := range g.disputes {
		r, n := &rates[d.column], d.compared()
		shares := make([]float64, len(d.rivals))
		for i, rival := range d.of {
			shares[rival] += posterior[i]
		}
		for i, share := range shares {
			counts[d.column][Kept] += share * float64(d.rivals[i].rows-1)
			unexplained := len(g.rows) - d.rivals[i].rows
			for j := 0; j < n && i < n; j++ {
				if i == j {
					continue
				}
				l, rows := &d.copies[i*n+j], d.rivals[j].rows
				unexplained -= rows
				for f, p := range l.byFate {
					counts[d.column][f] += share * float64(rows) * r[f] * p / l.mix(r)
				}
			}
			counts[d.column][Replaced] += share * float64(unexplained)
		}
	}
}

package duplicate

import (
	"cmp"
	"math"
	"slices"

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
	// rivals is ordered by falling count.
	rivals []rival
	// of gives each row's position in rivals.
	of []int32
	// copies has, at [from*compared()+to], the likelihood that a copy of one
	// rival holds another.
	copies []likelihood
}

type rival struct {
	value    relation.Value
	rows     int
	logPrior float64
}

func (d *dispute) compared() int { return min(len(d.rivals), maxRivals) }

func (m *Model) newGroup(rows []int32, clash Clash) *group {
	g := &group{rows: rows}
	for _, position := range clash.Columns {
		cells := m.Table.Columns[position].Cells
		if slices.ContainsFunc(rows, func(row int32) bool { return cells[row] != cells[rows[0]] }) {
			g.disputes = append(g.disputes, m.newDispute(rows, position))
		} else if cells[rows[0]] != relation.Null {
			g.agreed = append(g.agreed, position)
		}
	}
	return g
}

func (m *Model) newDispute(rows []int32, position int) dispute {
	c, d := m.column(position), dispute{column: position, of: make([]int32, len(rows))}
	m.counter.Count(c.Column, rows, func(v relation.Value, n int) {
		d.rivals = append(d.rivals, rival{v, n, c.logPrior(v, n)})
	})
	slices.SortStableFunc(d.rivals, func(a, b rival) int { return cmp.Compare(b.rows, a.rows) })
	index := make(map[relation.Value]int32, maxRivals/2)
	for i, r := range d.rivals {
		index[r.value] = int32(i)
	}
	for i, row := range rows {
		d.of[i] = index[c.Cells[row]]
	}
	compared := d.rivals[:d.compared()]
	d.copies = make([]likelihood, 0, len(compared)*len(compared))
	for _, from := range compared {
		for _, to := range compared {
			d.copies = append(d.copies, c.copying(from.value, to.value, to.logPrior))
		}
	}
	return d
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

// Difference is one cell in which a row differs from its original.
type Difference struct {
	Column int
	Fate   Fate
}

// Differences says how row most likely came to differ from v.Original. It is
// safe for concurrent use once Judge has returned.
func (m *Model) Differences(row int, v *Verdict) []Difference {
	var out []Difference
	for _, position := range m.Clashes[v.Clash].Columns {
		c := m.Table.Columns[position]
		from, to := c.Cells[v.Original], c.Cells[row]
		if from == to {
			continue
		}
		l := (&column{Column: c}).copying(from, to, math.Inf(-1))
		out = append(out, Difference{position, Fate(slices.Index(l.byFate[:], slices.Max(l.byFate[:])))})
	}
	return out
}

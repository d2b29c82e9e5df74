package pudengine

import (
	"cmp"
	"iter"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// thresholdSlack keeps rounding from hiding a version that is exactly at the threshold.
const thresholdSlack = 1e-12

// Rows yields, in order, each row of relation r that may differ from the
// observed one; any other row has probability 1. Under update repair, a row has
// the MLI's version and all that reach MinVersionProbability. Under subset
// repair it has one version, with the probability that the row is kept. The
// slices are valid until the next row is yielded.
func (p *Posterior) Rows(r int) iter.Seq[RowMarginal] {
	t := p.tables[r]
	if t.Presence != nil {
		return p.fates(t)
	}
	return func(yield func(RowMarginal) bool) {
		l := versionLister{rowShape: rowShape{table: t}, posterior: p, relation: r}
		for row := range t.Len() {
			if !l.load(row) {
				continue
			}
			l.versions, l.values = l.versions[:0], l.values[:0]
			l.list(p.result.Blocks(l.vars))
			if !yield(RowMarginal{Row: row, Columns: l.columns, Versions: l.versions}) {
				return
			}
		}
	}
}

// fates is Rows under subset repair.
func (p *Posterior) fates(t *ground.Table) iter.Seq[RowMarginal] {
	return func(yield func(RowMarginal) bool) {
		kept := make([]Version, 1)
		for row, l := range t.Presence {
			if l.Var == ground.None {
				continue
			}
			kept[0] = Version{Probability: p.marginals(l.Var)[choice.Keep], MostLikely: p.result.Best[l.Var] == choice.Keep}
			if !yield(RowMarginal{Row: row, Versions: kept, Independent: p.result.Alone(l.Var)}) {
				return
			}
		}
	}
}

// rowShape holds the variables of one row, and the columns that they decide.
type rowShape struct {
	table   *ground.Table
	row     int
	vars    []int32
	columns []int
	// owners has, for each of columns, the position of its variable in vars.
	owners []int
}

// load describes a row, and says whether it has any variable.
func (s *rowShape) load(row int) bool {
	s.row, s.vars, s.columns, s.owners = row, s.table.Vars(row, s.vars), s.columns[:0], s.owners[:0]
	if len(s.vars) == 0 {
		return false
	}
	for j := range s.table.Columns {
		if v := s.table.Owner(row, j); v != ground.None {
			s.columns, s.owners = append(s.columns, j), append(s.owners, slices.Index(s.vars, v))
		}
	}
	return true
}

// versionLister multiplies out the independent blocks of a row.
type versionLister struct {
	rowShape
	posterior *Posterior
	relation  int
	alts      []int32
	versions  []Version
	values    []relation.Value
}

func (l *versionLister) list(blocks []solve.Block) {
	l.alts = slices.Grow(l.alts[:0], len(l.vars))[:len(l.vars)]
	l.extend(blocks, 1, true)
	if !slices.ContainsFunc(l.versions, func(v Version) bool { return v.MostLikely }) {
		// The sampler never met the MLI's version.
		for k, v := range l.vars {
			l.alts[k] = l.posterior.result.Best[v]
		}
		l.extend(nil, 0, true)
	}
	slices.SortStableFunc(l.versions, func(a, b Version) int { return cmp.Compare(b.Probability, a.Probability) })
}

func (l *versionLister) extend(blocks []solve.Block, probability float64, mostLikely bool) {
	if len(blocks) == 0 {
		from := len(l.values)
		for k, j := range l.columns {
			cell := ownedCell{l.row, j, l.vars[l.owners[k]], l.table.Columns[j].Cells[l.row]}
			l.values = append(l.values, l.posterior.value(l.relation, cell, l.alts[l.owners[k]]))
		}
		l.versions = append(l.versions, Version{Values: slices.Clip(l.values[from:]), Probability: min(probability, 1), MostLikely: mostLikely})
		return
	}
	for _, o := range blocks[0].Outcomes {
		still := mostLikely
		for k, v := range blocks[0].Vars {
			l.alts[slices.Index(l.vars, v)], still = o.Alts[k], still && o.Alts[k] == l.posterior.result.Best[v]
		}
		if p := probability * o.Probability; still || p >= MinVersionProbability-thresholdSlack {
			l.extend(blocks[1:], p, still)
		}
	}
}

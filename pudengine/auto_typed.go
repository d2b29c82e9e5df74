package pudengine

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/reading"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// observed returns the tables as they were observed.
func (p *PUD) observed() (tables []*ground.Table) {
	for _, rel := range p.Relations {
		tables = append(tables, ground.Observed(rel.Table))
	}
	return tables
}

// asTyped gives the values of a declared type one spelling each, in the tables of
// a world. "Y" and "true" are no repairs of each other, and neither do they clash.
func asTyped(models []fitted, world []*ground.Table) []*ground.Table {
	for r, t := range world {
		f, ok := models[r].(*autoFit)
		if !ok {
			continue
		}
		columns := slices.Clone(t.Columns)
		for j, c := range columns {
			if f.Columns[j].Type != nil && f.read.Columns[j] != nil {
				columns[j] = c.WithCells(f.casts(j, c.Cells))
			}
		}
		world[r] = ground.Observed(&relation.Table{Name: t.Name, Columns: columns})
	}
	return world
}

// respells says whether v is only another spelling of what a cell shows.
func (f *autoFit) respells(row int32, column int, v relation.Value) bool {
	r := f.reading(row, column)
	return r != nil && slices.ContainsFunc(r.Options, func(o reading.Option) bool { return o.Same && o.Value == v })
}

// value returns what alternative a gives to a cell of relation r. The solver may
// know the observed value by another spelling, which is reported as observed.
func (p *Posterior) value(r int, cell ownedCell, a int32) relation.Value {
	v := p.tables[r].Value(cell.v, a, cell.column)
	if f, ok := p.models[r].(*autoFit); ok && f.respells(int32(cell.row), cell.column, v) {
		return cell.observed
	}
	return v
}

// casts returns cells as Postgres casts them, where it can.
func (f *autoFit) casts(column int, cells []relation.Value) []relation.Value {
	cast := slices.Clone(cells)
	for row, v := range cells {
		if r := f.read.Columns[column].Reading(v); r != nil {
			for _, o := range r.Options {
				if o.Same {
					cast[row] = o.Value
				}
			}
		}
	}
	return cast
}

package pudengine

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Repairs yields the MLI's changes to relation r, by row and column.
func (p *Posterior) Repairs(r int) iter.Seq[Repair] {
	t, best := p.tables[r], p.result.Best
	return func(yield func(Repair) bool) {
		for row, l := range t.Presence {
			if l.Var != ground.None && best[l.Var] == choice.Drop {
				repair := Repair{Row: row, Column: DroppedRow, Probability: p.marginals(l.Var)[choice.Drop]}
				if repair.Reason = p.reason(r, l.Var, repair); !yield(repair) {
					return
				}
			}
		}
		for cell := range ownedCells(t) {
			repair := Repair{Row: cell.row, Column: cell.column, Observed: cell.observed, Value: p.value(r, cell, best[cell.v])}
			if repair.Value == repair.Observed {
				continue
			}
			for a, probability := range p.marginals(cell.v) {
				if p.value(r, cell, int32(a)) == repair.Value {
					repair.Probability = min(1, repair.Probability+probability)
				}
			}
			if repair.Reason = p.reason(r, cell.v, repair); !yield(repair) {
				return
			}
		}
	}
}

func (p *Posterior) marginals(v int32) []float64 { return p.result.Of(p.result.Marginals, v) }

// favourite returns the alternative that the model alone would choose.
func (p *Posterior) favourite(v int32) int32 { return p.prior.Favourite(v) }

// reason is the one sentence of a repair, whichever model it comes from.
func (p *Posterior) reason(r int, v int32, repair Repair) string {
	cause, dropped := p.causes[v], repair.Column == DroppedRow
	if cause >= 0 && !dropped {
		if m, ok := p.models[r].(*autoFit); ok {
			if words := m.core.Derivation(repair.Row, repair.Column, repair.Value, p.pud.Constraints[cause].Name); words != "" {
				return sentence(words)
			}
		}
		return "This is the likeliest value once " + p.pud.Constraints[cause].Name + " is taken into account."
	}
	own := ""
	if m, ok := p.models[r].(reasoner); ok {
		own = m.reason(repair.Row, repair.Column, repair.Value)
	}
	switch {
	case cause >= 0 && own != "":
		return "Keeping the row would violate " + p.pud.Constraints[cause].Name + "; " + withFirst(sentence(own), unicode.ToLower)
	case cause >= 0:
		return "Keeping the row would violate " + p.pud.Constraints[cause].Name + "."
	case own != "":
		return sentence(own)
	case p.result.Best[v] != p.favourite(v):
		return "This is part of the likeliest way to meet the constraints."
	case dropped:
		return "The odds of keeping the row are below 1."
	}
	return "This candidate has the greatest weight."
}

// sentence gives a model's words a capital and a full stop.
func sentence(words string) string {
	if strings.HasPrefix(words, `"`) { // A quoted value keeps its case.
		words = "the value " + words
	}
	return withFirst(strings.TrimSuffix(words, "."), unicode.ToUpper) + "."
}

func withFirst(text string, change func(rune) rune) string {
	first, size := utf8.DecodeRuneInString(text)
	return string(change(first)) + text[size:]
}

// ownedCell is a cell with the variable v.
type ownedCell struct {
	row, column int
	v           int32
	observed    relation.Value
}

func ownedCells(t *ground.Table) iter.Seq[ownedCell] {
	return func(yield func(ownedCell) bool) {
		if len(t.Choices) == 0 || t.Presence != nil {
			return
		}
		for row := range t.Len() {
			for j, column := range t.Columns {
				if v := t.Owner(row, j); v != ground.None && !yield(ownedCell{row, j, v, column.Cells[row]}) {
					return
				}
			}
		}
	}
}

// Cells yields, by row and column, each cell of relation r that has a candidate
// other than its observed value. A candidate that the constraints rule out has
// the probability 0. The slices are valid until the next cell is yielded.
func (p *Posterior) Cells(r int) iter.Seq[CellMarginal] {
	return func(yield func(CellMarginal) bool) {
		var values []ValueMarginal
		for cell := range ownedCells(p.tables[r]) {
			if values = p.cellValues(r, cell, values); len(values) == 1 && values[0].Value == cell.observed {
				continue
			}
			if !yield(CellMarginal{Row: cell.row, Column: cell.column, Values: values}) {
				return
			}
		}
	}
}

func (p *Posterior) cellValues(r int, cell ownedCell, buffer []ValueMarginal) []ValueMarginal {
	all, best := buffer[:0], p.value(r, cell, p.result.Best[cell.v])
	for a, probability := range p.marginals(cell.v) {
		if p.tables[r].Choice(cell.v).LogWeights[a] != factor.Impossible {
			value := p.value(r, cell, int32(a))
			all = append(all, ValueMarginal{value, probability, value == best})
		}
	}
	slices.SortStableFunc(all, func(a, b ValueMarginal) int { return cmp.Compare(a.Value, b.Value) })
	values := all[:0]
	for _, m := range all {
		if last := len(values) - 1; last >= 0 && values[last].Value == m.Value {
			values[last].Probability = min(1, values[last].Probability+m.Probability)
		} else {
			values = append(values, m)
		}
	}
	slices.SortStableFunc(values, func(a, b ValueMarginal) int { return cmp.Compare(b.Probability, a.Probability) })
	return values
}

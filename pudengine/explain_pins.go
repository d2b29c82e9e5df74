package pudengine

import "slices"

// truster is a fitted model in which a trust, like a label, can settle a cell.
type truster interface{ settles(row, column int) bool }

// pin says what settles a cell or, with DroppedRow, a row. It is empty if nothing does.
func (p *Posterior) pin(r, row, column int) string {
	if labelled(p.pud.Relations[r].Model, row, column) {
		return "a label says so"
	}
	if m, ok := p.models[r].(truster); ok && m.settles(row, column) {
		return "the cell is trusted"
	}
	return ""
}

func labelled(model Model, row, column int) bool {
	var labels []Label
	switch m := unwrapSaved(model).(type) {
	case KeepOdds:
		_, pinned := m.Pinned[row]
		return pinned
	case *KeepOdds:
		return labelled(*m, row, column)
	case *CellCandidates:
		labels = m.Labels
	case *RowCandidates:
		labels = m.Labels
	case *Duplicates:
		return slices.ContainsFunc(m.Labels, func(l RowLabel) bool { return l.Row == row })
	case *Auto:
		labels = m.Labels
	case *Gibbs:
		labels = m.Labels
	case CellCandidates:
		labels = m.Labels
	case RowCandidates:
		labels = m.Labels
	}
	return slices.ContainsFunc(labels, func(l Label) bool { return l.Row == row && l.Column == column })
}

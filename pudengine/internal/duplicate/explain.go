package duplicate

import (
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
)

// Explain takes apart the log-odds of keeping a row that has the verdict v.
func (m *Model) Explain(p *Params, row int32, v *Verdict) []choice.Term {
	terms := []choice.Term{{
		Kind: choice.Frequency, LogOdds: v.top,
		Text: "the credit of the likeliest row among those that clash, which grows with its lead",
	}}
	rates := m.ratesByPosition(p)
	for _, clash := range m.Clashes {
		for _, rows := range clash.Groups {
			if at := slices.Index(rows, row); at >= 0 {
				terms = append(terms, m.explainDeficit(p, rates, m.newGroup(rows, clash), at)...)
			}
		}
	}
	return append(terms, choice.Term{
		Kind: choice.Frequency, LogOdds: v.LogOdds - (v.top - v.deficit),
		Text: "a row's own odds are held above 1, so that only a constraint removes it",
	})
}

// explainDeficit says, column by column, how far a row lags the best of its group.
func (m *Model) explainDeficit(p *Params, rates []Rates, g *group, at int) []choice.Term {
	scores := g.scores(rates)
	p.Preference.apply(m.Table, g.rows, scores)
	best := m.best(g.rows, scores)
	preference := min(0, scores[at]-scores[best])
	var terms []choice.Term
	for i := range g.disputes {
		d := &g.disputes[i]
		c, byRival := m.Table.Columns[d.column], d.scores(&rates[d.column])
		gain := temper * (byRival[d.of[at]] - byRival[d.of[best]])
		preference -= gain
		terms = append(terms, choice.Term{Kind: choice.Noise, LogOdds: gain, Text: fmt.Sprintf(
			"how well the other rows pass for copies of this row's %s %s, against the likeliest row's %s",
			c.Name, choice.Quote(c, c.Cells[g.rows[at]]), choice.Quote(c, c.Cells[g.rows[best]]))})
	}
	return append(terms, choice.Term{Kind: choice.Feature, LogOdds: preference, Text: "what labels and checks show about which row is wanted"})
}

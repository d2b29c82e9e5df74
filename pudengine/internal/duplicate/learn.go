package duplicate

const (
	// learnGroups and learnCells bound the unlabelled groups that are learned from.
	learnGroups = 2000
	learnCells  = 500_000
	emRounds    = 8
	// tableWorth is how many copies the prior counts as for the whole table, and
	// columnWorth how many the table's rates count as for one column.
	tableWorth  = 20
	columnWorth = 10
)

// priorRates is a copy that has about one cell in six damaged.
var priorRates = Rates{
	Kept: 0.83, Blanked: 0.04, Respelled: 0.03, Mistyped: 0.04, Shortened: 0.02, Extended: 0.01, Replaced: 0.03,
}

// Learn fits the rates of the fates by EM, with each group's original as the
// hidden variable, and then the preference that the labels show.
func (m *Model) Learn() *Params {
	groups := m.sampleGroups()
	rates := m.ratesByPosition(&Params{})
	for range emRounds {
		counts := make([]Rates, len(rates))
		for _, g := range groups {
			g.tally(shares(g.scores(rates), m.allowed(g.rows)), rates, counts)
		}
		var pooled Rates
		for _, c := range counts {
			for f, n := range c {
				pooled[f] += n
			}
		}
		pooled = smooth(pooled, priorRates, tableWorth)
		for c := range rates {
			rates[c] = smooth(counts[c], pooled, columnWorth)
		}
	}
	p := &Params{Rates: map[string]Rates{}, Preference: m.learnPreference(groups, rates)}
	for _, clash := range m.Clashes {
		for _, c := range clash.Columns {
			if len(clash.Groups) > 0 {
				p.Rates[m.Table.Columns[c].Name] = rates[c]
			}
		}
	}
	return p
}

func smooth(counts, prior Rates, worth float64) Rates {
	total := worth
	for _, n := range counts {
		total += n
	}
	for f := range counts {
		counts[f] = (counts[f] + worth*prior[f]) / total
	}
	return counts
}

// sampleGroups returns evenly spaced groups, and up to as many labelled ones.
func (m *Model) sampleGroups() []*group {
	var groups []*group
	for _, clash := range m.Clashes {
		step := 1 + max(len(clash.Groups)/learnGroups, clash.Groups.Rows()*len(clash.Columns)/learnCells)
		labelled := 0
		for i, rows := range clash.Groups {
			if labelled < learnGroups && m.allowed(rows) != nil {
				labelled++
			} else if i%step != 0 {
				continue
			}
			groups = append(groups, m.newGroup(rows, clash))
		}
	}
	return groups
}

func (m *Model) ratesByPosition(p *Params) []Rates {
	rates := make([]Rates, len(m.Table.Columns))
	for i, c := range m.Table.Columns {
		var ok bool
		if rates[i], ok = p.Rates[c.Name]; !ok {
			rates[i] = priorRates
		}
	}
	return rates
}

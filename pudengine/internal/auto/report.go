package auto

import (
	"fmt"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// notableExceptions is the rate of exceptions at which a run points them out.
	notableExceptions = 0.01
	// leastWeight keeps the weight of a false rule positive.
	leastWeight = 0.01
)

// Figure is one learned number, under a name that a person can read.
type Figure struct {
	Name, Kind, Method string
	// StdError is NaN where there is none.
	Value, StdError float64
}

// Report lists what was learned, and what the user should know of their rules.
func (m *Model) Report() (figures []Figure, warnings []string) {
	rates := make([][2]float64, len(m.spec.FDs))
	learned := func(fd FD) bool { return !fd.Hard && !fd.Fixed }
	cores.Each(len(rates), func(i int) {
		if fd := m.spec.FDs[i]; learned(fd) {
			rates[i][0], rates[i][1] = m.countExceptions(fd)
		}
	})
	for i, fd := range m.spec.FDs {
		if !learned(fd) {
			continue
		}
		exceptions, rows := rates[i][0], rates[i][1]
		rate := (exceptions + 0.5) / (rows + 1)
		weight := max(math.Log((1-rate)/rate), leastWeight)
		figures = append(figures,
			Figure{fd.Name, "constraint", "log-odds against an exception", weight, math.Sqrt(1/(exceptions+0.5) + 1/(rows-exceptions+0.5))},
			Figure{fd.Name + " exceptions", "exception_rate", "count", exceptions / max(rows, 1), math.Sqrt(rate * (1 - rate) / (rows + 1))})
		if exceptions > 1 && rate > notableExceptions {
			warnings = append(warnings, fmt.Sprintf("rule %s has real exceptions: %.0f of %.0f rows were left to break it%s, so its weight is only %.1f",
				fd.Name, exceptions, rows, m.describeException(fd.Name), weight))
		}
	}
	return slices.Concat(figures, m.linkFigures(), m.noiseFigures()), warnings
}

// countExceptions counts the rows that still differ from most of their group
// after repair, and the rows that have another to differ from.
func (m *Model) countExceptions(fd FD) (exceptions, rows float64) {
	child, g := m.byIndex[fd.Dependent], &grouping{covers: fd.Covers}
	for _, i := range fd.Determinant {
		g.by = append(g.by, m.byIndex[i])
	}
	if child == nil || len(g.by) == 0 || slices.Contains(g.by, nil) {
		return 0, 0
	}
	if at := slices.IndexFunc(m.groupings, func(h *grouping) bool {
		return h.covers == nil && g.covers == nil && slices.Equal(h.by, g.by)
	}); at >= 0 {
		g = m.groupings[at]
	} else {
		g.regroup()
	}
	counts := make([]int32, child.Size())
	for id := range int32(g.size()) {
		most, all := int32(0), int32(0)
		for _, row := range g.members(id) {
			if v := child.now[row]; v != unknown {
				counts[v]++
				most, all = max(most, counts[v]), all+1
			}
		}
		for _, row := range g.members(id) {
			// A row that fails a check's formula is damaged, and the solver has yet to repair it.
			if v := child.now[row]; v != unknown && counts[v] < most && m.refuted(child, row) {
				all--
			}
		}
		for _, row := range g.members(id) {
			counts[max(child.now[row], relation.Null)] = 0
		}
		if all > 1 {
			exceptions, rows = exceptions+float64(all-most), rows+float64(all)
		}
	}
	return exceptions, rows
}

func (m *Model) describeException(name string) string {
	for _, l := range m.Params.Links {
		if e := l.Except; l.Declared == name && e != nil {
			return fmt.Sprintf(" (column %s tells which)", e.Column)
		}
	}
	return ""
}

func (m *Model) linkFigures() (figures []Figure) {
	for _, l := range m.links {
		e := l.span()
		name := list(e.Parents) + " -> " + e.Child
		if e.Except != nil && e.Except.Only {
			name += ", exceptions by " + e.Except.Column
		}
		if r, ok := l.(*regression); ok {
			if len(e.Parents) == 0 {
				name = e.Child
			}
			figures = append(figures, Figure{name, "spread", "robust regression", r.usualSpread(), math.NaN()})
			continue
		}
		figures = append(figures, Figure{name, string(e.Kind) + "_concentration", "EM", e.Concentration, math.NaN()})
		if r, ok := l.(*rule); ok && r.sources != nil && len(r.sources.of.count) <= copyLimit {
			for source, rate := range r.sources.errors {
				if of := r.sources.of; source < len(of.count) && of.count[source] > 0 {
					figures = append(figures, Figure{e.Child + " from " + quote(of, relation.Value(source)), "source_reliability", "EM", 1 - rate, math.NaN()})
				}
			}
		}
	}
	return figures
}

func (m *Model) noiseFigures() (figures []Figure) {
	for _, c := range m.byIndex {
		for k, kind := range kinds {
			if c == nil {
				continue
			}
			if rate := max(c.rate[k], c.noise.Breaches[kind.name]); rate > 0 && (c.established(k) || rate*float64(m.rows) >= 1 && rate > sceptic) {
				figures = append(figures, Figure{c.Name + ": " + kind.name, "noise_rate", "EM", rate, math.Sqrt(rate * (1 - rate) / float64(m.rows+1))})
			}
		}
	}
	return figures
}

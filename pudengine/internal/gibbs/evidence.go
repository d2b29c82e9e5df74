package gibbs

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// pin is what is known of a cell's intended value.
type pin struct {
	known bool
	// trusted says that the cell did not pass through κ.
	trusted bool
	// position is that of the value in the domain.
	position int32
}

// Pin gives the true value of a cell of a column with a domain.
func (m *Model) Pin(row, column int, v relation.Value) error {
	return m.setPin(row, column, v, false)
}

// Trust says that a cell of a column with a domain is as it was intended, and
// so tells nothing about the noise.
func (m *Model) Trust(row, column int) error {
	return m.setPin(row, column, m.Table.Columns[column].Cells[row], true)
}

func (m *Model) setPin(row, column int, v relation.Value, trusted bool) error {
	position := m.positions[column][v]
	if position < 0 || int(position) >= len(m.Domains[column]) {
		c, text := m.Table.Columns[column], "NULL"
		if v != relation.Null {
			text = fmt.Sprintf("%q", c.Text(v))
		}
		return &RowError{Row: row, Problem: fmt.Sprintf("the true value %s of column %s is outside its domain", text, c.Name)}
	}
	if m.pins[column] == nil {
		m.pins[column] = make([]pin, m.Table.Len())
	}
	m.pins[column][row] = pin{known: true, trusted: trusted, position: position}
	return nil
}

func (m *Model) pinOf(row, column int) pin {
	if m.pins[column] == nil {
		return pin{}
	}
	return m.pins[column][row]
}

// evidence is what one row says about the tuples of one part. Identical rows share one.
type evidence struct {
	// row is the first row that has it.
	row int
	// views has K, and then the factors of κ.
	views []view
	// states lists the tuples that the pins allow.
	states []int32
}

// logWeights appends log(K·κ) of each of the states to out.
func (e *evidence) logWeights(d []distribution, out []float64) []float64 {
	for _, s := range e.states {
		sum := 0.0
		for _, v := range e.views {
			sum += d[v.family].log[v.entry(s)]
		}
		out = append(out, sum)
	}
	return out
}

// partEvidence is the evidence of all rows about one part.
type partEvidence struct {
	distinct []*evidence
	ofRow    []int32
}

func (p partEvidence) of(row int) *evidence { return p.distinct[p.ofRow[row]] }

// gather returns the evidence about each part. It fails for a row that cannot
// meet the hard checks.
func (m *Model) gather() ([]partEvidence, error) {
	all, flat := make([]partEvidence, len(m.parts)), m.distributions(m.flatWeights())
	for i, p := range m.parts {
		all[i] = m.gatherPart(p)
		for _, e := range all[i].distinct {
			possible := func(s int32) bool { return !math.IsInf(flat[p.intention.id].log[e.views[0].entry(s)], -1) }
			if !slices.ContainsFunc(e.states, possible) {
				return nil, m.unsatisfiable(p, e)
			}
		}
	}
	return all, nil
}

func (m *Model) gatherPart(p *part) partEvidence {
	result := partEvidence{ofRow: make([]int32, m.Table.Len())}
	ids, key, allowed := numbering{}, []byte(nil), map[string][]int32{}
	for row := range result.ofRow {
		key = key[:0]
		for _, c := range p.tuples.columns {
			if pin := m.pinOf(row, c); pin.known {
				key = appendInt(key, int(pin.position))
			} else {
				key = appendInt(key, -1)
			}
		}
		pins := len(key)
		key = appendInt(key, m.firstCell(p.intention, row))
		for _, f := range p.noise {
			if !m.trusted(f, row) {
				key = appendInt(appendInt(key, f.id), m.firstCell(f, row))
			}
		}
		var isNew bool
		if result.ofRow[row], isNew = ids.of(key); !isNew {
			continue
		}
		states, ok := allowed[string(key[:pins])]
		if !ok {
			states = m.allowedTuples(p, row)
			allowed[string(key[:pins])] = states
		}
		result.distinct = append(result.distinct, &evidence{row: row, views: m.views(p, row), states: states})
	}
	return result
}

func (m *Model) views(p *part, row int) []view {
	views := []view{m.viewOf(p.intention, row)}
	for _, f := range p.noise {
		if !m.trusted(f, row) {
			views = append(views, m.viewOf(f, row))
		}
	}
	return views
}

// trusted says whether all the cells that a factor of κ could change are trusted.
func (m *Model) trusted(f *factor, row int) bool {
	return !slices.ContainsFunc(f.outcome.columns, func(c int) bool { return !m.pinOf(row, c).trusted })
}

func (m *Model) allowedTuples(p *part, row int) []int32 {
	tuples := []int32{0}
	for k, c := range p.tuples.columns {
		size := int32(len(p.tuples.values[k]))
		from, to := int32(0), size
		if pin := m.pinOf(row, c); pin.known {
			from, to = pin.position, pin.position+1
		}
		longer := make([]int32, 0, len(tuples)*int(to-from))
		for _, t := range tuples {
			for position := from; position < to; position++ {
				longer = append(longer, t*size+position)
			}
		}
		tuples = longer
	}
	return tuples
}

func (m *Model) unsatisfiable(p *part, e *evidence) error {
	var names []string
	for k, t := range p.intention.terms {
		violates := func(s int32) bool { return p.intention.vector(e.views[0].entry(s))[k] != 0 }
		if m.Terms[t].hard() && slices.ContainsFunc(e.states, violates) {
			names = append(names, m.Terms[t].Name)
		}
	}
	return &RowError{Row: e.row, Constraints: names, Problem: fmt.Sprintf(
		"no values of %s within their domains, and true values where known, meet the hard constraint %s",
		m.columnNames(p.tuples.columns), strings.Join(names, ", "))}
}

package reading

import (
	"math"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// A text is cut into the part that stays and the part that was moved. The class
// of a cut says which parts occur in their columns; a moved part that does not
// must at least have a form that is usual there.
const (
	cutPlausible = 1 + iota
	cutStayKnown
	cutMovedKnown
	cutBothKnown
	cutClasses
)

const (
	// moveSampleRows is how many blank rows, and how many filled ones, are compared.
	moveSampleRows = 1000
	// usualForm is the share of a column that makes a form usual.
	usualForm = 0.3
	// maxMovedWords bounds the cuts that are tried.
	maxMovedWords = 6
	minMovedRows  = 3
)

// move is the text of one column added to another's, leaving a blank.
type move struct {
	// Columns names the column that took the text, then the one left blank.
	Columns [2]string `json:"columns"`
	// Before says that the moved text stands first.
	Before bool `json:"before,omitempty"`
	// Posterior is, for each class of cut, the probability of a move.
	Posterior [cutClasses]float64 `json:"posterior"`
}

type cut struct {
	class       int
	stay, moved string
}

func (m move) columns() [2]string { return m.Columns }

func (m move) reader(a, b *census) pairReader {
	cutter := m.cutter(a, b, formsOf(b))
	best := memo(a, b.count(relation.Null), cutter)
	// A text that also occurs beside a filled cell is whole as it stands.
	whole := make([]bool, len(a.counts))
	for row, x := range a.Cells {
		whole[x] = whole[x] || b.Cells[row] != relation.Null
	}
	return pairReader{
		noise:  Moved,
		reason: "The value of " + b.Name + " was written into " + a.Name + ", and left a blank.",
		read: func(x, y relation.Value) ([2]string, float64) {
			if y != relation.Null || whole[x] {
				return [2]string{}, 0
			}
			c := best(x)
			return [2]string{c.stay, c.moved}, m.Posterior[c.class]
		},
	}
}

// cutter returns a function that finds the best cut of a value of a.
func (m move) cutter(a, b *census, usual *forms) func(relation.Value) cut {
	return func(v relation.Value) cut {
		text := a.Text(v)
		var best cut
		for words, i := 0, 0; i < len(text) && words < maxMovedWords; i++ {
			at := len(text) - 1 - i
			if m.Before {
				at = i
			}
			if text[at] != ' ' && text[at] != ',' {
				continue
			}
			words++
			c := cut{stay: strings.TrimRight(text[:at], " ,-"), moved: strings.TrimLeft(text[at:], " ,")}
			if m.Before {
				c.stay, c.moved = c.moved, c.stay
			}
			// Of two known cuts the longer is right: West Virginia, not Virginia.
			if c.classify(a, b, usual); c.class > best.class || c.class == best.class && c.class >= cutMovedKnown {
				best = c
			}
		}
		return best
	}
}

func (c *cut) classify(a, b *census, usual *forms) {
	switch {
	case c.stay == "" || c.moved == "":
		return
	case b.occurrences(c.moved) > 0:
		c.class = cutMovedKnown
	case usual[formOf(c.moved)] >= usualForm:
		c.class = cutPlausible
	default:
		return
	}
	if a.occurrences(c.stay) > 0 {
		c.class++
	}
}

func learnMoves(columns []*census, rows []int) []move {
	blanks, looks := make([][]int, len(columns)), make([]*forms, len(columns))
	for i, c := range columns {
		if c.filled > 0 && c.count(relation.Null) >= minMovedRows {
			blanks[i], looks[i] = blankRows(c), formsOf(c)
		}
	}
	var moves []move
	try := func(i, j int) {
		for _, before := range []bool{false, true} {
			m := move{Columns: [2]string{columns[i].Name, columns[j].Name}, Before: before}
			if blanks[j] != nil && m.fit(columns[i], columns[j], looks[j], blanks[j], rows) {
				moves = append(moves, m)
			}
		}
	}
	eachPair(columns, func(i, j int) {
		try(i, j)
		try(j, i)
	})
	return moves
}

func blankRows(c *census) []int {
	wanted := sample(c.count(relation.Null), moveSampleRows)
	rows, seen := make([]int, 0, len(wanted)), 0
	for row, v := range c.Cells {
		if v != relation.Null {
			continue
		}
		if len(rows) < len(wanted) && wanted[len(rows)] == seen {
			rows = append(rows, row)
		}
		seen++
	}
	return rows
}

// fit compares the cuts beside blanks with those beside filled cells, which are
// all accidents. The excess is the maximum-likelihood share of moves.
func (m *move) fit(a, b *census, usual *forms, blanks, rows []int) bool {
	best := m.cutter(a, b, usual)
	var seen, accidents [cutClasses]float64
	texts := map[relation.Value]bool{}
	for _, row := range blanks {
		class := best(a.Cells[row]).class
		if seen[class]++; class >= cutStayKnown {
			texts[a.Cells[row]] = true
		}
	}
	// One text that always comes with a blank is a category of its own.
	if len(texts) < minMovedRows {
		return false
	}
	filled := 0.0
	for _, row := range rows {
		if b.Cells[row] != relation.Null {
			accidents[best(a.Cells[row]).class]++
			filled++
		}
	}
	gain := 0.0
	for class := cutPlausible; class < cutClasses; class++ {
		expected := (accidents[class] + 0.5) / (filled + 1) * float64(len(blanks))
		if n := seen[class]; n > 4*expected {
			m.Posterior[class] = 1 - (expected+0.1)/(n+0.1)
			if class >= cutStayKnown {
				gain += n*math.Log(n/expected) - n + expected
			}
		}
	}
	// Either some cuts are right on both sides, or moves explain most blanks.
	likely := seen[cutStayKnown] + seen[cutMovedKnown] + seen[cutBothKnown]
	attested := m.Posterior[cutBothKnown] > 0 && seen[cutBothKnown] >= likely/5
	return gain >= earnedGain && (attested || 2*likely > float64(len(blanks)))
}

package auto

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/auto/internal/spell"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// comparisonBudget bounds the pairs of values compared outright, which
	// finds typos of several slips. The commonest values get the budget.
	comparisonBudget = 2_000_000
	// comparisonTries bounds the alignments for one value, where all look alike.
	comparisonTries = 48
	// commonWord is how many values must share a word for a lone word near it to
	// be corrected, giving a value that no row has.
	commonWord = 20
	// shortWord is the length up to which words resemble each other by chance.
	shortWord = 3
	// typoBytes is the length past which texts are not compared.
	typoBytes = 2000
)

// untaught is the typist who makes true variants: any slip is as good as another.
var untaught spell.Typist

// typoKind is a few slips of the keyboard. Which slips are common is learned
// for the whole table.
func typoKind() kind {
	return kind{
		name: "typo", witnesses: 2,
		density: func(c *column, x, y relation.Value) float64 { return c.mistyping(&c.shared.Typist, x, y) },
		variant: func(c *column, x, y relation.Value) float64 { return c.mistyping(&untaught, x, y) },
		origins: proposeNeighbours, guesses: proposeWords,
		observe: func(c *column, t *tally, x relation.Value, y shown, weight float64) {
			if script, ok := c.align(x, y.value); ok {
				t.typist.Observe(&script, weight, &c.shared.Typist, c.alphabet)
			}
		},
		describe: func(c *column, x, y relation.Value) string {
			script, _ := c.align(x, y)
			switch n := max(script.Len, script.Every); {
			case n > 1:
				return fmt.Sprintf("%d characters differ", n)
			case script.Edits[0].Op == spell.Transpose:
				return "two characters are swapped"
			}
			return "one character differs"
		},
	}
}

func (c *column) align(x, y relation.Value) (spell.Script, bool) {
	if len(c.Text(x)) > typoBytes {
		return spell.Script{}, false
	}
	return spell.Align(c.Text(x), c.Text(y))
}

func (c *column) mistyping(by *spell.Typist, x, y relation.Value) float64 {
	script, ok := c.align(x, y)
	if !ok {
		return 0
	}
	return by.Prob(&script, c.alphabet)
}

// proposeNeighbours offers the repeated values that are a few slips away.
func proposeNeighbours(c *column, p *proposals) {
	values, texts := c.repeated()
	if len(values) == 0 {
		return
	}
	index := spell.NewIndex(texts)
	sketches := make([]spell.Sketch, min(len(values), comparisonBudget/(len(p.suspects)+1)))
	for i := range sketches {
		sketches[i] = spell.NewSketch(texts[i])
	}
	var near []int32
	for _, y := range p.suspects {
		text := c.Text(y)
		near = index.Near(text, near[:0])
		for _, i := range near[:min(len(near), 2*originLimit)] {
			p.add(y, values[i])
		}
		if len(near) >= originLimit/2 || c.count[y] > rare*originLimit {
			continue // Farther values add nothing in a crowded space, or for a common value.
		}
		sketch, tries := spell.NewSketch(text), 0
		for i, other := range sketches {
			if c.count[values[i]] < 2*c.count[y] {
				break
			}
			if gap := len(text) - len(texts[i]); max(gap, -gap) < spell.MaxEdits && sketch.Within(other, spell.MaxEdits-1) && tries < comparisonTries {
				tries++
				if _, ok := c.align(values[i], y); ok {
					p.add(y, values[i])
				}
			}
		}
	}
}

// proposeWords corrects a rare word that is near a common one, so that a value
// can be repaired although no row spells it right.
func proposeWords(c *column, p *proposals) {
	split := func(v relation.Value) []string { return strings.FieldsFunc(c.Text(v), unicode.IsSpace) }
	counts, common := map[string]int{}, []string(nil)
	stride := c.distinct/smallVocabulary + 1
	for v := 1; v < len(c.count); v += stride {
		if c.count[v] == 0 {
			continue
		}
		for _, word := range split(relation.Value(v)) {
			if counts[word]++; counts[word] == commonWord && len(word) > shortWord {
				common = append(common, word)
			}
		}
	}
	if len(common) == 0 {
		return
	}
	index := spell.NewIndex(common)
	var near []int32
	for _, y := range p.suspects {
		if c.count[y] > rare || len(c.Text(y)) > longText {
			continue
		}
		for _, word := range split(y) {
			if counts[word] >= commonWord {
				continue
			}
			near = index.Near(word, near[:0])
			for _, i := range near {
				if counts[common[i]] >= commonWord*counts[word] {
					p.addText(y, strings.Replace(c.Text(y), word, common[i], 1))
				}
			}
		}
	}
}

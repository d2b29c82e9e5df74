package auto

import (
	"slices"
	"strings"
	"unicode"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// truncatedVariant is the share of true variants that are a prefix of another,
// and wordVariant the share that are its first words, as York is of York Harbor.
const truncatedVariant, wordVariant = 0.1, 0.5

// truncationKind is a text cut short by more than one character.
func truncationKind() kind {
	density := func(c *column, x, y relation.Value) float64 {
		whole, part := c.Text(x), c.Text(y)
		if c.spec.Kind == relation.Text && len(part)+1 < len(whole) && strings.HasPrefix(whole, part) &&
			strings.ContainsFunc(whole[len(part):], func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }) {
			return 1 / float64(len(whole))
		}
		return 0
	}
	return kind{
		name: "truncation", witnesses: 3, density: density,
		variant: func(c *column, x, y relation.Value) float64 {
			p := density(c, x, y)
			if p > 0 && !wordAt(c.Text(x), len(c.Text(y))) {
				return wordVariant
			}
			return truncatedVariant * p
		},
		origins: func(c *column, p *proposals) {
			if c.spec.Kind != relation.Text {
				return
			}
			_, texts := c.repeated()
			slices.Sort(texts)
			for _, y := range p.suspects {
				part := c.Text(y)
				at, _ := slices.BinarySearch(texts, part)
				for _, whole := range texts[at:min(len(texts), at+2*originLimit)] {
					if !strings.HasPrefix(whole, part) {
						break
					}
					p.addText(y, whole)
				}
			}
		},
		describe: func(*column, relation.Value, relation.Value) string { return "the text is cut short" },
	}
}

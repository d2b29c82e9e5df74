package reading

import (
	"fmt"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// lookalikeProbability is that of such a text standing for its digits.
const lookalikeProbability = 0.95

// lookalikes maps letters to the digits that typists and scanners take them for.
var lookalikes = strings.NewReplacer("O", "0", "o", "0", "l", "1", "I", "1")

// readLookalike reads a number or date in which letters stand for digits, as in
// 1O.50, if the column has values of that size. Otherwise it returns nil.
func (p *typedParams) readLookalike(text string) *guess {
	if p.Type.Kind != relation.Number && p.Type.Kind != relation.Date || !hasDigit(text) || !hasLetter(text) {
		return nil
	}
	text = trim(text)
	digits := lookalikes.Replace(text)
	// A last l is litres, and a letter apart from the digits is a word.
	if hasLetter(digits) || strings.HasSuffix(text, "l") || strings.Contains(text, " ") {
		return nil
	}
	readings := p.Type.parse(digits, "")
	if len(readings) != 1 {
		return nil
	}
	if low, high, ok := p.usualRange(1); ok && (readings[0].position < low || readings[0].position > high) {
		return nil
	}
	return &guess{
		noise: Mistyped, options: valueOrNull(readings[0].text, lookalikeProbability),
		reason: fmt.Sprintf("The text was read as %q, with letters taken for the digits that they resemble.", digits),
	}
}

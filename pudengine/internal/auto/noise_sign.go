package auto

import (
	"math"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// signKind is a number with the wrong sign. Refunds and frosts are real, so
// only a check can tell.
func signKind() kind {
	density := func(c *column, x, y relation.Value) float64 {
		if c.signed(y) && c.numbers[x] == -c.numbers[y] {
			return 1
		}
		return 0
	}
	return kind{
		name: "sign", needsBreach: true, witnesses: 1, density: density, variant: density,
		origins: func(c *column, p *proposals) {
			for _, y := range p.suspects {
				if c.breaches(y) && c.signed(y) {
					p.addText(y, negated(c.Text(y)))
				}
			}
		},
		describe: func(*column, relation.Value, relation.Value) string { return "only the sign differs" },
	}
}

// signed reports whether y is a number whose sign may be wrong.
func (c *column) signed(y relation.Value) bool {
	return c.numbers != nil && c.spec.Kind != relation.Date && !math.IsNaN(c.numbers[y]) && !c.marksMissing(y)
}

func negated(number string) string {
	if size, negative := strings.CutPrefix(number, "-"); negative {
		return size
	}
	return "-" + strings.TrimPrefix(number, "+")
}

package auto

import (
	"fmt"
	"strconv"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// centuryKind is a date that is a hundred years off, because its year was once
// written with two digits.
func centuryKind() kind {
	density := func(c *column, x, y relation.Value) float64 {
		if c.spec.Kind == relation.Date && (c.Text(x) == centuriesOn(c.Text(y), -1) || c.Text(x) == centuriesOn(c.Text(y), 1)) {
			return 1 // Two digits leave one wrong century to choose.
		}
		return 0
	}
	return kind{
		name: "century", needsBreach: true, witnesses: 1, density: density, variant: density,
		origins: func(c *column, p *proposals) {
			for _, y := range p.suspects {
				if c.spec.Kind == relation.Date && c.breaches(y) {
					p.addText(y, centuriesOn(c.Text(y), -1))
					p.addText(y, centuriesOn(c.Text(y), 1))
				}
			}
		},
		describe: func(*column, relation.Value, relation.Value) string { return "only the century differs" },
	}
}

// centuriesOn returns a date that many centuries later, or "".
func centuriesOn(date string, n int) string {
	century, err := strconv.Atoi(date[:min(len(date), 2)])
	if err != nil || len(date) < 2 || century+n < 0 {
		return ""
	}
	return fmt.Sprintf("%02d%s", century+n, date[2:])
}

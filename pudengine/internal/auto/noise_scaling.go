package auto

import (
	"fmt"
	"math"
	"strconv"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// decades lists the powers of ten by which units and misplaced points go wrong.
var decades = [...]int{-6, -3, -2, -1, 1, 2, 3, 6}

const (
	// significant is the number of digits that survive arithmetic in float64.
	significant = 14
	// decadePrior is the weight, in cases, of "each power is as likely as another".
	decadePrior = 4.0
)

// scalingKind is a number multiplied by a power of ten.
func scalingKind() kind {
	return kind{
		name: "power of ten", witnesses: 3,
		density: func(c *column, x, y relation.Value) float64 {
			d := c.decade(x, y)
			if d != 0 && len(c.noise.Decades) == 0 {
				return 1.0 / float64(len(decades))
			}
			return c.noise.Decades[d]
		},
		variant: func(c *column, x, y relation.Value) float64 {
			if c.decade(x, y) != 0 {
				return 1.0 / float64(len(decades))
			}
			return 0
		},
		origins: func(c *column, p *proposals) {
			if c.numbers == nil {
				return
			}
			byNumber := map[float64]relation.Value{}
			values, _ := c.repeated()
			for _, x := range values {
				byNumber[c.numbers[x]] = x
			}
			for _, y := range p.suspects {
				for _, d := range decades {
					if n := shift(c.numbers[y], -d); !math.IsNaN(n) {
						p.add(y, byNumber[n])
					}
				}
			}
		},
		observe: func(c *column, t *tally, x relation.Value, y shown, weight float64) {
			t.decades[c.decade(x, y.value)] += weight
		},
		describe: func(c *column, x, y relation.Value) string {
			d, way := c.decade(x, y), "large"
			if d < 0 {
				d, way = -d, "small"
			}
			return fmt.Sprintf("%s is %.0f times too %s", c.Text(y), math.Pow10(d), way)
		},
	}
}

// decade returns d if y is x·10^d for one of decades, and otherwise 0.
func (c *column) decade(x, y relation.Value) int {
	if c.numbers == nil || c.spec.Kind == relation.Date {
		return 0
	}
	ratio := c.numbers[y] / c.numbers[x]
	for _, d := range decades {
		// The second test is slow, and tells a long code that lost its last digit from a tenth.
		if math.Abs(ratio/math.Pow10(d)-1) < 1e-12 && shift(c.numbers[x], d) == shift(c.numbers[y], 0) && math.Abs(c.numbers[x]) < math.Pow10(significant+1) {
			return d
		}
	}
	return 0
}

// shift returns n·10^d, free of the error of binary fractions.
func shift(n float64, d int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(n*math.Pow10(d), 'e', significant, 64), 64)
	return rounded
}

func (c *column) learnDecades(t *tally) {
	c.noise.Decades = nil
	if t.cases[scaling] < 1 {
		return
	}
	c.noise.Decades = map[int]float64{}
	for _, d := range decades {
		c.noise.Decades[d] = (t.decades[d] + decadePrior/float64(len(decades))) / (t.cases[scaling] + decadePrior)
	}
}

package auto

import (
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// A cell that breaks a check or a domain is a breach. Breaches have rates of
// noise of their own: any kind may be behind one, without that casting doubt on
// the cells that keep the check.

// FirmCheck is the most that a column's checks may leave of a value's K for the
// value to give way to NULL. A learned check is that firm while no more than a
// fifth of the rows break it.
const FirmCheck = 0.01

// breaches reports whether y is a value that the column's own checks object to.
func (c *column) breaches(y relation.Value) bool {
	return c.spec.Allowed != nil && y != relation.Null && c.allowed[y] < 1
}

// marksMissing accepts 0, -1, -9, -99 and so on, which programs write for no
// value. As a breach, one has no origin, and says nothing of other breaches.
func (c *column) marksMissing(y relation.Value) bool {
	whole, fraction, _ := strings.Cut(c.Text(y), ".")
	nines := strings.HasPrefix(whole, "-9") && strings.TrimRight(whole, "9") == "-"
	return strings.Trim(fraction, "0") == "" && (whole == "0" || whole == "-1" || nines)
}

// ratesAt returns the rates of noise for a cell that shows y.
func (c *column) ratesAt(y relation.Value) *rates {
	if c.breaches(y) {
		return &c.breach
	}
	return &c.rate
}

// presumedRate is the rate of a kind of noise that a declared constraint implies.
func (c *column) presumedRate() float64 {
	return max(presumedCases/(float64(len(c.seen))+ratePrior), sceptic)
}

func (c *column) tuneBreaches() {
	c.breach = c.rate
	for k, kind := range kinds {
		if !c.spec.Frozen && (k == junk || kind.needsBreach || kind.density != nil && c.rate[k] > 0) {
			c.breach[k] = max(c.rate[k], c.presumedRate()+c.noise.Breaches[kind.name])
		}
	}
}

// learnBreaches leaves one case of each kind out, so that none vouches for itself.
func (c *column) learnBreaches(t *tally) {
	c.noise.Breaches = map[string]float64{}
	for k, kind := range kinds {
		if t.breaches[k] > 1 {
			c.noise.Breaches[kind.name] = min((t.breaches[k]-1)/(float64(len(c.seen))+ratePrior), mostNoise)
		}
	}
}

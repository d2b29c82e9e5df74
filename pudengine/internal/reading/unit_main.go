package reading

import (
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// The prior weight of a unit as that of a column's bare numbers is its share of
// the rows that name a unit, and then these.
const (
	// customaryUnit is for one that no row names. It takes a number far outside
	// the column to overcome.
	customaryUnit = 0.05
	// namedUnit is for the one that ends the column's name, as in weight_kg.
	namedUnit = 20
)

// anchorMargin is the share of the anchors' range by which a value may well lie outside it.
const anchorMargin = 0.5

// customary lists the units that a column may be in without ever saying so.
var customary = strings.Fields("mg g kg t mm cm m km ml l ms s min h day month year byte kb mb gb tb w kw wh kwh hz khz mhz ghz")

// learnUnits finds the words that recur next to the numbers, and the unit to
// which the others are converted.
func (p *typedParams) learnUnits(c *census) {
	values, rows := map[string]int{}, map[measure]int{}
	var bare [][]parse
	var measured []parse
	bareRows, measuredRows := 0, 0
	for _, v := range c.survey {
		parses := p.Type.parse(c.Text(v), "")
		if len(parses) == 0 && p.Type.Kind == relation.Number { // It may fit once it is converted.
			parses = slices.DeleteFunc((&Type{Kind: relation.Number}).parse(c.Text(v), ""), func(x parse) bool { return x.unit == "" })
		}
		i := slices.IndexFunc(parses, func(x parse) bool { return x.unit != "" })
		if i < 0 {
			bare, bareRows = append(bare, parses), bareRows+min(len(parses), 1)*c.count(v)
			continue
		}
		values[unitWord(parses[i].unit)]++
		if m, ok := measureOf(parses[i].unit); ok {
			rows[m] += c.count(v)
			measured, measuredRows = append(measured, parses[i]), measuredRows+c.count(v)
		}
	}
	priors := map[string]float64{}
	for _, unit := range slices.Sorted(maps.Keys(values)) {
		if values[unit] >= min(unitValues, len(c.survey)) {
			p.Units = append(p.Units, unit)
		}
		if m, ok := measureOf(unit); ok {
			if priors[unit] = float64(rows[m]) / float64(measuredRows); priors[unit] > priors[p.MainUnit] {
				p.MainUnit = unit
			}
		}
	}
	if measuredRows > 0 && bareRows > measuredRows {
		for _, unit := range customary {
			priors[unit] += customaryUnit
		}
		priors[unitInName(c.Name)] += namedUnit
		p.MainUnit = (&typedParams{Type: p.Type, Anchors: anchorsOf(bare), MainUnit: p.MainUnit}).likeliestUnit(priors, measured)
	}
}

// likeliestUnit returns the unit, of the main one's dimension, in which the
// measured values lie best among the anchors.
func (p *typedParams) likeliestUnit(priors map[string]float64, measured []parse) string {
	main, _ := measureOf(p.MainUnit)
	best, most := p.MainUnit, math.Inf(-1)
	for _, unit := range slices.Sorted(maps.Keys(priors)) {
		to, _ := measureOf(unit)
		if to.dimension != main.dimension {
			continue
		}
		score := math.Log(priors[unit])
		for _, x := range measured {
			if from, _ := measureOf(x.unit); from.dimension == to.dimension {
				score += min(1, hintWorth/float64(len(measured))) * math.Log(p.withinAnchors(x.position+math.Log10(from.size/to.size)))
			}
		}
		if score > most {
			best, most = unit, score
		}
	}
	return best
}

// withinAnchors is density, but flat where a position lies clear of all anchors:
// 165 among weights of 55 to 95 is near them only on the scale of density.
func (p *typedParams) withinAnchors(position float64) float64 {
	if n := len(p.Anchors); n > 0 {
		low, high := p.Anchors[0], p.Anchors[n-1]
		if margin := anchorMargin * (high - low); position >= low-margin && position <= high+margin {
			return p.density(position)
		}
	}
	return p.density(math.Inf(1))
}

// unitInName returns the last word of a name such as weight_kg or weightKg. It
// is empty for a rate, such as price_per_kg.
func unitInName(name string) string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	words := strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) })
	if len(words) == 0 || slices.Contains(words, "per") {
		return ""
	}
	return words[len(words)-1]
}

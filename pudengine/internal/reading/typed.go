package reading

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// castSpace is the white space that Postgres ignores around a value.
	castSpace = " \t\n\r\v\f"
	// anchorCount is how many quantiles describe where a column's values lie.
	anchorCount = 200
	// rangeAnchors is the least number of them that show the column's range.
	rangeAnchors = 20
	// labelWorth is how many unambiguous values a label counts as.
	labelWorth = 3
	// negligible is the probability below which a reading is not listed.
	negligible = 0.001
	// A word next to a number is surely a unit once it is seen with unitValues
	// values. A word seen less often may be the wreck of a digit: it is a unit with
	// probability strangeSuffix after the digits, and strangePrefix before them.
	unitValues    = 3
	strangeSuffix = 0.8
	strangePrefix = 0.3
)

const validReason = "The text is a valid value of the declared type."

// parse is one reading of a text that fits the declared type.
type parse struct {
	text string
	// position is a number's order of magnitude, or a date in years.
	position float64
	// weight is the prior of the reading, apart from its votes.
	weight float64
	votes  votes
	unit   string
	same   bool
}

func (t *Type) parse(text, mainUnit string) []parse {
	switch t.Kind {
	case relation.Number:
		return t.parseNumber(text, mainUnit)
	case relation.Date:
		return t.parseDate(text)
	default:
		return parseBoolean(text)
	}
}

// Canonical returns the text under which Apply interns the value that Postgres
// casts text to, or else the only reading of text. It is false if the type
// cannot hold that value, or if text has no reading or several.
func (t *Type) Canonical(text string) (string, bool) {
	parses := t.parse(text, "")
	if i := slices.IndexFunc(parses, func(p parse) bool { return p.same }); i >= 0 {
		return parses[i].text, true
	}
	if !unambiguous(parses) || parses[0].unit != "" {
		return "", false
	}
	return parses[0].text, true
}

func unambiguous(parses []parse) bool {
	return len(parses) > 0 && !slices.ContainsFunc(parses, func(p parse) bool { return p.text != parses[0].text })
}

// typedParams is how a column with a declared type is written.
type typedParams struct {
	Type   Type   `json:"type"`
	Shares shares `json:"shares"`
	// Anchors holds quantiles of the positions of the unambiguous values.
	Anchors []float64 `json:"anchors,omitempty"`
	// Units lists the words that recur next to the numbers, sorted.
	Units    []string `json:"units,omitempty"`
	MainUnit string   `json:"main_unit,omitempty"`
}

func learnTyped(c *census, t Type, examples []example) *typedParams {
	p := &typedParams{Type: t, Shares: conventionPriors}
	p.learnUnits(c)
	var parsed [][]parse
	for _, v := range c.survey {
		parsed = append(parsed, t.parse(c.Text(v), p.MainUnit))
	}
	for _, e := range examples {
		truth, _ := t.Canonical(e.truth.text)
		agreeing := slices.DeleteFunc(t.parse(e.observed, p.MainUnit), func(x parse) bool { return x.text != truth })
		for range labelWorth {
			parsed = append(parsed, agreeing)
		}
	}
	p.Anchors = anchorsOf(parsed)
	// The second round lets each convention profit from what the others settled.
	for range 2 {
		for c := range conventions {
			p.Shares[c] = posteriorShare(p.prior(c), p.evidence(c, parsed))
		}
	}
	return p
}

func anchorsOf(parsed [][]parse) (anchors []float64) {
	var positions []float64
	for _, parses := range parsed {
		if unambiguous(parses) {
			positions = append(positions, parses[0].position)
		}
	}
	slices.Sort(positions)
	for _, i := range sample(len(positions), anchorCount) {
		anchors = append(anchors, positions[i])
	}
	return anchors
}

// usualRange returns the positions between which the column's values lie, with a margin.
func (p *typedParams) usualRange(margin float64) (low, high float64, ok bool) {
	if len(p.Anchors) < rangeAnchors {
		return 0, 0, false
	}
	skip := len(p.Anchors) / 100 // The outermost may be damaged themselves.
	return p.Anchors[skip] - margin, p.Anchors[len(p.Anchors)-1-skip] + margin, true
}

// prior lets dates with dots follow the column's other dates, if those are settled.
func (p *typedParams) prior(c convention) float64 {
	if other := p.Shares[dayFirst]; c == dottedDayFirst && (other > 0.9 || other < 0.1) {
		return (conventionPriors[c] + 3*other) / 4
	}
	return conventionPriors[c]
}

// evidence returns what each value says about one convention.
func (p *typedParams) evidence(c convention, parsed [][]parse) []evidence {
	var all []evidence
	for _, parses := range parsed {
		if !slices.ContainsFunc(parses, func(x parse) bool { return x.votes[c] != 0 }) {
			continue
		}
		var e evidence
		for _, x := range parses {
			w := x.weight * p.Shares.probability(x.votes, c) * p.density(x.position)
			if x.votes[c] != yes {
				e.no += w
			}
			if x.votes[c] != no {
				e.yes += w
			}
		}
		if e.no != e.yes {
			all = append(all, e)
		}
	}
	return all
}

// density says how well a position fits the column. It averages windows of
// three widths, and gives a flat density the weight of two more anchors.
func (p *typedParams) density(position float64) float64 {
	widths, span := [...]float64{0.2, 0.5, 1.2}, 12.0 // orders of magnitude
	if p.Type.Kind == relation.Date {
		widths, span = [...]float64{0.5, 3, 15}, 200 // years
	}
	sum := 2 / span
	for _, w := range widths {
		near := sort.SearchFloat64s(p.Anchors, position+w) - sort.SearchFloat64s(p.Anchors, position-w)
		sum += float64(near) / (2 * w * float64(len(widths)))
	}
	return sum
}

func (p *typedParams) read(_ relation.Value, text string) *guess {
	parses := p.Type.parse(text, p.MainUnit)
	if len(parses) == 0 {
		return &guess{
			noise: Unreadable, options: []option{{cell: null, probability: 1}},
			reason: "The text has no reading as " + p.Type.noun() + " that fits the declared type.",
		}
	}
	if len(parses) > 1 {
		for i, x := range parses {
			parses[i].weight *= p.Shares.probability(x.votes, conventions) * p.density(x.position)
		}
		slices.SortStableFunc(parses, func(a, b parse) int { return cmp.Compare(b.weight, a.weight) })
	}
	g := &guess{noise: Typed, options: merge(parses), reason: p.reason(parses)}
	if trust := p.trust(parses[0].unit); trust < 1 {
		for i := range g.options {
			g.options[i].probability *= trust
		}
		g.options = append(g.options, option{cell: null, probability: 1 - trust})
		if trust < 0.5 {
			g.noise, g.reason = Unreadable, "The text holds digits, but is more likely a code or a phrase than a number."
		}
	}
	return g
}

// merge turns parses, the heaviest first, into options with distinct values.
func merge(parses []parse) []option {
	options := make([]option, 0, len(parses))
	sum := 0.0
	for _, x := range parses {
		i := slices.IndexFunc(options, func(o option) bool { return o.text == x.text })
		switch {
		case i >= 0:
			options[i].probability += x.weight
		case x.weight < negligible*parses[0].weight:
			continue
		default:
			options = append(options, option{cell{text: x.text}, x.weight, x.same})
		}
		sum += x.weight
	}
	for i := range options {
		options[i].probability /= sum
	}
	return options
}

// trust is the probability that text with this unit is a number at all.
func (p *typedParams) trust(unit string) float64 {
	if unit == "" {
		return 1
	}
	_, known := measureOf(unit)
	_, recurs := slices.BinarySearch(p.Units, unitWord(unit))
	switch {
	case known || recurs:
		return 1
	case strings.Contains(unit, prefixMark):
		return strangePrefix
	}
	return strangeSuffix
}

// reason names the first convention on which the best reading beat another.
func (p *typedParams) reason(parses []parse) string {
	best := parses[0]
	if best.same && len(parses) == 1 {
		return validReason
	}
	read := "The text was read as " + p.Type.noun()
	for c, answer := range best.votes {
		if answer != 0 && slices.ContainsFunc(parses, func(x parse) bool { return x.votes[c] != answer && x.text != best.text }) {
			return read + " " + conventionReasons[c][answer-no] + ", which suits the column at least as well as any other reading."
		}
	}
	if best.votes[unitsConvert] == yes {
		return read + " and converted to the column's main unit."
	}
	if best.unit != "" {
		return read + ", without the words around it."
	}
	return read + ", the declared type of the column."
}

func (t *Type) noun() string {
	switch {
	case t.Kind == relation.Number:
		return "a number"
	case t.Kind == relation.Date && t.HasTime:
		return "a date and time"
	case t.Kind == relation.Date:
		return "a date"
	}
	return "a boolean"
}

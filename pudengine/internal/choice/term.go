package choice

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// Term is what one piece of evidence adds to the log-odds of one alternative
// against another.
type Term struct {
	Kind    string
	Text    string
	LogOdds float64
}

// The kinds of term.
const (
	// Label is a label or a trust.
	Label = "label"
	// Given is a weight that the user gave: keep_odds or a candidate's.
	Given = "given"
	// Frequency is how likely a value or a row is by itself.
	Frequency = "frequency"
	// Dependency is what the rows with the same values in other columns say.
	Dependency = "dependency"
	// Noise is how likely the damage is that would lead to what was observed.
	Noise = "noise"
	// Feature is a declared or learned feature.
	Feature = "feature"
	// Constraint is a declared constraint, domain or type.
	Constraint = "constraint"
	// Remainder is what the other terms leave of the odds. Its text says why.
	Remainder = "remainder"
)

// Quote shows a value in the text of a term.
func Quote(c *relation.Column, v relation.Value) string {
	const longest = 60
	switch text := []rune(c.Text(v)); {
	case v == relation.Null:
		return "NULL"
	case len(text) > longest:
		return `"` + string(text[:longest-1]) + `…"`
	}
	return `"` + c.Text(v) + `"`
}

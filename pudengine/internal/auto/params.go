package auto

import "github.com/pud-fdw/pud-fdw/pudengine/internal/auto/internal/spell"

// Params is what was learned. It survives JSON, and names columns and values
// by their text, so that it applies to other rows of the same table.
type Params struct {
	Links    []*Link           `json:"links"`
	Noise    map[string]*Noise `json:"noise"`
	Typist   spell.Typist      `json:"typist"`
	Rewrites []Rewrite         `json:"rewrites,omitempty"`
	// Identities holds those among the columns that a check compares.
	Identities []Identity `json:"identities,omitempty"`
}

// LinkKind says how a column depends on its parents.
type LinkKind string

// The kinds of link.
const (
	// Rule: the rows of a group share one value, with rare exceptions.
	Rule LinkKind = "rule"
	// Association: each group has a distribution of its own.
	Association LinkKind = "association"
	// Regression: a number or date is near a sum of effects of its parents.
	Regression LinkKind = "regression"
)

// Link is one dependency of K.
type Link struct {
	Kind    LinkKind `json:"kind"`
	Parents []string `json:"parents"`
	Child   string   `json:"child"`
	// Declared names the user's FD. It is empty for a link found in the data.
	Declared string `json:"declared,omitempty"`
	// Mutual says that the user declared the reverse rule too.
	Mutual bool `json:"mutual,omitempty"`
	// Concentration is that of each group's Dirichlet process: the next row of
	// a group of n has a value of its own with odds Concentration to n.
	Concentration float64 `json:"concentration"`
	// Nearby holds, for neighbourhoods of growing size, the chance that a new
	// group takes the value of one whose determinant sorts near its own.
	Nearby []float64 `json:"nearby,omitempty"`
	// Echo is the chance that a wrong value repeats another of its group.
	Echo float64 `json:"echo,omitempty"`
	// Except splits a rule in two, where one set of rows has values of its own.
	Except *Exception `json:"except,omitempty"`
}

// Exception is the set of rows that have one of Values in Column.
type Exception struct {
	Column string   `json:"column"`
	Values []string `json:"values"`
	// Only says that the link covers these rows, and not the rest.
	Only bool `json:"only,omitempty"`
}

// Noise is κ for one column.
type Noise struct {
	// Rates holds, by kind, the share of cells that it damages.
	Rates map[string]float64 `json:"rates"`
	// Breaches holds the same for damage that leaves a cell breaking a check.
	Breaches map[string]float64 `json:"breaches,omitempty"`
	// Shown marks the kinds of which there were clear cases.
	Shown map[string]bool `json:"shown,omitempty"`
	// Rewrites holds the chance that each of Params.Rewrites hits a value to
	// which it applies.
	Rewrites []float64 `json:"rewrites,omitempty"`
	// Defaults holds the values that replace others unusually often, each with
	// its share of all replacements.
	Defaults map[string]float64 `json:"defaults,omitempty"`
	// Decades holds the share of each power of ten among scaled numbers.
	Decades map[int]float64 `json:"decades,omitempty"`
	// Gaps holds, for each column that a check compares with this one, how far
	// apart the two are at most in most rows.
	Gaps map[string]float64 `json:"gaps,omitempty"`
	// Variants is the share of true values that resemble another true value.
	Variants float64 `json:"variants"`
}

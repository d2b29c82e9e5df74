package damage

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// Kind is a kind of noise.
type Kind string

// The kinds of noise.
const (
	Abbreviation  Kind = "abbreviation"  // Main Street -> Main St
	Accent        Kind = "accent"        // Café -> Cafe
	Affix         Kind = "affix"         // 12 -> 12 (est.)
	Blank         Kind = "blank"         // Boston -> NULL
	Case          Kind = "case"          // Boston -> BOSTON
	Move          Kind = "move"          // Boston, MA -> Boston MA, NULL
	Placeholder   Kind = "placeholder"   // Boston -> N/A
	Replacement   Kind = "replacement"   // Boston -> Denver
	Scale         Kind = "scale"         // 1250 -> 1.25
	Spacing       Kind = "spacing"       // New York -> NewYork
	Swap          Kind = "swap"          // Boston, MA -> MA, Boston
	Transposition Kind = "transposition" // Boston -> Bsoton
	Truncation    Kind = "truncation"    // Cambridge -> Cambr
	Typo          Kind = "typo"          // Boston -> Bostpn
)

// A cell is what a noise works from.
type cell struct {
	value string
	rng   *rand.Rand
	habit uint64        // Fixed for a column, so that its affixes and placeholders recur.
	other func() string // Draws the value of a random row in the same column.
}

// A cell noise returns the value unchanged when it does not fit it.
var cellNoises = map[Kind]func(cell) string{
	Abbreviation:  abbreviate,
	Accent:        loseAccents,
	Affix:         addAffix,
	Blank:         blank,
	Case:          changeCase,
	Placeholder:   placeholder,
	Replacement:   replace,
	Scale:         scale,
	Spacing:       changeSpacing,
	Transposition: func(c cell) string { return transpose(c.rng, c.value) },
	Truncation:    truncate,
	Typo:          func(c cell) string { return Mistype(c.rng, c.value) },
}

// A pair noise changes two neighbouring cells.
var pairNoises = map[Kind]func(left, right string) (string, string){
	Move: move,
	Swap: swap,
}

// Kinds returns every kind, in alphabetical order.
func Kinds() []Kind {
	kinds := slices.AppendSeq(slices.Collect(maps.Keys(cellNoises)), maps.Keys(pairNoises))
	slices.Sort(kinds)
	return kinds
}

// ParseKinds reads a comma-separated list of kinds. An empty list is nil.
func ParseKinds(list string) ([]Kind, error) {
	var kinds []Kind
	for name := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' }) {
		kind := Kind(strings.TrimSpace(name))
		if !slices.Contains(Kinds(), kind) {
			return nil, fmt.Errorf("unknown kind of damage %q; the kinds are %v", name, Kinds())
		}
		kinds = append(kinds, kind)
	}
	return kinds, nil
}

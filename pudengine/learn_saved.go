package pudengine

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// savedVersion goes up whenever a model changes how it encodes its parameters,
// or what they mean.
const savedVersion = 1

// ErrStale is the error for saved parameters that were learned for other
// columns, domains, features or constraints, or by another version of this package.
var ErrStale = errors.New("the saved parameters no longer fit")

// Saved holds the parameters that Learn found, and a description of what they
// were learned for. They hold for any rows, but for no other description.
//
// An expression is described by the columns that it reads and, if it is a
// fmt.Stringer, by its text.
//
// The bytes are opaque, and may be stored.
type Saved []byte

type savedEncoding struct {
	Version int      `json:"version"`
	Facts   []string `json:"learned_for"`
	State   []byte   `json:"state"`
}

func newSaved(facts []string, state []byte) (Saved, error) {
	return json.Marshal(savedEncoding{Version: savedVersion, Facts: facts, State: state})
}

// open returns the model's state, or an error that names the differences from
// what it was learned for.
func (s Saved) open(facts []string) ([]byte, error) {
	var e savedEncoding
	if err := json.Unmarshal(s, &e); err != nil {
		return nil, stale("they cannot be read")
	}
	if e.Version != savedVersion {
		return nil, stale(fmt.Sprintf("they have format %d, and this version reads format %d", e.Version, savedVersion))
	}
	var changes []string
	if gone := missingFacts(e.Facts, facts); gone != "" {
		changes = append(changes, "they were learned with "+gone)
	}
	if added := missingFacts(facts, e.Facts); added != "" {
		changes = append(changes, "there is now "+added)
	}
	if changes != nil {
		return nil, stale(strings.Join(changes, "; "))
	}
	return e.State, nil
}

func stale(why string) error {
	return fmt.Errorf("%w: %s", ErrStale, why)
}

// missingFacts lists the first few of facts that others lacks.
func missingFacts(facts, others []string) string {
	const shown = 3
	missing := slices.DeleteFunc(slices.Clone(facts), func(f string) bool { return slices.Contains(others, f) })
	if len(missing) > shown {
		missing = append(missing[:shown], fmt.Sprintf("and %d more", len(missing)-shown))
	}
	return strings.Join(missing, ", ")
}

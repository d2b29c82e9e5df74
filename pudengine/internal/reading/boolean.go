package reading

import (
	"slices"
	"strings"
)

// truthWords lists, for each boolean, the spellings that Postgres casts and
// those that only people use.
var truthWords = []struct {
	value       string
	cast, typed []string
}{
	{
		"true", strings.Fields("t tr tru true y ye yes on 1"),
		strings.Fields("1.0 yep yeah ja oui si sí sim wahr vrai enabled checked ✓ ✔"),
	},
	{
		"false", strings.Fields("f fa fal fals false n no of off 0"),
		strings.Fields("0.0 nope nein non não nee falsch faux disabled unchecked ✗ ✘"),
	},
}

func parseBoolean(text string) []parse {
	cast := strings.ToLower(strings.Trim(text, castSpace))
	typed := strings.Trim(strings.TrimSpace(cast), `.!"'`)
	for _, w := range truthWords {
		if slices.Contains(w.cast, typed) || slices.Contains(w.typed, typed) {
			return []parse{{text: w.value, weight: 1, same: slices.Contains(w.cast, cast)}}
		}
	}
	return nil
}

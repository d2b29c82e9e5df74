package runsql

import (
	"fmt"
	"slices"
	"strings"
)

// formatArguments is within the 100 arguments that a function can take.
const formatArguments = 90

// fingerprint is the first 64 bits of the SHA-256 of source row s. That is taken
// of its values as a run reads them, each quoted as by quote_nullable and
// followed by a comma, in UTF-8.
func (r Result) fingerprint() string {
	values := r.sourceColumns()
	for i, c := range r.Columns {
		if values[i] = c.Text(values[i]); !c.FixedText {
			values[i] = "pud.spelling(" + values[i] + ")"
		}
	}
	var texts []string
	for some := range slices.Chunk(values, formatArguments) {
		texts = append(texts, fmt.Sprintf("format('%s', %s)", strings.Repeat("%L,", len(some)), strings.Join(some, ", ")))
	}
	return fmt.Sprintf("('x' || encode(substr(sha256(convert_to(\n      %s,\n      'UTF8')), 1, 8), 'hex'))::bit(64)::bigint",
		strings.Join(texts, "\n      || "))
}

// independent returns a subquery that looks up row s of source among the
// independent rows, and gives NULL for any other. What it selects may use
// f.pud_fingerprint, i.pud_salt and the row's probability.
func (r Result) independent(selected func(probability string) string) (subquery, source string) {
	// OFFSET keeps the fingerprint from being computed at each mention.
	fingerprint, source := r.fingerprint()+" AS pud_fingerprint OFFSET 0", r.source()
	if len(r.Key) == 0 {
		// Such a row had no copy, so all but one of them were added since.
		fingerprint = "s.pud_fingerprint WHERE s.pud_rank = 1"
		source = fmt.Sprintf(`(
    SELECT s.*, row_number() OVER (PARTITION BY s.pud_fingerprint) AS pud_rank
    FROM (SELECT s.*, %s AS pud_fingerprint
      FROM %s) AS s
  ) AS s`, r.fingerprint(), source)
	}
	return fmt.Sprintf(`(
    SELECT %s
    FROM (SELECT %s) AS f
    JOIN %s AS i ON i.pud_bucket = abs(f.pud_fingerprint %% (SELECT max(pud_bucket) + 1 FROM %[3]s)))`,
		selected("i.pud_probabilities[array_position(i.pud_fingerprints, f.pud_fingerprint)]"), fingerprint, r.Table(Independent)), source
}

// unstoredProbabilities selects the rows of T_probabilities that are not in Rows.
func (r Result) unstoredProbabilities() string {
	probability, source := "1::float8", r.source()
	if r.Fingerprints {
		probability, source = r.independent(func(probability string) string { return probability })
		probability = "coalesce(" + probability + ", 1)"
	}
	return r.untouched(source, []string{probability + " AS pud_probability", "true AS pud_most_likely"})
}

// unstoredWorlds does the same for the view of the sampled worlds.
func (r Result) unstoredWorlds() string {
	worlds, source := `NULL::"bit"`, r.source()
	if r.Fingerprints {
		worlds, source = r.independent(func(probability string) string {
			return "pud.independent_worlds(f.pud_fingerprint # i.pud_salt, " + probability + ")"
		})
	}
	return r.untouched(source, []string{worlds + " AS pud_worlds"})
}

package bench

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/pud-fdw/pud-fdw/internal/damage"
	"github.com/pud-fdw/pud-fdw/internal/score"
	"github.com/pud-fdw/pud-fdw/tests/internal/program"
)

// DefaultSeed draws the labelled rows and the generated damage of the published figures.
const DefaultSeed = 1

// Case is one way to run a benchmark set, which is a folder that holds
// dirty.csv, clean.csv and rules.sql. The zero value cleans dirty.csv under the rules.
type Case struct {
	NoRules bool     // Keep the column types of rules.sql, but only register the table.
	SQL     []string // More files to run, looked for in the set's folder first.
	Labels  int      // Label every cell of this many random rows, and leave them out of the score.
	Learn   bool     // Give the labels to `pud-fdw learn --truth`, not to pud.label.

	Undamaged  bool          // Clean clean.csv, where every change is harm.
	Damage     float64       // Clean clean.csv with this share of its cells damaged.
	Kinds      []damage.Kind // The kinds of generated damage; nil means all.
	Duplicates int           // Make this many groups of damaged duplicates, for subset repair.
	Seed       uint64        // 0 means DefaultSeed.
}

// String says what the cleaner is given.
func (c Case) String() string {
	parts := []string{"rules"}
	switch {
	case c.Duplicates > 0:
		parts[0] = fmt.Sprintf("a key, %d groups of duplicates", c.Duplicates)
	case c.NoRules:
		parts[0] = "no rules"
	}
	for _, file := range c.SQL {
		parts = append(parts, filepath.Base(file))
	}
	if c.Labels > 0 {
		parts = append(parts, fmt.Sprintf("%d labelled rows", c.Labels))
	}
	if c.Undamaged {
		parts = append(parts, "no damage")
	}
	if c.Damage > 0 {
		parts = append(parts, fmt.Sprintf("%.4g%% damage", 100*c.Damage))
	}
	return strings.Join(parts, ", ")
}

// Outcome is what a case measured.
type Outcome struct {
	score.Score
	Run      program.Result // Of `pud-fdw clean`.
	Findings []Finding
	// OriginalsKept is the share of groups of duplicates that came down to their original alone.
	OriginalsKept float64
}

// Finding is a cell that was wrong, or was changed, or both.
type Finding struct {
	Place
	score.Cell
	Repair
	Kind damage.Kind // Known only for generated damage.
}

package auto

import (
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/reading"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// standIn names the damage to a cell whose text stands for no value, or returns
// nil. κ has no kind for that, and counts it under kind k, whichever fits.
func (s *search) standIn(c *column, k int) *kind {
	observed := s.observed(c)
	named := func(name, clause string) *kind {
		return &kind{name: name, describe: func(*column, relation.Value, relation.Value) string { return clause }}
	}
	switch text := c.Text(observed); {
	case observed == relation.Null:
		return nil
	case strings.TrimSpace(text) == "":
		return named(kinds[blank].name, "the text is empty")
	case c.seen[s.row] == relation.Null && reading.IsPlaceholder(text),
		k < typo && reading.IsPlaceholder(text) && !c.accepted(observed):
		return named(string(reading.Placeholder), quote(c, observed)+" is a placeholder for a missing value")
	case c.seen[s.row] == relation.Null:
		return named(kinds[blank].name, quote(c, observed)+" is read as a missing value")
	}
	return nil
}

// observed returns a cell as the table has it, before it was read.
func (s *search) observed(c *column) relation.Value { return c.Cells[s.copies.tableRow(s.row)] }

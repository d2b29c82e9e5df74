package source

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// spelling says how to tell which of a column's texts are the same value.
type spelling uint8

const (
	// oneSpelling: different texts are different values.
	oneSpelling spelling = iota
	// decimalSpellings: they may differ in trailing zeros, or in the sign of 0.
	decimalSpellings
	// serverSpellings: only the server knows.
	serverSpellings
)

// firstEqual maps the position of each text that equals an earlier one to the
// position of the first.
func (c *Column) firstEqual(ctx context.Context, r db.Reader, texts []string) (map[int]int, error) {
	firsts := map[int]int{}
	switch c.spelling {
	case oneSpelling:
	case decimalSpellings:
		seen := make(map[string]int, len(texts))
		for i, text := range texts {
			if first, ok := seen[plainDecimal(text)]; ok {
				firsts[i] = first
			} else {
				seen[plainDecimal(text)] = i
			}
		}
	case serverSpellings:
		return firsts, r.Query(ctx, runsql.EqualSpellings(c.Column), []string{runsql.TextArray(texts)}, func(fields [][]byte) error {
			i, err1 := strconv.Atoi(string(fields[0]))
			first, err2 := strconv.Atoi(string(fields[1]))
			firsts[i] = first
			return errors.Join(err1, err2)
		})
	}
	return firsts, nil
}

func plainDecimal(text string) string {
	if strings.Contains(text, ".") && !strings.Contains(text, "e") {
		text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	if text == "-0" {
		return "0"
	}
	return text
}

// dictionary returns a column's texts; that of code v is at position v-1.
func dictionary(c *relation.Column) []string {
	texts := make([]string, c.Size()-1)
	for i := range texts {
		texts[i] = c.Text(relation.Value(i + 1))
	}
	return texts
}

// mergeSpellings gives equal values one code, whose text is their commonest
// spelling.
func (t *Table) mergeSpellings(ctx context.Context, r db.Reader, c int) error {
	if t.Columns[c].spelling == oneSpelling {
		return nil
	}
	spelled := t.Data.Columns[c]
	texts := dictionary(spelled)
	firsts, err := t.Columns[c].firstEqual(ctx, r, texts)
	if err != nil || len(firsts) == 0 {
		return err
	}
	merged := relation.NewColumn(spelled.Name, spelled.Kind)
	codes := make([]relation.Value, spelled.Size())
	for i, commonest := range commonestSpellings(spelled, firsts) {
		codes[i+1] = merged.Intern(texts[commonest])
		merged.Alias(texts[i], codes[i+1])
	}
	merged.Cells = make([]relation.Value, len(spelled.Cells))
	for row, v := range spelled.Cells {
		merged.Cells[row] = codes[v]
	}
	t.Data.Columns[c], t.Columns[c].spelled = merged, spelled
	return nil
}

// commonestSpellings returns, for each position in the dictionary, that of the
// commonest equal text. The earlier one wins a tie.
func commonestSpellings(c *relation.Column, firsts map[int]int) []int {
	counts := make([]int, c.Size())
	for _, v := range c.Cells {
		counts[v]++
	}
	counts = counts[1:]
	commonest := make([]int, len(counts))
	for i := range commonest {
		commonest[i] = i
		if first, ok := firsts[i]; ok && counts[i] > counts[commonest[first]] {
			commonest[first] = i
		}
	}
	for i, first := range firsts {
		commonest[i] = commonest[first]
	}
	return commonest
}

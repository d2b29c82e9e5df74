package source

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Unfit is what Intern returns for a text that the column cannot hold.
const Unfit relation.Value = -1

// Fits says which of some made-up texts a column can hold as they are: with
// nothing cut off or rounded, within its domain, and not as another spelling of
// a value that it has.
func (t *Table) Fits(ctx context.Context, r db.Reader, column int, texts []string) ([]bool, error) {
	c := &t.Columns[column]
	fits := make([]bool, len(texts))
	var asked []string
	var places []int
	for i, text := range texts {
		if _, known := t.Data.Columns[column].Lookup(text); known {
			fits[i] = true
		} else if c.wellFormed(text) {
			asked, places = append(asked, text), append(places, i)
		}
	}
	held, err := t.respell(ctx, r, column, asked)
	for i, text := range held {
		if text != nil {
			_, known := t.Data.Columns[column].Lookup(*text)
			fits[places[i]] = !known
		}
	}
	return fits, err
}

// Intern returns the code of each text, however it is spelled, and adds new
// values to the dictionary. A text that the column cannot hold gets Unfit.
func (t *Table) Intern(ctx context.Context, r db.Reader, column int, texts []string) ([]relation.Value, error) {
	data := t.Data.Columns[column]
	values := make([]relation.Value, len(texts))
	var asked []string
	var places []int
	for i, text := range texts {
		var known bool
		if values[i], known = data.Lookup(text); !known {
			asked, places = append(asked, text), append(places, i)
		}
	}
	held, err := t.respell(ctx, r, column, asked)
	if err != nil {
		return nil, err
	}
	for i, text := range held {
		values[places[i]] = Unfit
		if text != nil {
			values[places[i]] = data.Intern(*text)
		}
	}
	return values, nil
}

// respell returns each text as the column's dictionary has or would have it,
// or nil if the column cannot hold it.
func (t *Table) respell(ctx context.Context, r db.Reader, column int, texts []string) ([]*string, error) {
	c := &t.Columns[column]
	held := make([]*string, len(texts))
	var asked []string
	var places []int
	for i, text := range texts {
		switch {
		case !c.holdsWhole(text):
		case c.Type == c.BaseType && (c.builtin == "text" || c.builtin == "varchar"):
			held[i] = &texts[i]
		default:
			asked, places = append(asked, text), append(places, i)
		}
	}
	cast := make([]*string, len(asked))
	err := c.cast(ctx, r, asked, cast)
	for i, text := range cast {
		held[places[i]] = text
	}
	if err == nil {
		err = t.unify(ctx, r, column, held)
	}
	if err != nil {
		return nil, fmt.Errorf("check new values for %s, column %q: %w", t.Label, c.Name, err)
	}
	return held, nil
}

// cast fills held with the server's spelling of each text. Postgres 15 can
// only say that some text of a batch is not valid, so a failed batch is halved.
func (c *Column) cast(ctx context.Context, r db.Reader, texts []string, held []*string) error {
	if len(texts) == 0 {
		return nil
	}
	next := 0
	err := r.Query(ctx, runsql.Respell(c.Column, c.builtin == "numeric"), []string{runsql.TextArray(texts)}, func(fields [][]byte) error {
		if fields[0] != nil {
			held[next] = new(string(fields[0]))
		}
		next++
		return nil
	})
	if code := db.Code(err); !strings.HasPrefix(code, "22") && !strings.HasPrefix(code, "23") {
		return err // Neither a data exception nor a domain's constraint.
	}
	clear(held)
	if len(texts) == 1 {
		return nil
	}
	half := len(texts) / 2
	if err := c.cast(ctx, r, texts[:half], held[:half]); err != nil {
		return err
	}
	return c.cast(ctx, r, texts[half:], held[half:])
}

// unify replaces each text by the first equal one, from the dictionary if any.
func (t *Table) unify(ctx context.Context, r db.Reader, column int, held []*string) error {
	if t.Columns[column].spelling == oneSpelling || len(held) == 0 {
		return nil
	}
	texts := dictionary(t.Data.Columns[column])
	places := make([]int, len(held))
	for i, text := range held {
		if text != nil {
			places[i], texts = len(texts), append(texts, *text)
		}
	}
	firsts, err := t.Columns[column].firstEqual(ctx, r, texts)
	for i, text := range held {
		if first, ok := firsts[places[i]]; ok && text != nil {
			held[i] = &texts[first]
		}
	}
	return err
}

// holdsWhole rules out what a cast would cut short, or no text can hold.
func (c *Column) holdsWhole(text string) bool {
	const nameBytes = 63
	switch {
	case !utf8.ValidString(text), strings.ContainsRune(text, 0):
		return false
	case c.builtin == "name":
		return len(text) <= nameBytes
	case c.builtin == "bpchar":
		text = strings.TrimRight(text, " ")
	}
	return c.maxLength == 0 || utf8.RuneCountInString(text) <= c.maxLength
}

// wellFormed spares the server the made-up texts that plainly do not parse.
func (c *Column) wellFormed(text string) bool {
	var err error
	switch c.builtin {
	case "int2", "int4", "int8":
		const bitsPerByte = 8
		_, err = strconv.ParseInt(text, 10, bitsPerByte*int(c.builtin[len("int")]-'0'))
	case "numeric", "float4", "float8":
		x, err := strconv.ParseFloat(text, 64)
		return err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
	case "date":
		_, err = time.Parse(time.DateOnly, text)
	case "timestamp", "timestamptz":
		_, err = time.Parse(time.DateOnly, text[:min(len(text), len(time.DateOnly))])
	}
	return err == nil
}

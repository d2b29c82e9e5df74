package auto

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// fewValues is the size of a column whose every value is worth trying.
	fewValues = 12
	// guessLimit bounds the candidates of a cell that has lost its value.
	guessLimit = 40
	// numericShare is the share of cells that must be numbers for a text column
	// to be open to errors of scale.
	numericShare = 0.9
	secondsInDay = 86400
)

// column is one variable of the network, with everything known of its values.
type column struct {
	*relation.Column
	spec  ColumnSpec
	index int
	// seen is the evidence: the observed values, with pinned cells corrected.
	// now is the current estimate, in which unknown can stand.
	seen, now []relation.Value
	pinned    []bool

	// These are indexed by value.
	count   []int32
	allowed []float32
	numbers []float64 // NaN for other text; nil unless the column is numeric

	// empty is the empty text, or Null if no cell has it.
	empty     relation.Value
	distinct  int
	commonest []relation.Value
	order     []relation.Value
	sortOnce  sync.Once

	vocabulary
	channel

	// in and out are the links to the parents and to the children.
	in, out []link
	// ruledBy and rules are the rules among them.
	ruledBy, rules []*rule
	// soleRules are those of rules by which a row can be told for a stray.
	soleRules []*rule
	parents   []*column
	// below lists the descendants, parents first.
	below []*column
	// curve is set for a column that is modelled as a quantity.
	curve *regression
	// solved has, by row, what an identity makes of a cell that may not stay.
	solved map[int32][]relation.Value
}

func newColumn(ctx context.Context, c *relation.Column, index int, spec ColumnSpec) (*column, error) {
	col := &column{Column: c, spec: spec, index: index, seen: spec.Cells}
	if len(spec.Pinned) > 0 {
		col.seen, col.pinned = slices.Clone(spec.Cells), make([]bool, len(spec.Cells))
		for row, v := range spec.Pinned {
			col.seen[row], col.pinned[row] = v, true
		}
	}
	col.now = col.seen
	if v, ok := c.Lookup(""); ok {
		col.empty = v
	}
	if err := col.grow(ctx); err != nil {
		return nil, err
	}
	for _, v := range col.seen {
		col.count[v]++
	}
	return col, nil
}

// survey finds the column's commonest values, and reads its numbers.
func (c *column) survey() {
	byCount := func(a, b relation.Value) int { return cmp.Compare(c.count[b], c.count[a]) }
	for v := relation.Value(1); int(v) < len(c.count); v++ {
		if c.count[v] == 0 || c.allowed[v] == 0 {
			continue
		}
		c.distinct++
		if len(c.commonest) < guessLimit || byCount(v, c.commonest[guessLimit-1]) < 0 {
			c.commonest = append(c.commonest, v)
			slices.SortStableFunc(c.commonest, byCount)
			c.commonest = c.commonest[:min(len(c.commonest), guessLimit)]
		}
	}
	if c.spec.Kind == relation.Number || c.spec.Kind == relation.Date || c.spec.Kind == relation.Text && c.looksNumeric() {
		c.numbers = make([]float64, 0, c.Size())
		c.readNumbers()
	}
}

func (c *column) looksNumeric() bool {
	numeric, total := 0.0, 0.0
	for _, v := range c.commonest {
		total += float64(c.count[v])
		if _, err := strconv.ParseFloat(c.Text(v), 64); err == nil {
			numeric += float64(c.count[v])
		}
	}
	return numeric > numericShare*total
}

func (c *column) readNumbers() {
	for v := len(c.numbers); v < c.Size(); v++ {
		c.numbers = append(c.numbers, c.number(c.Text(relation.Value(v))))
	}
}

// number reads a quantity: a finite number, or a date in days. It returns NaN
// for anything else.
func (c *column) number(text string) float64 {
	if c.spec.Kind == relation.Date {
		return dayNumber(text)
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(f, 0) {
		return math.NaN()
	}
	return f
}

// dayNumber reads the date with which a text starts, in days, or returns NaN.
func dayNumber(text string) float64 {
	day, err := time.Parse(time.DateOnly, text[:min(len(text), len(time.DateOnly))])
	if err != nil {
		return math.NaN()
	}
	return float64(day.Unix() / secondsInDay)
}

// grow extends what is kept by value to the codes that were added since.
func (c *column) grow(ctx context.Context) error {
	from, size := len(c.count), c.Size()
	if from == size {
		return nil
	}
	c.count = append(c.count, make([]int32, size-from)...)
	c.allowed = append(c.allowed, slices.Repeat([]float32{1}, size-from)...)
	if c.numbers != nil {
		c.readNumbers()
	}
	c.vocabulary.grow(size)
	if c.spec.Allowed == nil {
		return nil
	}
	values := make([]relation.Value, size-from)
	for i := range values {
		values[i] = relation.Value(from + i)
	}
	factors, err := c.spec.Allowed(ctx, values)
	for i, f := range factors {
		c.allowed[from+i] = float32(f)
	}
	return err
}

// makeUp adds texts that no row has to the dictionary. It returns their codes,
// with Null for one that the column cannot hold.
func (c *column) makeUp(ctx context.Context, texts []string) ([]relation.Value, error) {
	if len(texts) == 0 {
		return nil, nil
	}
	if c.spec.Admit != nil {
		var err error
		if texts, err = c.spec.Admit(ctx, texts); err != nil {
			return nil, err
		}
	}
	values := make([]relation.Value, len(texts))
	for i, text := range texts {
		if text != "" {
			values[i] = c.Intern(text)
		}
	}
	return values, c.grow(ctx)
}

func (c *column) fixed(row int32) bool { return c.spec.Frozen || c.isPinned(row) }

func (c *column) isPinned(row int32) bool { return c.pinned != nil && c.pinned[row] }

// lost reports whether a cell that shows y is likely to need another value,
// whatever the rest of its row says.
func (c *column) lost(y relation.Value) bool {
	return c.allowed[y] < 1 || y == relation.Null && c.rate[blank] > 0
}

// spelled reports whether the column's values are made of meaningful characters.
func (c *column) spelled() bool {
	return c.spec.Kind != relation.Opaque && c.spec.Kind != relation.Boolean
}

// rules returns those of some links that are rules.
func rules(links []link) (found []*rule) {
	for _, l := range links {
		if r, ok := l.(*rule); ok {
			found = append(found, r)
		}
	}
	return found
}

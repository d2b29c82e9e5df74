package reading

import (
	"slices"
	"sync"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Params is what Learn found. It survives JSON, and names columns and values by
// their text, so it applies to later versions of the table.
type Params struct {
	// Columns has an entry for each column that may be read otherwise.
	Columns map[string]*columnParams `json:"columns,omitempty"`
	Swaps   []swap                   `json:"swaps,omitempty"`
	Moves   []move                   `json:"moves,omitempty"`
}

type columnParams struct {
	Frozen  bool         `json:"frozen,omitempty"`
	NotNull bool         `json:"not_null,omitempty"`
	Domain  []string     `json:"domain,omitempty"`
	Typed   *typedParams `json:"typed,omitempty"`
	// Rewrites is ordered by confidence. The first that changes a value reads it.
	Rewrites []rewrite `json:"rewrites,omitempty"`
	// Right lists the texts that labels give as true, and never as wrong.
	Right []string `json:"right,omitempty"`
}

// Learn finds how the text of t is to be read. It does not change t.
func Learn(t *relation.Table, spec Spec) *Params {
	p := &Params{Columns: map[string]*columnParams{}}
	var free []*census
	for i, c := range t.Columns {
		var s ColumnSpec
		if i < len(spec.Columns) {
			s = spec.Columns[i]
		}
		if c.Kind == relation.Opaque || s.Type == nil && (s.Frozen || s.Domain != nil && len(s.Domain) == 0) {
			continue
		}
		counted := newCensus(c)
		p.Columns[c.Name] = learnColumn(counted, s)
		if s.Type == nil && s.Domain == nil && c.Kind == relation.Text {
			free = append(free, counted)
		}
	}
	rows := sample(t.Len(), pairSampleRows)
	p.Swaps = learnSwaps(free, rows)
	p.Moves = learnMoves(free, rows)
	return p
}

func learnColumn(c *census, s ColumnSpec) *columnParams {
	p := &columnParams{Frozen: s.Frozen, NotNull: s.NotNull}
	for _, v := range s.Domain {
		p.Domain = append(p.Domain, c.Text(v))
	}
	examples := examplesOf(c, s.Labels)
	p.Right = rightTexts(examples)
	if s.Type != nil {
		p.Typed = learnTyped(c, *s.Type, examples)
		p.Rewrites = learnSpellings(*s.Type, examples)
	} else if s.Domain == nil {
		p.Rewrites = learnRewrites(c, examples)
	}
	return p
}

// Apply reads t. It adds the read values to the dictionaries of t's columns,
// and leaves their Cells alone.
func (p *Params) Apply(t *relation.Table) *Result {
	res := &Result{Columns: make([]*Column, len(t.Columns))}
	counted := make([]*census, len(t.Columns))
	var wg sync.WaitGroup
	for i, c := range t.Columns {
		if cp := p.Columns[c.Name]; cp != nil {
			wg.Go(func() {
				counted[i] = newCensus(c)
				res.Columns[i] = cp.read(counted[i])
			})
		}
	}
	wg.Wait()
	res.keepRecorded(t, counted)
	res.Joints = p.joints(t, counted, res.Columns)
	res.fill(t)
	for i, c := range counted {
		res.Rates = append(res.Rates, res.rates(i, c)...)
	}
	return res
}

// readers lists the ways to read a column, the best informed first.
func (p *columnParams) readers(c *census) []reader {
	var readers []reader
	if p.Typed != nil {
		readers = append(readers, spellingReader(p.Rewrites))
		if !p.Frozen && p.Domain == nil && !p.NotNull {
			readers = append(readers, unless(p.Right, sentinelReader(c, &p.Typed.Type)))
		}
		if p.Frozen {
			return append(readers, p.Typed.read)
		}
		return append(readers, p.slipReader(c))
	}
	if p.Domain != nil {
		return []reader{unless(p.Right, p.readOutsideDomain)}
	}
	readers = append(readers, rewriteReader(p.Rewrites))
	if !p.NotNull {
		readers = append(readers, sentinelReader(c, nil))
	}
	if c.Kind == relation.Text {
		if !p.NotNull {
			readers = append(readers, placeholderReader(c))
		}
		for _, r := range []reader{escapeReader(c), readMojibake, spacingReader(c), groupingReader(c), caseReader(c)} {
			if !refuted(r, c, p.Right) {
				readers = append(readers, r)
			}
		}
	}
	for i, r := range readers {
		readers[i] = unless(p.Right, r)
	}
	return readers
}

// unless keeps r from reading the sorted texts that are known to be right.
func unless(right []string, r reader) reader {
	if len(right) == 0 || r == nil {
		return r
	}
	return func(v relation.Value, text string) *guess {
		if _, found := slices.BinarySearch(right, text); found {
			return nil
		}
		return r(v, text)
	}
}

// refuted says whether r would change a text that is known to be right, which
// shows that what r takes for damage is the column's custom.
func refuted(r reader, c *census, right []string) bool {
	return r != nil && slices.ContainsFunc(right, func(text string) bool {
		v, ok := c.Lookup(text)
		return ok && c.count(v) > 0 && r(v, text) != nil
	})
}

func (p *columnParams) read(c *census) *Column {
	readers := slices.DeleteFunc(p.readers(c), func(r reader) bool { return r == nil })
	var out *Column
	for _, v := range c.values {
		for _, r := range readers {
			g := r(v, c.Text(v))
			if g == nil {
				continue
			}
			if out == nil {
				out = &Column{readings: make([]*Reading, len(c.counts))}
			}
			out.readings[v] = g.intern(c.Column, v)
			break
		}
	}
	return out
}

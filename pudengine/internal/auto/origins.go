package auto

import (
	"cmp"
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// originLimit bounds the origins kept for one value, the likeliest first.
	originLimit = 8
	// smallVocabulary is the size up to which every value is examined. Past it,
	// only the rare ones are, and only for noise that the column is known to have.
	smallVocabulary = 30000
	// rare is the most occurrences of a value that count as rare.
	rare = 2
	// longText is the length in bytes past which a text's spelling is not learned.
	longText = 200
)

// origin is a value of which another may be a damaged copy.
type origin struct {
	value relation.Value
	// variant is the probability of getting the other as a true variant instead.
	variant float32
}

// hasOrigin reports whether y may be a damaged copy of x.
func (c *column) hasOrigin(y, x relation.Value) bool {
	return slices.ContainsFunc(c.origins[y], func(o origin) bool { return o.value == x })
}

// proposals collects origins. One that no row has is named by its text.
type proposals struct {
	c        *column
	suspects []relation.Value // the values worth examining
	known    [][2]relation.Value
	damaged  []relation.Value
	texts    []string
}

func (p *proposals) add(y, x relation.Value) {
	if x != y && x != relation.Null && p.c.allowed[x] > 0 && (!p.c.breaches(y) || !p.c.marksMissing(y)) {
		p.known = append(p.known, [2]relation.Value{y, x})
	}
}

func (p *proposals) addText(y relation.Value, text string) {
	if x, ok := p.c.Lookup(text); ok {
		p.add(y, x)
	} else if text != "" {
		p.damaged, p.texts = append(p.damaged, y), append(p.texts, text)
	}
}

// proposeOrigins asks each kind of noise that the column may have for origins.
// After the first round it asks only for those that depend on what was learned.
func (c *column) proposeOrigins(first bool) *proposals {
	p := &proposals{c: c}
	if c.spec.Frozen || !c.spelled() {
		return p
	}
	if c.curve != nil {
		c.curve.proposeOrigins(p)
	}
	small := c.distinct <= smallVocabulary
	var expected map[relation.Value]bool
	if c.curve == nil && small {
		expected = c.expected()
	}
	for v := 1; v < len(c.count); v++ {
		if n := c.count[v]; n > 0 && (c.curve == nil && (small || n <= rare) && !expected[relation.Value(v)] || c.allowed[v] < 1) {
			p.suspects = append(p.suspects, relation.Value(v))
		}
	}
	for k, kind := range kinds {
		if c.curve != nil && !kind.needsBreach {
			continue
		}
		if kind.origins != nil && first && (kind.needsBreach || c.rate[k] > 0 && (small || c.rate[k] >= startRate || c.established(k))) {
			kind.origins(c, p)
		}
		if kind.guesses != nil && c.established(k) {
			kind.guesses(c, p)
		}
	}
	return p
}

// adopt makes up the values that the proposals name by text. It calls the
// database, so it runs for one column at a time.
func (p *proposals) adopt(ctx context.Context) error {
	values, err := p.c.makeUp(ctx, p.texts)
	for i, x := range values {
		p.add(p.damaged[i], x)
	}
	return err
}

// keep adds the proposals to the column, and keeps each value's likeliest origins.
func (p *proposals) keep() {
	c := p.c
	slices.SortFunc(p.known, func(a, b [2]relation.Value) int { return cmp.Or(int(a[0]-b[0]), int(a[1]-b[1])) })
	if c.origins == nil {
		c.origins = map[relation.Value][]origin{}
	}
	known := len(c.suspects)
	var touched []relation.Value
	for _, pair := range slices.Compact(p.known) {
		y, x := pair[0], pair[1]
		if c.hasOrigin(y, x) {
			continue
		}
		if variant := c.resemblance(x, y); variant > 0 {
			if c.origins[y] == nil {
				c.suspects = append(c.suspects, y)
			}
			c.origins[y], touched = append(c.origins[y], origin{x, float32(variant)}), append(touched, y)
		}
	}
	weight := func(o origin) float32 { return o.variant * float32(c.count[o.value]+1) }
	for _, y := range slices.Compact(touched) {
		list := c.origins[y]
		slices.SortStableFunc(list, func(a, b origin) int { return cmp.Compare(weight(b), weight(a)) })
		c.origins[y] = list[:min(len(list), originLimit)]
	}
	for _, y := range c.suspects[known:] {
		if n := c.count[c.origins[y][0].value]; n == 0 || n >= dominance*c.count[y] {
			c.genuine[y] = 0.5 // Kept out of the n-gram model until it is judged.
		}
	}
}

// repeated returns the values that occur more than once or are in the domain,
// the commonest first.
// A lone value is no likelier than its neighbour, so only these are looked up.
func (c *column) repeated() (values []relation.Value, texts []string) {
	for v := 1; v < len(c.count); v++ {
		if c.count[v] > 1 || c.spec.Domain != nil && c.allowed[v] > 0 {
			values = append(values, relation.Value(v))
		}
	}
	slices.SortFunc(values, func(a, b relation.Value) int { return cmp.Or(int(c.count[b]-c.count[a]), int(a-b)) })
	for _, v := range values {
		texts = append(texts, c.Text(v))
	}
	return values, texts
}

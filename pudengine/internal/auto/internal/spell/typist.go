package spell

import (
	"math"
	"unicode"
)

const (
	// shapePrior is the weight, in typos, of the beliefs below. A few dozen
	// observed typos outweigh them.
	shapePrior = 8.0
	// charPrior is the weight of the wider distribution behind each learned
	// distribution of typed characters.
	charPrior = 6.0
	// ownAlphabet is the share of stray characters expected to come from the
	// column's own alphabet; the rest is spread over a keyboard.
	ownAlphabet  = 0.7
	keyboardSize = 95.0
	// sparing is the chance that a broken key works for once.
	sparing = 0.05
)

// Before any typo is seen, most are one slip, and substitutions lead.
var (
	lengthBelief = [MaxEdits + 1]float64{0.04, 0.84, 0.1, 0.02}
	opBelief     = [opCount]float64{0.35, 0.2, 0.3, 0.15}
)

// Typist is a learned distribution of typos. Its fields are weighted counts;
// the zero value is the typist about whom nothing is known.
type Typist struct {
	// Lengths counts typos by their number of slips; 0 stands for Script.Every.
	Lengths [MaxEdits + 1]float64 `json:"lengths"`
	Ops     [opCount]float64      `json:"ops"`
	// Typed counts characters by context, and Contexts holds the totals. A
	// context is the intended character, or (below 0) its class.
	Typed    map[int64]float64 `json:"typed,omitempty"`
	Contexts map[rune]float64  `json:"contexts,omitempty"`
}

// Alphabet holds the frequency of each character in a column.
type Alphabet map[rune]float64

// NewAlphabet counts the characters of some texts.
func NewAlphabet(texts []string) Alphabet {
	var ascii [unicode.MaxASCII + 1]float64
	a, total := Alphabet{}, 0.0
	for _, s := range texts {
		for _, r := range s {
			if r <= unicode.MaxASCII {
				ascii[r]++
			} else {
				a[r]++
			}
			total++
		}
	}
	for r, n := range ascii {
		if n > 0 {
			a[rune(r)] = n
		}
	}
	for r := range a {
		a[r] /= total
	}
	return a
}

func class(r rune) rune {
	switch {
	case unicode.IsDigit(r):
		return -1
	case unicode.IsUpper(r):
		return -2
	default:
		return -3
	}
}

func typedKey(context, typed rune) int64 { return int64(context)<<32 | int64(typed) }

// Prob returns the probability of this very typo, given that one was made.
func (t *Typist) Prob(s *Script, alphabet Alphabet) float64 {
	every, slips := t.paths(s, alphabet)
	return every + slips
}

// paths returns the probability of the script as a broken key, and as slips.
func (t *Typist) paths(s *Script, alphabet Alphabet) (every, slips float64) {
	places := float64(max(s.Chars, 1))
	if s.Every > 0 {
		every = smoothed(t.Lengths[:], lengthBelief[:], 0) * float64(s.Every) / places * t.typed(s.Edits[0], alphabet)
		every *= math.Pow(sparing, float64(s.Spared))
	}
	if s.Len > 0 {
		slips = smoothed(t.Lengths[:], lengthBelief[:], s.Len)
	}
	for i, e := range s.Edits[:s.Len] {
		slips *= smoothed(t.Ops[:], opBelief[:], int(e.Op)) * float64(i+1) / places
		if e.Op == Substitute || e.Op == Insert {
			slips *= t.typed(e, alphabet)
		}
	}
	return every, slips
}

func smoothed(counts, belief []float64, i int) float64 {
	total := shapePrior
	for _, n := range counts {
		total += n
	}
	return (counts[i] + shapePrior*belief[i]) / total
}

// typed returns the probability of the stray character. One count is taken
// off, so that no typo vouches for itself.
func (t *Typist) typed(e Edit, alphabet Alphabet) float64 {
	p := ownAlphabet*alphabet[e.To] + (1-ownAlphabet)/keyboardSize
	for _, context := range [...]rune{class(e.From), e.From} {
		n := t.Typed[typedKey(context, e.To)]
		own := min(n, 1)
		p = (n - own + charPrior*p) / (t.Contexts[context] - own + charPrior)
	}
	return p
}

// Observe counts a typo with the given weight. The previous estimate shares it
// out where it can be read in two ways.
func (t *Typist) Observe(s *Script, weight float64, previous *Typist, alphabet Alphabet) {
	if t.Typed == nil {
		t.Typed, t.Contexts = map[int64]float64{}, map[rune]float64{}
	}
	every, slips := previous.paths(s, alphabet)
	slipped := weight * slips / (every + slips)
	t.Lengths[0] += weight - slipped
	t.Lengths[s.Len] += slipped
	for _, e := range s.Edits[:s.Len] {
		t.Ops[e.Op] += slipped
	}
	for _, e := range s.Edits[:max(s.Len, 1)] {
		if e.Op == Substitute || e.Op == Insert {
			for _, context := range [...]rune{class(e.From), e.From} {
				t.Typed[typedKey(context, e.To)] += weight
				t.Contexts[context] += weight
			}
		}
	}
}

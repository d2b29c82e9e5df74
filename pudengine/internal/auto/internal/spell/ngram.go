package spell

import (
	"math/bits"
)

const (
	// ngramDiscount is the usual absolute discount of language models.
	ngramDiscount = 0.75
	// ngramPositions is how far into a string the position is remembered: far
	// enough for codes, phone numbers and dates, which have fixed layouts.
	ngramPositions = 20
	// leastProb keeps the probability of a long text clear of underflow.
	leastProb = 1e-90
	levels    = 4
	endOfText = 0
)

// NGram gives a probability to any string, by characters. It backs off from
// (position, two characters) to two, one and no characters of context.
//
// Counts live in one hashed table; its rare collisions only blur the model.
type NGram struct {
	slots []ngramSlot
	shift uint
}

// ngramSlot counts a context and its different continuations, or one
// character in a context.
type ngramSlot struct{ count, kinds float32 }

// NewNGram learns from distinct strings.
func NewNGram(texts []string) *NGram {
	chars := 0
	for _, s := range texts {
		chars += len(s) + 1
	}
	width := min(max(bits.Len(uint(chars*levels*8)), 12), 19)
	g := &NGram{slots: make([]ngramSlot, 1<<width), shift: uint(64 - width)}
	for _, s := range texts {
		walk(s, func(contexts [levels]uint64, r rune) bool {
			// As in Kneser–Ney smoothing, a shorter context counts a character
			// only when it is new to the longer one.
			for l := levels - 1; l >= 0; l-- {
				context, char := g.at(contexts[l], r)
				context.count++
				if char.count++; char.count > 1 {
					break
				}
				context.kinds++
			}
			return true
		})
	}
	return g
}

func (g *NGram) at(context uint64, r rune) (ofContext, ofChar *ngramSlot) {
	h := context * 0x9e3779b97f4a7c15
	return &g.slots[h>>g.shift], &g.slots[((h>>7^h)+uint64(r)+1)*0xbf58476d1ce4e5b9>>g.shift]
}

func walk(s string, visit func(contexts [levels]uint64, r rune) bool) {
	var last, second, position uint64
	step := func(r rune) bool {
		pair := last<<8 | second<<30
		contexts := [levels]uint64{1, last<<8 | 2, pair | 3, pair | position<<52 | 4}
		last, second, position = uint64(r), last, min(position+1, ngramPositions)
		return visit(contexts, r)
	}
	for _, r := range s {
		if !step(r) {
			return
		}
	}
	step(endOfText)
}

// Prob returns the probability of s. If s was learned from, its own counts are
// left out.
func (g *NGram) Prob(s string, learned bool) float64 {
	total := 1.0
	walk(s, func(contexts [levels]uint64, r rune) bool {
		p, rest, own := 0.0, 1.0, learned
		for l := levels - 1; l >= 0; l-- {
			context, char := g.at(contexts[l], r)
			n, kinds, c := float64(context.count), float64(context.kinds), float64(char.count)
			if own {
				n, c = n-1, c-1
				if own = c <= 0; own {
					kinds--
				}
			}
			if n > 0 && kinds > 0 {
				p += rest * min(max(c-ngramDiscount, 0)/n, 1)
				rest *= ngramDiscount * kinds / n
			}
		}
		total *= min(p+rest/keyboardSize, 1)
		return total > leastProb
	})
	return max(total, leastProb)
}

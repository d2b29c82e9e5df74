package duplicate

import (
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// spellingValues is how many values teach a column's spelling.
	spellingValues = 20_000
	// trigramSlots is the size of the hashed table of trigrams.
	trigramSlots = 1 << 17
	// backoff is how many observations the shorter context counts as.
	backoff = 4
)

// spelling is a trigram model of the bytes of a column's distinct values.
type spelling struct {
	unigrams [1 << 8]int32
	bigrams  [1 << 16]int32
	trigrams [trigramSlots]int32
	total    int32
}

// eachTrigram visits every byte, and then the end, with the two bytes before it.
func eachTrigram(text string, visit func(a, b, c int)) {
	a, b := 0, 0
	for i := range len(text) {
		visit(a, b, int(text[i]))
		a, b = b, int(text[i])
	}
	visit(a, b, 0)
}

func trigramSlot(a, b, c int) uint32 { return uint32(a<<16|b<<8|c) * 2654435761 >> 15 % trigramSlots }

func newSpelling(c *column) *spelling {
	s := &spelling{}
	for v := 1; v < len(c.counts); v += 1 + len(c.counts)/spellingValues {
		eachTrigram(c.Text(relation.Value(v)), func(a, b, c int) {
			s.total++
			s.unigrams[c]++
			s.bigrams[b<<8|c]++
			s.trigrams[trigramSlot(a, b, c)]++
		})
	}
	return s
}

// logProbability takes one off every count, so that a text does not vouch for itself.
func (s *spelling) logProbability(text string) float64 {
	others := func(n int32) float64 { return float64(max(n-1, 0)) }
	sum, product := 0.0, 1.0
	eachTrigram(text, func(a, b, c int) {
		context := s.bigrams[a<<8|b]
		if b == 0 {
			context = s.unigrams[0]
		}
		p := (others(s.unigrams[c]) + backoff/256.0) / (float64(s.total) + backoff)
		p = (others(s.bigrams[b<<8|c]) + backoff*p) / (others(s.unigrams[b]) + backoff)
		p = (others(s.trigrams[trigramSlot(a, b, c)]) + backoff*p) / (others(context) + backoff)
		if product *= min(p, 1); product < 1e-200 {
			sum, product = sum+math.Log(product), 1
		}
	})
	return sum + math.Log(product)
}

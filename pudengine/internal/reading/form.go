package reading

import (
	"math/bits"
	"strings"
	"unicode"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// form is the rough look of a text: the classes of its characters, whether it
// starts with a digit, and the order of its length.
type form uint16

const formCount = 1 << 10

func formOf(text string) form {
	var f form
	for i, r := range text {
		switch {
		case isDigit(r) && i == 0:
			f |= 1 | 2
		case isDigit(r):
			f |= 2
		case unicode.IsUpper(r):
			f |= 4
		case unicode.IsLetter(r):
			f |= 8
		case r == ' ':
			f |= 16
		case strings.ContainsRune("@/:", r):
			f |= 32
		default:
			f |= 64
		}
	}
	return f | form(min(bits.Len(uint(len(text))), 7))<<7
}

// forms holds the share of a column's filled rows that have each form.
type forms [formCount]float64

func formsOf(c *census) *forms {
	var shares forms
	total := 0
	for _, v := range c.survey {
		total += c.count(v)
	}
	for _, v := range c.survey {
		shares[formOf(c.Text(v))] += float64(c.count(v)) / float64(total)
	}
	return &shares
}

// overlap is 0 for columns that share no form, and 1 for those that look alike.
func (f *forms) overlap(g *forms) float64 {
	sum := 0.0
	for i := range f {
		sum += min(f[i], g[i])
	}
	return sum
}

// memo caches a function of c's values that will be called so many times.
func memo[T any](c *census, calls int, f func(relation.Value) T) func(relation.Value) T {
	size := len(c.counts)
	if size > 4*calls {
		return f
	}
	known, results := make([]bool, size), make([]T, size)
	return func(v relation.Value) T {
		if !known[v] {
			known[v], results[v] = true, f(v)
		}
		return results[v]
	}
}

package reading

import (
	"cmp"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// guess is a Reading whose values are still text.
type guess struct {
	noise   Noise
	options []option
	reason  string
}

type option struct {
	cell
	probability float64
	same        bool
}

// cell is a value apart from any dictionary.
type cell struct {
	text string
	null bool
}

var null = cell{null: true}

// reader reads one observed value. It returns nil if it has nothing to say.
type reader func(v relation.Value, text string) *guess

// either is the guess that observed stands for read, with probability p.
func either(noise Noise, observed string, read cell, p float64, reason string) *guess {
	return &guess{noise: noise, reason: reason, options: []option{
		{cell: read, probability: p},
		{cell: cell{text: observed}, probability: 1 - p, same: true},
	}}
}

// intern returns nil if the guess leaves the observed value beyond doubt.
func (g *guess) intern(c *relation.Column, observed relation.Value) *Reading {
	if o := g.options[0]; len(g.options) == 1 && o.same && o.text == c.Text(observed) {
		return nil
	}
	r := &Reading{Noise: g.noise, Reason: g.reason, Options: make([]Option, len(g.options))}
	for i, o := range g.options {
		r.Options[i] = Option{Value: o.intern(c), Probability: o.probability, Same: o.same}
	}
	slices.SortStableFunc(r.Options, func(a, b Option) int { return cmp.Compare(b.Probability, a.Probability) })
	return r
}

func (x cell) intern(c *relation.Column) relation.Value {
	if x.null {
		return relation.Null
	}
	return c.Intern(x.text)
}

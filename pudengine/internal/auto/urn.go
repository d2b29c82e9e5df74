package auto

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// urn is a distribution over a column's values that leaves room for new ones.
// It is absolute discounting, with the discount set so that new values get
// their Good–Turing share: that of the values met only once.
type urn struct {
	of   *column
	mass []float32
	// total includes one draw for a new value.
	total, discount float64
	// fresh is the probability of a value that is not in the urn.
	fresh float64
}

// reset empties the urn. The caller fills mass, and then calls settle.
func (u *urn) reset(of *column) {
	u.of = of
	if len(u.mass) == of.Size() {
		clear(u.mass)
	} else {
		u.mass = make([]float32, of.Size())
	}
}

func (u *urn) settle() {
	kinds, once := 0.0, 0.0
	u.total = 1
	for _, m := range u.mass {
		u.total += float64(m)
		kinds += float64(min(m, 1))
		once += float64(max(0, min(m, 2-m)))
	}
	u.discount = once / (kinds + 1)
	u.fresh = (u.discount*kinds + 1) / u.total
}

// prob returns the probability of v after own of its mass is taken out.
func (u *urn) prob(v relation.Value, own float64) float64 {
	m := 0.0
	if int(v) < len(u.mass) {
		m = max(float64(u.mass[v])-own, 0)
	}
	return u.weigh(v, m-u.discount*min(m, 1))
}

// probApart is prob for a rare value that may not be a variant of those excluded.
func (u *urn) probApart(v relation.Value, own float64, excluded func(relation.Value) bool) float64 {
	m := max(float64(u.mass[v])-own, 0)
	return m*(1-u.discount)/u.total + u.fresh*u.of.spellingApart(v, excluded)
}

// weigh turns a discounted mass into a probability.
func (u *urn) weigh(v relation.Value, m float64) float64 {
	if m >= 1 { // Spelling out a value costs time, and would add next to nothing.
		return m / u.total
	}
	return m/u.total + u.fresh*u.of.spelling(v)
}

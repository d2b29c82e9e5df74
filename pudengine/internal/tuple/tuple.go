// Package tuple numbers and groups tuples of integers.
package tuple

import "slices"

// Set gives each distinct tuple of one width a number, from 0 in order of arrival.
type Set struct {
	width, n int
	data     []int32
	slots    []int32 // open addressing; a tuple's number plus one
}

// NewSet returns an empty set of tuples of the given width, which may be 0.
func NewSet(width int) *Set { return &Set{width: width, slots: make([]int32, 8)} }

// Len returns the number of tuples.
func (s *Set) Len() int { return s.n }

// At returns tuple number i.
func (s *Set) At(i int) []int32 { return s.data[i*s.width : (i+1)*s.width] }

// Find returns the number of t, or -1.
func (s *Set) Find(t []int32) int32 { return s.slots[s.slot(t)] - 1 }

// Add returns the number of t, and copies t into the set if it is new.
func (s *Set) Add(t []int32) int32 {
	at := s.slot(t)
	if s.slots[at] != 0 {
		return s.slots[at] - 1
	}
	if len(s.data)+s.width > cap(s.data) {
		// append alone grows a long slice by a quarter, and copies it many times over.
		s.data = slices.Grow(s.data, len(s.data)+s.width)
	}
	s.data = append(s.data, t...)
	s.n++
	s.slots[at] = int32(s.n)
	if 2*s.n > len(s.slots) {
		s.slots = make([]int32, 4*len(s.slots))
		for i := range s.n {
			s.slots[s.slot(s.At(i))] = int32(i + 1)
		}
	}
	return int32(s.n - 1)
}

func (s *Set) slot(t []int32) int {
	var h uint64
	for _, x := range t {
		h = (h ^ uint64(uint32(x))) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	mask := len(s.slots) - 1
	at := int(h) & mask
	for s.slots[at] != 0 && !slices.Equal(s.At(int(s.slots[at]-1)), t) {
		at = (at + 1) & mask
	}
	return at
}

// Groups lists positions by key.
type Groups struct {
	// Start[k] is where the positions with key k begin in Items.
	Start, Items []int32
}

// Group sorts the positions of keys, which are below n, by key. Positions stay
// in order within a group, and those with a negative key are left out.
func Group(keys []int32, n int) Groups {
	start := make([]int32, n+2)
	for _, k := range keys {
		if k >= 0 {
			start[k+2]++
		}
	}
	for k := range n {
		start[k+2] += start[k+1]
	}
	items := make([]int32, start[n+1])
	for i, k := range keys {
		if k >= 0 {
			items[start[k+1]] = int32(i)
			start[k+1]++
		}
	}
	return Groups{Start: start[:n+1], Items: items}
}

// Len returns the number of groups.
func (g Groups) Len() int { return len(g.Start) - 1 }

// Of returns the positions with key k.
func (g Groups) Of(k int) []int32 { return g.Items[g.Start[k]:g.Start[k+1]] }

package spell

import (
	"math/bits"
	"slices"
)

const (
	// indexedChars is the longest string that is indexed by its deletions.
	indexedChars = 48
	// bucketLimit bounds the strings returned for one deletion, in a dense space.
	bucketLimit = 32
)

// Index finds the strings that are one edit from a query, and a few that are
// two: such strings are equal after deleting at most one character from each.
type Index struct {
	heads   []int32
	entries []indexEntry
	shift   uint
}

type indexEntry struct {
	check    uint32
	id, next int32
}

// NewIndex indexes texts by position. In a crowded neighbourhood, earlier
// texts are preferred.
func NewIndex(texts []string) *Index {
	size := 1
	for _, s := range texts {
		size += min(len(s), indexedChars) + 1
	}
	width := bits.Len(uint(size))
	x := &Index{heads: make([]int32, 1<<width), entries: make([]indexEntry, 1, size), shift: uint(64 - width)}
	for id, s := range slices.Backward(texts) {
		deletions(s, func(h uint64) {
			head := &x.heads[h>>x.shift]
			x.entries = append(x.entries, indexEntry{uint32(h), int32(id), *head})
			*head = int32(len(x.entries) - 1)
		})
	}
	return x
}

// Near appends the positions of the texts near s to ids, once each.
func (x *Index) Near(s string, ids []int32) []int32 {
	deletions(s, func(h uint64) {
		found := 0
		for i := x.heads[h>>x.shift]; i != 0 && found < bucketLimit; i = x.entries[i].next {
			if e := &x.entries[i]; e.check == uint32(h) {
				ids = append(ids, e.id)
				found++
			}
		}
	})
	slices.Sort(ids)
	return slices.Compact(ids)
}

// deletions hashes s, and s without each of its characters, in linear time.
func deletions(s string, visit func(hash uint64)) {
	const base, mix = 0x100000001b3, 0x9e3779b97f4a7c15
	var chars [indexedChars]rune
	var prefix [indexedChars + 1]uint64
	n := 0
	for _, r := range s {
		if n == indexedChars {
			return
		}
		chars[n], prefix[n+1] = r, prefix[n]*base+uint64(r)+1
		n++
	}
	visit(prefix[n] * mix)
	suffix, power := uint64(0), uint64(1)
	for i := n - 1; i >= 0; i-- {
		if i == n-1 || chars[i] != chars[i+1] {
			visit((prefix[i]*power + suffix) * mix)
		}
		suffix += (uint64(chars[i]) + 1) * power
		power *= base
	}
}

package relation

import (
	"hash/maphash"
	"slices"
)

// dictionary numbers texts from 1. It is a hash table with open addressing.
// Loading a table is mostly look-ups here, and a Go map takes longer and twice
// the memory.
type dictionary struct {
	*texts
	// slots has a length that is a power of two, and is at most 3/4 full.
	slots   []slot
	aliases map[string]Value
	// fetched keeps the compiler from dropping the loads of prefetch.
	fetched byte
}

// slot is empty if its value is Null.
type slot struct {
	hash  uint32
	value Value
}

const firstSlots = 8

// hashSeed decides where a text lies in slots, and never its code.
var hashSeed = maphash.MakeSeed()

func hashOf(text string) uint32 { return uint32(maphash.String(hashSeed, text)) }

func newDictionary() *dictionary {
	return &dictionary{texts: newTexts(1), slots: make([]slot, firstSlots)}
}

// noPlace is the place of a text that was found.
const noPlace = ^uint32(0)

// find returns the code of text, or Null and the place where it belongs.
func find[T string | []byte](d *dictionary, text T, hash uint32) (v Value, place uint32) {
	if len(d.aliases) > 0 {
		if v, ok := d.aliases[string(text)]; ok {
			return v, noPlace
		}
	}
	mask := uint32(len(d.slots) - 1)
	for place = hash & mask; d.slots[place].value != Null; place = (place + 1) & mask {
		if s := d.slots[place]; s.hash == hash && d.at(s.value) == string(text) {
			return s.value, noPlace
		}
	}
	return Null, place
}

// intern returns the code of text, which it adds if it is new.
func intern[T string | []byte](d *dictionary, text T, hash uint32) Value {
	v, place := find(d, text, hash)
	if place == noPlace {
		return v
	}
	v = Value(len(d.spans))
	appendText(d.texts, text)
	if d.slots[place] = (slot{hash, v}); 4*len(d.spans) > 3*len(d.slots) {
		d.reserve(len(d.spans) + len(d.spans)*3/4)
	}
	return v
}

// reserve makes room for n texts.
func (d *dictionary) reserve(n int) {
	size := len(d.slots)
	for 4*n > 3*size {
		size *= 2
	}
	if size > len(d.slots) {
		d.rehash(size)
		d.spans = slices.Grow(d.spans, n+n/8-len(d.spans))
	}
}

// rehash moves the slots that are in use into a new table of the given size.
func (d *dictionary) rehash(size int) {
	slots, mask := make([]slot, size), uint32(size-1)
	for _, s := range d.slots {
		if s.value == Null {
			continue
		}
		place := s.hash & mask
		for slots[place].value != Null {
			place = (place + 1) & mask
		}
		slots[place] = s
	}
	d.slots = slots
}

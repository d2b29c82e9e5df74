package relation

import (
	"hash/maphash"
	"strings"
)

// dictionary numbers texts from 1. It is a hash table with open addressing and
// no pointers in it, whose texts share a few large allocations. Loading a table
// is mostly look-ups here, and a Go map takes longer and twice the memory.
type dictionary struct {
	texts []string
	// slots has a length that is a power of two, and is at most 3/4 full.
	slots   []slot
	aliases map[string]Value
	chunk   strings.Builder
	// textBytes is the length of all the texts.
	textBytes int
	// fetched keeps the compiler from dropping the loads of prefetch.
	fetched byte
}

// slot is empty if its value is Null.
type slot struct {
	hash  uint32
	value Value
}

const (
	firstSlots    = 8
	maxChunkBytes = 1 << 20
)

// hashSeed decides where a text lies in slots, and never its code.
var hashSeed = maphash.MakeSeed()

func newDictionary() *dictionary {
	return &dictionary{texts: []string{""}, slots: make([]slot, firstSlots)}
}

// find returns the code of text, or Null and the place where it belongs.
func find[T string | []byte](d *dictionary, text T, hash uint32) (v Value, place uint32) {
	if len(d.aliases) > 0 {
		if v, ok := d.aliases[string(text)]; ok {
			return v, noPlace
		}
	}
	mask := uint32(len(d.slots) - 1)
	for place = hash & mask; d.slots[place].value != Null; place = (place + 1) & mask {
		if s := d.slots[place]; s.hash == hash && d.texts[s.value] == string(text) {
			return s.value, noPlace
		}
	}
	return Null, place
}

// noPlace is the place of a text that was found.
const noPlace = ^uint32(0)

func (d *dictionary) lookUp(text string) (Value, bool) {
	v, place := find(d, text, uint32(maphash.String(hashSeed, text)))
	return v, place == noPlace
}

func (d *dictionary) intern(text string) Value {
	hash := uint32(maphash.String(hashSeed, text))
	v, place := find(d, text, hash)
	if place == noPlace {
		return v
	}
	return d.add(text, hash, place)
}

func (d *dictionary) internBytes(text []byte, hash uint32) Value {
	v, place := find(d, text, hash)
	if place == noPlace {
		return v
	}
	if full := d.chunk.Cap(); full-d.chunk.Len() < len(text) {
		d.chunk.Reset()
		d.chunk.Grow(max(len(text), min(2*full, maxChunkBytes)))
	}
	d.chunk.Write(text)
	return d.add(d.chunk.String()[d.chunk.Len()-len(text):], hash, place)
}

func (d *dictionary) add(text string, hash, place uint32) Value {
	v := Value(len(d.texts))
	d.texts, d.textBytes = append(d.texts, text), d.textBytes+len(text)
	d.slots[place] = slot{hash, v}
	if 4*len(d.texts) > 3*len(d.slots) {
		d.resize(2 * len(d.slots))
	}
	return v
}

// resize makes n slots, and room for the texts that they can take.
func (d *dictionary) resize(n int) {
	slots := make([]slot, n)
	for _, s := range d.slots {
		if s.value != Null {
			insert(slots, s)
		}
	}
	d.slots, d.texts = slots, append(make([]string, 0, n/4*3+1), d.texts...)
}

func insert(slots []slot, s slot) {
	mask := uint32(len(slots) - 1)
	place := s.hash & mask
	for slots[place].value != Null {
		place = (place + 1) & mask
	}
	slots[place] = s
}

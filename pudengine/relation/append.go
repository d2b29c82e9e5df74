package relation

import "hash/maphash"

// block is how many look-ups are in flight together. In a large dictionary each
// waits for memory three times, and a core can wait for many at once.
const block = 64

// AppendTexts adds a cell for each of lengths: NULL if it is negative, and
// otherwise the next so many bytes of text. The caller may reuse both slices.
// It takes the capacity of Cells as a hint of the number of rows to come.
func (c *Column) AppendTexts(text []byte, lengths []int32) {
	known := c.Size()
	for rest := lengths; len(rest) > 0; rest = rest[min(block, len(rest)):] {
		text = c.appendBlock(text, rest[:min(block, len(rest))])
	}
	// A column that is still mostly new values, well into the table, will stay
	// so, and its dictionary need not grow in steps.
	const wellInto, mostly = 16, 0.8
	novelty := float64(c.Size()-known) / float64(len(lengths))
	if novelty > mostly && wellInto*len(c.Cells) > cap(c.Cells) {
		c.values.reserve(c.Size() + int(novelty*float64(cap(c.Cells)-len(c.Cells))))
	}
}

// appendBlock returns what is left of text.
func (c *Column) appendBlock(text []byte, lengths []int32) []byte {
	var hashes [block]uint32
	rest := text
	for i, length := range lengths {
		if length >= 0 {
			hashes[i], rest = uint32(maphash.Bytes(hashSeed, rest[:length])), rest[length:]
		}
	}
	c.values.prefetch(hashes[:len(lengths)])
	var cells [block]Value
	for i, length := range lengths {
		if length >= 0 {
			cells[i], text = intern(c.values, text[:length], hashes[i]), text[length:]
		}
	}
	c.Cells = append(c.Cells, cells[:len(lengths)]...)
	return text
}

// prefetch reads what the look-ups of some hashes will, in loops whose loads do
// not depend on each other. Go has no instruction for it.
func (d *dictionary) prefetch(hashes []uint32) {
	const cachedSlots = 1 << 12
	if len(d.slots) <= cachedSlots {
		return
	}
	var slots [block]slot
	var spans [block]span
	mask, fetched := uint32(len(d.slots)-1), byte(0)
	for i, hash := range hashes {
		slots[i] = d.slots[hash&mask]
	}
	for i, hash := range hashes {
		if slots[i].hash == hash {
			spans[i] = d.spans[slots[i].value]
		}
	}
	for _, s := range spans[:len(hashes)] {
		if s.length > 0 {
			fetched += d.chunks[s.chunk][s.start]
		}
	}
	d.fetched = fetched
}

package relation

import "hash/maphash"

// block is how many look-ups are in flight together. In a large dictionary each
// waits for memory three times, and a core can wait for many at once.
const block = 64

// AppendTexts adds a cell for each of lengths: NULL if it is negative, and
// otherwise the next so many bytes of text. The caller may reuse both slices.
func (c *Column) AppendTexts(text []byte, lengths []int32) {
	d := c.values
	var hashes [block]uint32
	for len(lengths) > 0 {
		some, rest := lengths[:min(block, len(lengths))], text
		for i, length := range some {
			if length >= 0 {
				hashes[i], rest = uint32(maphash.Bytes(hashSeed, rest[:length])), rest[length:]
			}
		}
		d.prefetch(hashes[:len(some)])
		for i, length := range some {
			v := Null
			if length >= 0 {
				v, text = d.internBytes(text[:length], hashes[i]), text[length:]
			}
			c.Cells = append(c.Cells, v)
		}
		lengths = lengths[len(some):]
	}
}

// prefetch reads what the look-ups of some hashes will, in loops whose loads do
// not depend on each other. Go has no instruction for it.
func (d *dictionary) prefetch(hashes []uint32) {
	const cachedSlots = 1 << 12
	if len(d.slots) <= cachedSlots {
		return
	}
	var slots [block]slot
	var texts [block]string
	mask := uint32(len(d.slots) - 1)
	for i, hash := range hashes {
		slots[i] = d.slots[hash&mask]
	}
	for i, hash := range hashes {
		if slots[i].hash == hash {
			texts[i] = d.texts[slots[i].value]
		}
	}
	for _, text := range texts[:len(hashes)] {
		if text != "" {
			d.fetched += text[0]
		}
	}
}

// Reserve makes room for a dictionary of n values, so that it need not grow in steps.
func (c *Column) Reserve(n int) {
	slots := len(c.values.slots)
	for 4*(n+1) > 3*slots {
		slots *= 2
	}
	if slots > len(c.values.slots) {
		c.values.resize(slots)
	}
}

// Bytes returns about how much memory the dictionary and the cells take.
func (c *Column) Bytes() int {
	const cellBytes, slotBytes, stringBytes = 4, 8, 16
	d := c.values
	return cellBytes*len(c.Cells) + slotBytes*len(d.slots) + stringBytes*len(d.texts) + d.textBytes
}

// Select returns a column of the given rows. Its dictionary has only their
// values, numbered in order of appearance, and no aliases.
func (c *Column) Select(rows []int32) *Column {
	from := c.values
	to := &dictionary{texts: make([]string, 1, len(from.texts)+len(from.texts)/8), slots: make([]slot, len(from.slots))}
	cells, codes := make([]Value, len(rows)), make([]Value, len(from.texts))
	for i, row := range rows {
		v := c.Cells[row]
		if v != Null && codes[v] == Null {
			codes[v], to.texts = Value(len(to.texts)), append(to.texts, from.texts[v])
			to.textBytes += len(from.texts[v])
		}
		cells[i] = codes[v]
	}
	for place, s := range from.slots {
		if s.value = codes[s.value]; len(to.texts) == len(from.texts) {
			to.slots[place] = s
		} else if s.value != Null {
			insert(to.slots, s)
		}
	}
	return &Column{Name: c.Name, Kind: c.Kind, Cells: cells, values: to}
}

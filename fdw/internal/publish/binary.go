package publish

import "encoding/binary"

// The methods here write COPY's binary format, in which the server takes
// numbers and bits several times as fast.

// binaryRows puts the header and the trailer around what write writes.
func (w *copyWriter) binaryRows(write func(*copyWriter)) {
	const signature, flags, extensionBytes, trailer = "PGCOPY\n\xff\r\n\x00", 0, 0, "\xff\xff"
	w.buffer = append(w.buffer, signature...)
	w.words(flags, extensionBytes)
	write(w)
	w.buffer = append(w.buffer, trailer...)
}

// startRow starts a row of so many fields, of which the first is an integer.
func (w *copyWriter) startRow(fields uint16, first int) {
	const integerBytes = 4
	w.buffer = binary.BigEndian.AppendUint16(w.buffer, fields)
	w.words(integerBytes, uint32(first))
}

func (w *copyWriter) words(words ...uint32) {
	for _, word := range words {
		w.buffer = binary.BigEndian.AppendUint32(w.buffer, word)
	}
}

// eightBytes writes a bigint or a float8, as a field or as an element of an array.
func (w *copyWriter) eightBytes(value uint64) {
	w.buffer = binary.BigEndian.AppendUint64(append(w.buffer, 0, 0, 0, 8), value)
}

// arrayHeader starts a field that holds n elements of eight bytes.
func (w *copyWriter) arrayHeader(element uint32, n int) {
	const headerBytes, elementBytes, dimensions, nulls, lowerBound = 20, 12, 1, 0, 1
	w.words(uint32(headerBytes+n*elementBytes), dimensions, nulls, element, uint32(n), lowerBound)
}

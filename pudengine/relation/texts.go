package relation

import (
	"math"
	"strings"
)

// texts holds a list of strings in a few large allocations. It has no pointer
// for each string, so the garbage collector has next to nothing to scan.
type texts struct {
	spans  []span
	chunks []string
	// open builds the chunk at position opened, which takes the next short text.
	open   strings.Builder
	opened uint32
	// bytes is the length of all the chunks.
	bytes int
}

// span says where a text lies.
type span struct {
	chunk         uint32
	start, length uint16
}

const (
	// chunkBytes is what a span can address.
	chunkBytes = math.MaxUint16 + 1
	// A text of longBytes or more gets a chunk of its own, so that at most an
	// eighth of any other is left unused. Its span has the length wholeChunk.
	longBytes  = chunkBytes / 8
	wholeChunk = math.MaxUint16
)

// newTexts returns a list that has the text of Null, and room for n in all.
func newTexts(n int) *texts { return &texts{spans: make([]span, 1, n), chunks: []string{""}} }

func (t *texts) at(v Value) string {
	s := t.spans[v]
	if s.length == wholeChunk {
		return t.chunks[s.chunk]
	}
	return t.chunks[s.chunk][s.start:][:s.length]
}

// appendText adds a copy of text to the list.
func appendText[T string | []byte](t *texts, text T) {
	t.bytes += len(text)
	if len(text) >= longBytes {
		t.spans, t.chunks = append(t.spans, span{chunk: uint32(len(t.chunks)), length: wholeChunk}), append(t.chunks, string(text))
		return
	}
	if full := min(t.open.Cap(), chunkBytes); full-t.open.Len() < len(text) {
		t.open.Reset()
		t.open.Grow(max(len(text), min(2*full, chunkBytes)))
		t.opened, t.chunks = uint32(len(t.chunks)), append(t.chunks, "")
	}
	t.spans = append(t.spans, span{t.opened, uint16(t.open.Len()), uint16(len(text))})
	switch text := any(text).(type) {
	case string:
		t.open.WriteString(text)
	case []byte:
		t.open.Write(text)
	}
	t.chunks[t.opened] = t.open.String()
}

// compacted returns the same list, in new chunks if most of the old ones' bytes
// belong to no text any more.
func (t *texts) compacted() *texts {
	used := 0
	for v := range Value(len(t.spans)) {
		used += len(t.at(v))
	}
	if 2*used >= t.bytes {
		return t
	}
	compact := newTexts(len(t.spans))
	for v := Value(1); int(v) < len(t.spans); v++ {
		appendText(compact, t.at(v))
	}
	return compact
}

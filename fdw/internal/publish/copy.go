package publish

import (
	"io"
	"strconv"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// flushBytes is about the most that pgx sends in one message.
const flushBytes = 60 << 10

// copyWriter writes COPY's text format. Every field is followed by a tab, and
// endRow turns the last one into a newline.
type copyWriter struct {
	out    io.Writer
	buffer []byte
	err    error
}

func (w *copyWriter) null() { w.buffer = append(w.buffer, '\\', 'N', '\t') }

func (w *copyWriter) int(n int) {
	w.buffer = append(strconv.AppendInt(w.buffer, int64(n), 10), '\t')
}

// probability keeps rounding errors from leaving [0, 1].
func (w *copyWriter) probability(p float64) {
	w.buffer = append(strconv.AppendFloat(w.buffer, min(max(p, 0), 1), 'g', -1, 64), '\t')
}

func (w *copyWriter) bool(b bool) {
	if b {
		w.buffer = append(w.buffer, 't', '\t')
	} else {
		w.buffer = append(w.buffer, 'f', '\t')
	}
}

func (w *copyWriter) bits(digits []byte) { w.buffer = append(append(w.buffer, digits...), '\t') }

func (w *copyWriter) text(text string) {
	const special, escaped = "\\\t\n\r", `\tnr`
	start := 0
	for i := range len(text) {
		if c := text[i]; c == '\\' || c <= '\r' {
			if k := strings.IndexByte(special, c); k >= 0 {
				w.buffer = append(append(w.buffer, text[start:i]...), '\\', escaped[k])
				start = i + 1
			}
		}
	}
	w.buffer = append(append(w.buffer, text[start:]...), '\t')
}

func (w *copyWriter) value(column *relation.Column, v relation.Value) {
	if v == relation.Null {
		w.null()
	} else {
		w.text(column.Text(v))
	}
}

// endRow reports whether it is worth going on.
func (w *copyWriter) endRow() bool {
	w.buffer[len(w.buffer)-1] = '\n'
	return w.flushIfFull()
}

// flushIfFull reports whether it is worth going on.
func (w *copyWriter) flushIfFull() bool {
	if len(w.buffer) >= flushBytes {
		w.flush()
	}
	return w.err == nil
}

func (w *copyWriter) flush() {
	if w.err == nil && len(w.buffer) > 0 {
		_, w.err = w.out.Write(w.buffer)
	}
	w.buffer = w.buffer[:0]
}

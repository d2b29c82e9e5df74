// Package wire is the program's side of the protocol of the foreign data
// wrapper, which docs/wrapper.md describes. The other side is fdw/extension.
package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// Version changes whenever a message does, along with PUD_PROTOCOL_VERSION.
const Version = 1

// The kinds of message.
const (
	// From the backend.
	kindRequest = 'R'
	kindRows    = 'D'
	// From the program.
	kindSettings   = 'S'
	kindQuery      = 'Q'
	kindProperty   = 'P'
	kindWarning    = 'W'
	kindDefinition = 'T'
	kindColumns    = 'H'
	kindData       = 'd'
	// From both: the end of a query, or of the conversation.
	kindDone   = 'Z'
	kindFailed = 'E'
)

const (
	numberBytes = 4
	nullLength  = 1<<32 - 1
	// maxPayloadBytes is within the 1 GB that the backend can allocate.
	maxPayloadBytes = 1000 << 20
	// trustedBytes is how much memory a length gets before its bytes have come.
	trustedBytes = 128 << 10
)

var errMalformed = errors.New("the extension sent a malformed message")

type message struct {
	kind    byte
	payload []byte
}

func readMessage(in io.Reader) (message, error) {
	var header [1 + numberBytes]byte
	if _, err := io.ReadFull(in, header[:]); err != nil {
		return message{}, err
	}
	length := int64(binary.BigEndian.Uint32(header[1:]))
	if length > maxPayloadBytes {
		return message{}, errMalformed
	}
	payload := bytes.NewBuffer(make([]byte, 0, min(length, trustedBytes)+bytes.MinRead))
	_, err := io.CopyN(payload, in, length)
	return message{header[0], payload.Bytes()}, err
}

func writeMessage(out io.Writer, kind byte, payload []byte) error {
	if len(payload) > maxPayloadBytes {
		return fmt.Errorf("a message to the extension has %d bytes, and the limit is %d", len(payload), maxPayloadBytes)
	}
	if _, err := out.Write(binary.BigEndian.AppendUint32([]byte{kind}, uint32(len(payload)))); err != nil {
		return err
	}
	_, err := out.Write(payload)
	return err
}

func encodeRecord(fields ...string) []byte {
	record := binary.BigEndian.AppendUint32(nil, uint32(len(fields)))
	for _, field := range fields {
		record = append(binary.BigEndian.AppendUint32(record, uint32(len(field))), field...)
	}
	return record
}

// eachRecord calls f with each record of a payload. The fields point into the
// payload, and are nil for NULL.
func eachRecord(payload []byte, f func(fields [][]byte) error) error {
	var fields [][]byte
	for len(payload) > 0 {
		count, rest, ok := cutNumber(payload)
		for fields = fields[:0]; ok && count > 0; count-- {
			var field []byte
			field, rest, ok = cutField(rest)
			fields = append(fields, field)
		}
		if !ok {
			return errMalformed
		}
		if err := f(fields); err != nil {
			return err
		}
		payload = rest
	}
	return nil
}

func cutNumber(b []byte) (n uint32, rest []byte, ok bool) {
	if len(b) < numberBytes {
		return 0, nil, false
	}
	return binary.BigEndian.Uint32(b), b[numberBytes:], true
}

func cutField(b []byte) (field, rest []byte, ok bool) {
	length, rest, ok := cutNumber(b)
	switch {
	case !ok || length == nullLength:
		return nil, rest, ok
	case int64(length) > int64(len(rest)):
		return nil, nil, false
	}
	return rest[:length:length], rest[length:], true
}

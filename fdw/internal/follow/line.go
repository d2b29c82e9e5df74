package follow

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// line is one message of the plugin, such as
//
//	table public.t: UPDATE: old-key: id[integer]:1 new-tuple: id[integer]:2 "City"[text]:'it''s'
type line struct {
	begin, commit bool
	transaction   uint32
	// tables has several names only for TRUNCATE.
	tables [][]byte
	// rest is what follows the action. It is nil unless that changed one row.
	rest []byte
}

func parseLine(text []byte) (l line) {
	if number, ok := bytes.CutPrefix(text, []byte("BEGIN ")); ok {
		transaction, err := strconv.ParseUint(string(number), 10, 32)
		return line{begin: err == nil, transaction: uint32(transaction)}
	}
	text, ok := bytes.CutPrefix(text, []byte("table "))
	if !ok {
		return line{commit: bytes.HasPrefix(text, []byte("COMMIT"))}
	}
	for more := true; more; {
		end := unquotedIndex(text, '"', ",:")
		l.tables = append(l.tables, text[:end])
		text, more = bytes.CutPrefix(text[end:], []byte(", "))
	}
	for _, action := range []string{": INSERT:", ": UPDATE:", ": DELETE:"} {
		if rest, ok := bytes.CutPrefix(text, []byte(action)); ok {
			l.rest = rest
		}
	}
	return l
}

// unquotedIndex returns the position of the first of some bytes that is not
// between quotes, or the length of text. A doubled quote needs no case of its own.
func unquotedIndex(text []byte, quote byte, wanted string) int {
	quoted := false
	for i, b := range text {
		if b == quote {
			quoted = !quoted
		} else if !quoted && strings.IndexByte(wanted, b) >= 0 {
			return i
		}
	}
	return len(text)
}

// keys returns the key of the changed row as a JSON object, and its old key if
// the line has one. It returns nil if it cannot tell which rows changed.
func (l line) keys(key []keyColumn, isUTF8 bool) []string {
	var objects []string
	for rest := bytes.TrimPrefix(l.rest, []byte(" old-key:")); len(key) > 0 && len(rest) > 0; {
		var values map[string]string
		values, rest = parseTuple(rest, key)
		for _, value := range values {
			if !utf8.ValidString(value) || !isUTF8 && utf8.RuneCountInString(value) != len(value) {
				return nil
			}
		}
		object, err := json.Marshal(values)
		if err != nil || len(values) != len(key) {
			return nil
		}
		objects = append(objects, string(object))
	}
	return objects
}

// parseTuple returns the values that one tuple has for the key's columns, and
// the text of the next tuple.
func parseTuple(text []byte, key []keyColumn) (values map[string]string, next []byte) {
	values = map[string]string{}
	for len(text) > 0 {
		if next, ok := bytes.CutPrefix(text, []byte(" new-tuple:")); ok {
			return values, next
		}
		name := text[1:][:unquotedIndex(text[1:], '"', "[")]
		text = text[1+len(name):]
		text = text[min(unquotedIndex(text, '"', ":")+1, len(text)):]
		value := string(text[:unquotedIndex(text, '\'', " ")])
		text = text[len(value):]
		k := slices.IndexFunc(key, func(c keyColumn) bool { return c.Quoted == string(name) })
		if k < 0 || value == "null" || value == "unchanged-toast-datum" {
			continue
		}
		if inner, quoted := strings.CutPrefix(value, "'"); quoted {
			value = strings.ReplaceAll(strings.TrimSuffix(inner, "'"), "''", "'")
		}
		values[key[k].Name] = value
	}
	return values, nil
}

package publish

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"
)

// sentences returns a function that makes our own messages fit for the
// database. They may quote a value cut short, or use a sign that the database's
// encoding lacks, and neither should fail a run.
func sentences(conn *pgx.Conn) func(string) string {
	return SentencesFor(conn.PgConn().ParameterStatus("server_encoding"))
}

// SentencesFor is the same for a database of the named encoding.
func SentencesFor(encoding string) func(string) string {
	highest := unicode.MaxASCII
	switch encoding {
	case "UTF8", "SQL_ASCII":
		highest = unicode.MaxRune
	case "LATIN1":
		highest = unicode.MaxLatin1
	}
	return func(text string) string {
		if highest == unicode.MaxRune && utf8.ValidString(text) && strings.IndexByte(text, 0) < 0 {
			return text
		}
		// Map also mends invalid UTF-8.
		return strings.Map(func(r rune) rune {
			if r == 0 || r > highest {
				return '?'
			}
			return r
		}, text)
	}
}

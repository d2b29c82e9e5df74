package reading

import (
	"html"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// artefactProbability is that of an escape or a wrong encoding being damage
	// in plain text, where it has next to no other use.
	artefactProbability = 0.98
	// codeShare is the share of markup or program text above which a column is
	// taken to hold escapes on purpose.
	codeShare = 0.02
)

var (
	codePattern       = regexp.MustCompile(`</?[a-zA-Z][^<>]*>|[{}]|^\s*\[\s*["']|= ?["']|\(["']|[A-Za-z]:\\|^\\\\`)
	entityPattern     = regexp.MustCompile(`&(?:[a-zA-Z][a-zA-Z0-9]{1,9}|#\d{2,6}|#[xX][0-9a-fA-F]{2,5});`)
	backslashPattern  = regexp.MustCompile(`\\(?:['"]|u[0-9a-fA-F]{4})`)
	apostrophePattern = regexp.MustCompile(`\pL''\pL|s''(?:\s|$)`)
	quotationPattern  = regexp.MustCompile(`""[\pL\pN][^"]*""`)
)

func looksLikeCode(text string) bool {
	return strings.ContainsAny(text, `<{}[=(\`) && codePattern.MatchString(text)
}

// escapeReader undoes the escaping of SQL, CSV, HTML and string literals.
func escapeReader(c *census) reader {
	if c.share(looksLikeCode) > codeShare {
		return nil
	}
	return func(_ relation.Value, text string) *guess {
		if !strings.ContainsAny(text, `'"\&`) || looksLikeCode(text) {
			return nil
		}
		read, reason := unescape(text)
		if read == text {
			return nil
		}
		return either(Escaped, text, cell{text: read}, artefactProbability, reason)
	}
}

func unescape(text string) (read, reason string) {
	switch {
	case allDoubled(text, "'") && !strings.HasPrefix(text, "'") && !strings.Contains(text, " ''") &&
		apostrophePattern.MatchString(text):
		return strings.ReplaceAll(text, "''", "'"), "The apostrophe was doubled by escaping."
	case allDoubled(text, `"`) && quotationPattern.MatchString(text):
		return strings.ReplaceAll(text, `""`, `"`), "The quotation marks were doubled by escaping."
	case strings.Contains(text, `\`) && len(backslashPattern.FindAllString(text, -1)) == strings.Count(text, `\`):
		return unescapeBackslashes(text), "The backslash was left by escaping."
	case strings.Contains(text, ";"):
		for range 2 { // "&amp;amp;" is common
			text = entityPattern.ReplaceAllStringFunc(text, unescapeEntity)
		}
	}
	return text, "The text holds an HTML entity in place of a character."
}

func allDoubled(text, quote string) bool {
	pairs := strings.Count(text, quote+quote)
	return pairs > 0 && 2*pairs == strings.Count(text, quote)
}

// unescapeEntity leaves "&notes;" alone, which HTML would read as "¬es;".
func unescapeEntity(entity string) string {
	if s := html.UnescapeString(entity); utf8.RuneCountInString(s) == 1 && s != "\ufffd" {
		return strings.ReplaceAll(s, "\u00a0", " ")
	}
	return entity
}

func unescapeBackslashes(text string) string {
	return backslashPattern.ReplaceAllStringFunc(text, func(escape string) string {
		if r, _, _, err := strconv.UnquoteChar(escape, escape[1]); err == nil && r >= ' ' {
			return string(r)
		}
		return escape
	})
}

// mojibakeLeads are what the first bytes of Latin, Greek, Cyrillic, punctuation,
// East Asian and emoji characters look like in Windows-1252. The other leads
// make too many accidents, such as É followed by a closing quotation mark.
const mojibakeLeads = "ÂÃÄÅÎÏÐÑáâãäåæçèéêëìíïð"

// readMojibake restores UTF-8 that was decoded as Windows-1252 or Latin-1.
func readMojibake(_ relation.Value, text string) *guess {
	read := text
	for {
		again, ok := redecode(read)
		if !ok {
			break
		}
		read = again
	}
	if read == text {
		return nil
	}
	return either(Misencoded, text, cell{text: read}, artefactProbability, "The text is UTF-8 that was decoded as Windows-1252.")
}

func redecode(text string) (string, bool) {
	// Every lead starts with this byte.
	if strings.IndexByte(text, 0xc3) < 0 || !strings.ContainsAny(text, mojibakeLeads) {
		return "", false
	}
	bytes := make([]byte, 0, len(text))
	for _, r := range text {
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok && r > 0xff {
			return "", false
		}
		if !ok {
			b = byte(r)
		}
		bytes = append(bytes, b)
	}
	// A character that was already lost is not brought back by decoding.
	read := string(bytes)
	return read, !strings.ContainsRune(read, utf8.RuneError)
}

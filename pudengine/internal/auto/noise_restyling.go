package auto

import (
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// styles is about how many ways there are to restyle one value.
	styles = 4
	// restyledVariant is the share of true variants that differ only in style.
	restyledVariant = 0.1
)

// restylingKind is a change of case, spacing, accents or, between letters,
// punctuation.
func restylingKind() kind {
	density := func(c *column, x, y relation.Value) float64 {
		if c.spec.Kind == relation.Text && sameButForStyle(c.Text(x), c.Text(y)) {
			return 1.0 / styles
		}
		return 0
	}
	return kind{
		name: "case or spacing", witnesses: 2, density: density,
		variant: func(c *column, x, y relation.Value) float64 { return restyledVariant * density(c, x, y) },
		origins: func(c *column, p *proposals) {
			if c.spec.Kind != relation.Text {
				return
			}
			values, texts := c.repeated()
			commonest := make(map[uint64]relation.Value, len(values))
			for i := len(values) - 1; i >= 0; i-- {
				commonest[styleless(texts[i])] = values[i]
			}
			for _, y := range p.suspects {
				p.add(y, commonest[styleless(c.Text(y))])
			}
		},
		describe: func(*column, relation.Value, relation.Value) string { return "only case, spacing or accents differ" },
	}
}

// plain returns the first character of s that is not mere style, in lower case
// and without its accent, and the rest of s. It returns 0 at the end.
func plain(s string) (rune, string) {
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if r >= utf8.RuneSelf {
			if parts := norm.NFD.PropertiesString(s).Decomposition(); parts != nil {
				r, _ = utf8.DecodeRune(parts)
			}
		}
		s = s[size:]
		between := s == "" || s[0] < '0' || s[0] > '9' // 1.5 is not 15, nor -1 1.
		accent, punctuation := r >= utf8.RuneSelf && unicode.Is(unicode.Mn, r), between && (r == '.' || r == ',' || r == '\'')
		if !unicode.IsSpace(r) && !accent && !punctuation {
			return unicode.ToLower(r), s
		}
	}
	return 0, ""
}

func sameButForStyle(x, y string) bool {
	for {
		var a, b rune
		a, x = plain(x)
		if b, y = plain(y); a != b || a == 0 {
			return a == b
		}
	}
}

func styleless(s string) (hash uint64) {
	for r, rest := plain(s); r != 0; r, rest = plain(rest) {
		hash = factor.Mix(hash + uint64(r))
	}
	return hash
}

package damage

import (
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"
)

var (
	affixes = []struct{ before, after string }{
		{"", "."}, {"", " *"}, {"", " (old)"}, {"", ","}, {"#", ""}, {`"`, `"`}, {"", " (est.)"}, {"- ", ""},
	}

	abbreviations = map[string]string{
		"and": "&", "avenue": "ave", "boulevard": "blvd", "center": "ctr", "company": "co", "county": "cty",
		"drive": "dr", "east": "e", "fort": "ft", "highway": "hwy", "hospital": "hosp", "lane": "ln",
		"medical": "med", "mount": "mt", "north": "n", "road": "rd", "saint": "st", "south": "s",
		"street": "st", "university": "univ", "west": "w",
	}
)

func addAffix(c cell) string {
	affix := affixes[c.habit%uint64(len(affixes))]
	return affix.before + c.value + affix.after
}

// abbreviate uses a customary short form if a word has one, and otherwise
// clips the last long word.
func abbreviate(c cell) string {
	const longWord, clipped = 7, 4
	words := strings.Split(c.value, " ")
	long := -1
	for i, word := range words {
		if short, ok := abbreviations[strings.ToLower(word)]; ok {
			words[i] = inCaseOf(word, short)
			return strings.Join(words, " ")
		}
		if len([]rune(word)) >= longWord && !strings.ContainsFunc(word, isNotLetter) {
			long = i
		}
	}
	if long >= 0 {
		words[long] = string([]rune(words[long])[:clipped]) + "."
	}
	return strings.Join(words, " ")
}

func isNotLetter(r rune) bool { return !unicode.IsLetter(r) }

func inCaseOf(model, word string) string {
	switch model {
	case strings.ToLower(model):
		return word
	case strings.ToUpper(model):
		return strings.ToUpper(word)
	default:
		return titleCase(word)
	}
}

func titleCase(text string) string { return cases.Title(language.Und).String(text) }

func loseAccents(c cell) string {
	return norm.NFC.String(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(c.value)))
}

// truncate keeps at least half of a text of five characters or more.
func truncate(c cell) string {
	const shortest = 5
	runes := []rune(c.value)
	if len(runes) < shortest {
		return c.value
	}
	half := (len(runes) + 1) / 2
	return string(runes[:half+c.rng.IntN(len(runes)-half)])
}

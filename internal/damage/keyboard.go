package damage

import (
	"math/rand/v2"
	"slices"
	"strings"
	"unicode"
)

// neighbours maps a key to those around it. Digits have only digits around
// them, as on a number pad's row or in a field that accepts nothing else.
var neighbours = func() map[rune][]rune {
	around := map[rune][]rune{}
	link := func(key byte, row string, positions ...int) {
		for _, i := range positions {
			if i >= 0 && i < len(row) {
				around[rune(key)] = append(around[rune(key)], rune(row[i]))
			}
		}
	}
	rows := []string{"", "1234567890", "", "qwertyuiop", "asdfghjkl", "zxcvbnm", ""}
	for r, row := range rows {
		for i := range len(row) {
			link(row[i], row, i-1, i+1)
			link(row[i], rows[r-1], i, i+1)
			link(row[i], rows[r+1], i-1, i)
		}
	}
	return around
}()

// Mistype makes one slip on a QWERTY keyboard: a key beside the right one, an
// extra key, a doubled one or a missed one. Only the empty text stays as it is.
func Mistype(rng *rand.Rand, text string) string {
	runes := []rune(text)
	if len(runes) == 0 {
		return text
	}
	i := rng.IntN(len(runes))
	near := nearbyKey(rng, runes[i])
	switch slip := rng.IntN(6); {
	case slip < 3 && near != runes[i]:
		runes[i] = near
	case slip == 3:
		runes = slices.Insert(runes, i+1, near)
	case slip == 4 || len(runes) == 1:
		runes = slices.Insert(runes, i, runes[i])
	default:
		runes = slices.Delete(runes, i, i+1)
	}
	return string(runes)
}

func nearbyKey(rng *rand.Rand, key rune) rune {
	around := neighbours[unicode.ToLower(key)]
	if len(around) == 0 {
		return key
	}
	if unicode.IsUpper(key) {
		return unicode.ToUpper(pick(rng, around))
	}
	return pick(rng, around)
}

func transpose(rng *rand.Rand, text string) string {
	runes := []rune(text)
	var places []int
	for i := 1; i < len(runes); i++ {
		if runes[i-1] != runes[i] {
			places = append(places, i)
		}
	}
	if len(places) == 0 {
		return text
	}
	i := pick(rng, places)
	runes[i-1], runes[i] = runes[i], runes[i-1]
	return string(runes)
}

func changeCase(c cell) string {
	forms := slices.DeleteFunc([]string{strings.ToUpper(c.value), strings.ToLower(c.value), titleCase(c.value)},
		func(form string) bool { return form == c.value })
	if len(forms) == 0 {
		return c.value
	}
	return pick(c.rng, forms)
}

func changeSpacing(c cell) string {
	forms := []string{c.value + " ", " " + c.value}
	if words := strings.Split(c.value, " "); len(words) > 1 {
		i := 1 + c.rng.IntN(len(words)-1)
		left, right := strings.Join(words[:i], " "), strings.Join(words[i:], " ")
		forms = append(forms, left+right, left+"  "+right)
	}
	return pick(c.rng, forms)
}

func pick[T any](rng *rand.Rand, from []T) T { return from[rng.IntN(len(from))] }

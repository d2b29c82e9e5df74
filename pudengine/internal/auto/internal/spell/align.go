// Package spell models strings: how one is mistyped into another, how likely
// an unseen one is, and which known ones lie near it. It works by character,
// not by byte.
package spell

import (
	"math/bits"
	"strings"
	"unicode/utf8"
)

// Op is one kind of slip.
type Op uint8

// The slips.
const (
	Substitute Op = iota
	Insert
	Delete
	Transpose
	opCount
)

// MaxEdits bounds the independent slips in one typo. Past it, two strings are
// better explained as unrelated.
const MaxEdits = 3

// Edit is one slip. For an insertion, From is the character before it.
type Edit struct {
	Op       Op
	From, To rune
}

// Script is a shortest way to mistype one string as another.
type Script struct {
	Edits [MaxEdits]Edit
	// Len counts the edits. It is 0 if only Every explains the pair.
	Len int
	// Every, if not 0, says that the first edit is a substitution made at Every
	// places, as a broken key would. Spared counts the places that it left out.
	Every, Spared int
	// Chars is the length of the intended string.
	Chars int
}

// Sketch is the set of a string's characters, hashed into 64 bits.
type Sketch uint64

// NewSketch returns the sketch of s.
func NewSketch(s string) Sketch {
	k, _ := sketch(s)
	return k
}

func sketch(s string) (k Sketch, chars int) {
	for _, r := range s {
		k, chars = k|1<<((r+r>>6*21)&63), chars+1
	}
	return k, chars
}

// Within reports whether the strings can be at most that many edits apart.
func (k Sketch) Within(other Sketch, edits int) bool {
	return bits.OnesCount64(uint64(k&^other)) <= edits && bits.OnesCount64(uint64(other&^k)) <= edits
}

// Align finds how x was mistyped as y, if it can have been.
func Align(x, y string) (Script, bool) {
	from, chars := sketch(x)
	to, typed := sketch(y)
	s, gap := Script{Chars: chars}, typed-chars
	if !from.Within(to, MaxEdits) || max(gap, -gap) > MaxEdits {
		return s, false
	}
	if gap == 0 && s.substitutesEvery(x, y) {
		return s, true
	}
	for limit := 1; limit <= min(MaxEdits, 1+s.Chars/6); limit++ {
		if from.Within(to, limit) && s.search(x, y, ' ', gap, limit) {
			return s, s.Len > 0
		}
	}
	return s, false
}

// substitutesEvery recognises strings of one length in which one character
// became another in most of the places where it stood.
func (s *Script) substitutesEvery(x, y string) bool {
	edit, places := Edit{Op: Substitute}, 0
	for _, from := range x {
		to, size := utf8.DecodeRuneInString(y)
		y = y[size:]
		if from == to {
			continue
		}
		if places > 0 && (from != edit.From || to != edit.To) {
			return false
		}
		edit.From, edit.To = from, to
		places++
	}
	spared := strings.Count(x, string(edit.From)) - places
	if places <= spared {
		return false
	}
	s.Edits[0], s.Every, s.Spared = edit, places, spared
	if places == 1 {
		s.Len = 1
	}
	return true
}

// oneApart reports whether one slip at the start can explain two strings whose
// first characters have those sizes.
func oneApart(x, y string, an, bn int) bool {
	return x[an:] == y[bn:] || x[an:] == y || x == y[bn:] || len(x) == len(y) && len(x) >= an+bn && x[an+bn:] == y[an+bn:]
}

// search tries each slip at the first difference, depth first. gap is the
// length of y less that of x.
func (s *Script) search(x, y string, before rune, gap, left int) bool {
	if max(gap, -gap) > left {
		return false
	}
	a, an := utf8.DecodeRuneInString(x)
	b, bn := utf8.DecodeRuneInString(y)
	for an > 0 && bn > 0 && a == b {
		x, y, before = x[an:], y[bn:], a
		a, an = utf8.DecodeRuneInString(x)
		b, bn = utf8.DecodeRuneInString(y)
	}
	if an == 0 && bn == 0 {
		return true
	}
	if left == 0 {
		return false
	}
	if left == 1 && !oneApart(x, y, an, bn) {
		return false
	}
	try := func(e Edit, x, y string, gap int) bool {
		s.Edits[s.Len] = e
		s.Len++
		if s.search(x, y, e.From, gap, left-1) {
			return true
		}
		s.Len--
		return false
	}
	both := an > 0 && bn > 0
	swapped := both && strings.HasPrefix(x[an:], y[:bn]) && strings.HasPrefix(y[bn:], x[:an])
	return swapped && try(Edit{Transpose, a, b}, x[an+bn:], y[an+bn:], gap) ||
		both && try(Edit{Substitute, a, b}, x[an:], y[bn:], gap) ||
		an > 0 && try(Edit{Delete, a, 0}, x[an:], y, gap+1) ||
		bn > 0 && try(Edit{Insert, before, b}, x, y[bn:], gap-1)
}

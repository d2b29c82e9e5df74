package spell

import (
	"math"
	"slices"
	"testing"
)

func TestAlignFindsTheShortestScript(t *testing.T) {
	for _, c := range []struct {
		x, y  string
		ops   []Op
		every int
	}{
		{"madison", "madisqn", []Op{Substitute}, 1},
		{"madison", "madisn", []Op{Delete}, 0},
		{"madison", "madisonn", []Op{Insert}, 0},
		{"madison", "mdaison", []Op{Transpose}, 0},
		{"zürich", "züirch", []Op{Transpose}, 0},
		{"東京都", "東都", []Op{Delete}, 0},
		{"milwaukee", "mlwaukea", []Op{Delete, Substitute}, 0},
		{"mississippi", "mxssxssxppx", nil, 4},
	} {
		script, ok := Align(c.x, c.y)
		var ops []Op
		for _, e := range script.Edits[:script.Len] {
			ops = append(ops, e.Op)
		}
		if !ok || !slices.Equal(ops, c.ops) || script.Every != c.every {
			t.Errorf("%s to %s: got %+v, %v", c.x, c.y, script, ok)
		}
	}
	for _, pair := range [][2]string{{"madison", "madison"}, {"madison", "verona"}, {"ab", "cd"}, {"", ""}} {
		if script, ok := Align(pair[0], pair[1]); ok {
			t.Errorf("%q is aligned as %+v", pair, script)
		}
	}
}

func TestTypistLearnsWhichSlipsAreCommon(t *testing.T) {
	alphabet := NewAlphabet([]string{"banana", "cherry"})
	usual, _ := Align("banana", "bxnana")
	other, _ := Align("banana", "bynana")
	var before, after Typist
	for range 30 {
		after.Observe(&usual, 1, &before, alphabet)
	}
	if gain := after.Prob(&usual, alphabet) / before.Prob(&usual, alphabet); gain < 100 {
		t.Errorf("the usual slip gained only a factor of %v", gain)
	}
	if after.Prob(&other, alphabet) >= before.Prob(&other, alphabet) {
		t.Error("a slip that was never seen did not lose")
	}
}

func TestNGramLeavesAValueOutExactly(t *testing.T) {
	texts := []string{"53703", "53711", "60601", "02139", "94110"}
	with, without := NewNGram(texts), NewNGram(texts[1:])
	if got, want := with.Prob(texts[0], true), without.Prob(texts[0], false); math.Abs(math.Log(got/want)) > 0.7 {
		t.Errorf("left out, the value has probability %v; never seen, %v", got, want)
	}
	if code, word := with.Prob("53139", false), with.Prob("madis", false); code < 1000*word {
		t.Errorf("among codes, a code has probability %v and a word %v", code, word)
	}
}

func TestIndexFindsEveryNeighbour(t *testing.T) {
	index := NewIndex([]string{"madison", "verona", "zürich"})
	for query, want := range map[string][]int32{
		"madisn": {0}, "madisonn": {0}, "mdaison": {0}, "veroma": {1}, "zurich": {2}, "chicago": nil, "": nil,
	} {
		if got := index.Near(query, nil); !slices.Equal(got, want) {
			t.Errorf("near %q: got %v, want %v", query, got, want)
		}
	}
}

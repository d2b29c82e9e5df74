package relation_test

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func TestADictionaryActsAsAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	column, codes := relation.NewColumn("c", relation.Text), map[string]relation.Value{}
	var buffer []byte
	for range 20000 {
		text := strings.Repeat(strconv.Itoa(random.IntN(3000)), random.IntN(4))
		want, known := codes[text]
		if v, ok := column.Lookup(text); v != want || ok != known {
			t.Fatalf("Lookup(%q) = %d, %t; want %d, %t", text, v, ok, want, known)
		}
		if !known {
			want = relation.Value(len(codes) + 1)
			codes[text] = want
		}
		if buffer = append(buffer[:0], text...); random.IntN(2) == 0 {
			column.InternBytes(buffer)
		}
		if v := column.Intern(text); v != want {
			t.Fatalf("Intern(%q) = %d, want %d", text, v, want)
		}
	}
	for text, v := range codes {
		if column.Text(v) != text {
			t.Fatalf("Text(%d) = %q, want %q", v, column.Text(v), text)
		}
	}
	if column.Alias("other", 5); column.InternBytes([]byte("other")) != 5 || column.Size() != len(codes)+1 {
		t.Error("an alias got a code of its own")
	}
}

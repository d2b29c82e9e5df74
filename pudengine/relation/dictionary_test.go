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
	for i := range 20000 {
		text := strings.Repeat(strconv.Itoa(random.IntN(3000)), []int{0, 1, 2, 3, 700, 3000, 20000}[random.IntN(4+3*(i%100/99))])
		want, known := codes[text]
		if v, ok := column.Lookup(text); v != want || ok != known {
			t.Fatalf("Lookup(%q) = %d, %t; want %d, %t", text, v, ok, want, known)
		}
		if !known {
			want = relation.Value(len(codes) + 1)
			codes[text] = want
		}
		if buffer = append(buffer[:0], text...); random.IntN(2) == 0 {
			column.AppendTexts(buffer, []int32{int32(len(buffer))})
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
	if column.Alias("other", 5); column.Intern("other") != 5 || column.Size() != len(codes)+1 {
		t.Error("an alias got a code of its own")
	}
}

func TestTextsAreAppendedAndReordered(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var texts []string
	var buffer []byte
	var lengths []int32
	for range 30000 {
		text, length := "", -1
		if random.IntN(10) > 0 {
			text = strconv.Itoa(random.IntN(20000))
			length = len(text)
		}
		texts, buffer, lengths = append(texts, text), append(buffer, text...), append(lengths, int32(length))
	}
	column := relation.NewColumn("c", relation.Text)
	column.AppendTexts(buffer, lengths)
	gone := strings.Repeat("gone", 1<<20)
	column.AppendTexts([]byte(gone), []int32{int32(len(gone))})

	var rows []int32
	for _, row := range random.Perm(len(texts)) {
		rows = append(rows, int32(row))
	}
	(&relation.Table{Columns: []*relation.Column{column}}).Reorder(rows)
	next := relation.Value(1)
	for i, v := range column.Cells {
		want := texts[rows[i]]
		if found, _ := column.Lookup(want); column.Text(v) != want || found != v || v > next {
			t.Fatalf("row %d has the code %d for %q, and looking up %q gives %d", i, v, column.Text(v), want, found)
		}
		next = max(next, v+1)
	}
	if _, found := column.Lookup(gone); found || column.Size() != int(next) || column.Bytes() > len(gone) {
		t.Error("the dictionary keeps a value that no row has")
	}
}

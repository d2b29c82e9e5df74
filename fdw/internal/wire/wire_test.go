package wire

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// said returns a message whose payload is these records.
func said(kind byte, records ...[]string) []byte {
	var payload []byte
	for _, record := range records {
		payload = append(payload, encodeRecord(record...)...)
	}
	var out bytes.Buffer
	_ = writeMessage(&out, kind, payload) // A buffer takes it all.
	return out.Bytes()
}

var (
	scanRequest = said(kindRequest, []string{"task", "scan"}, []string{"search_path", "a"}, []string{"search_path", "b"},
		[]string{"option", "seed", "7"}, []string{"column", "id", "23", "-1"})
	twoRows    = said(kindRows, []string{"1", ""}, []string{"2", "x"})
	nullRow    = []byte("D\x00\x00\x00\x08\x00\x00\x00\x01\xff\xff\xff\xff")
	done       = said(kindDone)
	divideZero = said(kindFailed, []string{"22012", "division by zero", "", "Do not."})
)

// converse runs serve against a backend that says these words, and then waits.
func converse(t *testing.T, serve func(context.Context, *Backend, Request), words ...[]byte) {
	t.Helper()
	silence, hangUp := io.Pipe()
	defer hangUp.Close()
	in := io.MultiReader(bytes.NewReader(slices.Concat(words...)), silence)
	err := Serve(t.Context(), in, io.Discard, func(ctx context.Context, b *Backend, r Request) *Error {
		serve(ctx, b, r)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestQueriesFollowOneThatFailedOrWasRefused(t *testing.T) {
	converse(t, func(ctx context.Context, b *Backend, r Request) {
		if got := fmt.Sprint(r.Task, r.SearchPath, r.Options, r.Columns); got != "scan[a b] map[seed:7] [{id 23 -1}]" {
			t.Errorf("the request is %s", got)
		}
		calls, enough := 0, errors.New("enough")
		if err := b.Query(ctx, "", nil, func([][]byte) error { calls++; return enough }); !errors.Is(err, enough) || calls != 1 {
			t.Errorf("a refused query gave %v after %d rows", err, calls)
		}
		if err := b.Query(ctx, "", nil, func([][]byte) error { return nil }); db.Code(err) != "22012" {
			t.Errorf("a failed query gave %v", err)
		}
		var got []string
		err := b.Query(ctx, "", nil, func(fields [][]byte) error {
			for _, field := range fields {
				got = append(got, fmt.Sprintf("%s:%t", field, field == nil))
			}
			return nil
		})
		if want := "1:false :false 2:false x:false :true"; err != nil || strings.Join(got, " ") != want {
			t.Errorf("got %q and %v, want %q", got, err, want)
		}
	}, scanRequest, twoRows, twoRows, done, twoRows, divideZero, twoRows, nullRow, done)
}

func TestAQueryPastItsDeadlineGivesTheCause(t *testing.T) {
	converse(t, func(ctx context.Context, b *Backend, _ Request) {
		tooSlow := errors.New("too slow")
		limited, cancel := context.WithTimeoutCause(ctx, 20*time.Millisecond, tooSlow)
		defer cancel()
		err := b.Query(limited, "", nil, func([][]byte) error { <-limited.Done(); return nil })
		if !errors.Is(err, tooSlow) {
			t.Errorf("got %v", err)
		}
	}, scanRequest, twoRows, said(kindFailed, []string{"57014", "canceling statement", "", ""}))
}

func TestTheWorkEndsWithTheBackend(t *testing.T) {
	var cause error
	err := Serve(t.Context(), bytes.NewReader(scanRequest), io.Discard, func(ctx context.Context, _ *Backend, _ Request) *Error {
		<-ctx.Done()
		cause = context.Cause(ctx)
		return nil
	})
	if err != nil || !errors.Is(cause, io.EOF) {
		t.Errorf("got %v, and the cause %v", err, cause)
	}
}

func TestTheExtensionHasTheSameVersion(t *testing.T) {
	header, err := os.ReadFile("../../extension/pud_fdw.h")
	if want := fmt.Sprintf("#define PUD_PROTOCOL_VERSION %d\n", Version); err != nil || !strings.Contains(string(header), want) {
		t.Errorf("pud_fdw.h lacks %q (%v)", want, err)
	}
}

// FuzzServe checks that, whatever the backend says, the program neither panics
// nor hangs, makes up no data, and says nothing but whole messages.
func FuzzServe(f *testing.F) {
	whole := slices.Concat(scanRequest, twoRows, nullRow, done, divideZero)
	for end := range len(whole) + 1 {
		f.Add(whole[:end])
	}
	for _, fault := range []string{
		"D\xff\xff\xff\xff", "D\x30\x00\x00\x00", "D\x00\x00\x00\x04\xff\xff\xff\xff", "E\x00\x00\x00\x00", "?\x00\x00\x00\x00",
		"D\x00\x00\x00\x08\x00\x00\x00\x01\x7f\xff\xff\xff",
	} {
		f.Add(append(slices.Clone(scanRequest), fault...))
	}
	f.Add(said(kindRequest, []string{"column", "id"}, nil))
	f.Fuzz(func(t *testing.T, words []byte) {
		var out bytes.Buffer
		size := 0
		// An error is a fair answer to most inputs.
		_ = Serve(t.Context(), bytes.NewReader(words), &out, func(_ context.Context, b *Backend, _ Request) *Error {
			for range 3 {
				_ = b.Query(t.Context(), "SELECT $1", []string{"x"}, func(fields [][]byte) error {
					size += numberBytes*(1+len(fields)) + len(bytes.Join(fields, nil))
					return nil
				})
			}
			return nil
		})
		if size > len(words) {
			t.Errorf("%d bytes gave %d bytes of rows", len(words), size)
		}
		if greeting, _ := out.ReadString('\n'); greeting != "pud-fdw protocol 1\n" {
			t.Errorf("the greeting is %q", greeting)
		}
		for out.Len() > 0 {
			if _, err := readMessage(&out); err != nil {
				t.Fatal(err)
			}
		}
	})
}

// FuzzRecords checks that any fields come back as they were sent.
func FuzzRecords(f *testing.F) {
	f.Add("")
	f.Add("a||\xff\xff\xff\xff|é\x00")
	f.Fuzz(func(t *testing.T, joined string) {
		var got []string
		err := eachRecord(encodeRecord(strings.Split(joined, "|")...), func(fields [][]byte) error {
			got = append(got, string(bytes.Join(fields, []byte("|"))))
			return nil
		})
		if err != nil || !slices.Equal(got, []string{joined}) {
			t.Errorf("got %q and %v", got, err)
		}
	})
}

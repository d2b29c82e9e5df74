package follow

import (
	"encoding/json"
	"fmt"
	"testing"
)

var lineKey = []keyColumn{{"id", "id"}, {`a "b]: `, `"a ""b]: "`}}

var lines = map[string]string{
	`table public.t: INSERT: id[integer]:1 "a ""b]: "[character varying]:'it''s new-tuple: ' n[text[]]:'{a}'`:                                          `[public.t] [{"a \"b]: ":"it's new-tuple: ","id":"1"}]`,
	`table "a, b:".t: DELETE: id["my:type"]:'null' "a ""b]: "[boolean]:true`:                                                                           `["a, b:".t] [{"a \"b]: ":"true","id":"null"}]`,
	`table public.t: UPDATE: old-key: id[integer]:1 "a ""b]: "[text]:'' new-tuple: id[integer]:2 "a ""b]: "[text]:'x' big[text]:unchanged-toast-datum`: `[public.t] [{"a \"b]: ":"","id":"1"} {"a \"b]: ":"x","id":"2"}]`,
	`table public.t: UPDATE: id[text]:unchanged-toast-datum "a ""b]: "[text]:'x'`:                                                                      `[public.t] []`,
	`table public.t: INSERT: id[integer]:null "a ""b]: "[text]:'x'`:                                                                                    `[public.t] []`,
	`table public.t: DELETE: (no-tuple-data)`:                                                                                                          `[public.t] []`,
	`table public.t, public."U": TRUNCATE: cascade`:                                                                                                    `[public.t public."U"] []`,
	`message: transactional: 1 prefix: p, sz: 15 content:table public.t:`:                                                                              `[] []`,
}

func TestLinesGiveTheirTablesAndKeys(t *testing.T) {
	for text, want := range lines {
		l := parseLine([]byte(text))
		if got := fmt.Sprintf("%s %s", l.tables, l.keys(lineKey, true)); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", text, got, want)
		}
	}
	if l := parseLine([]byte("BEGIN 4000000000")); !l.begin || l.transaction != 4_000_000_000 {
		t.Errorf("BEGIN gave %+v", l)
	}
}

func FuzzLine(f *testing.F) {
	for text := range lines {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		for _, object := range parseLine(text).keys(lineKey, true) {
			var values map[string]string
			if err := json.Unmarshal([]byte(object), &values); err != nil || len(values) != len(lineKey) {
				t.Errorf("%q gave the key %s", text, object)
			}
		}
	})
}

func TestChangesWaitUntilTheirTransactionIsVisible(t *testing.T) {
	// The snapshot spans a wraparound of the 32-bit numbers.
	first, err := parseSnapshot("4294967290:4294967300:4294967292,4294967299")
	if err != nil {
		t.Fatal(err)
	}
	box := newInbox()
	for _, transaction := range []uint32{4294967289, 4294967292, 4294967293, 3, 4} {
		box.add(transaction, 1, []string{fmt.Sprint(transaction)})
	}
	box.addUnknown([]uint32{7})
	if got := fmt.Sprint(box.take(first.sees).keys[1]); got != "[4294967289 4294967293]" {
		t.Errorf("the first run took %s", got)
	}
	later := box.take(func(uint32) bool { return true })
	if got := fmt.Sprint(later.keys[1]); got != "[3 4 4294967292]" || !later.all || !box.oldest().IsZero() {
		t.Errorf("the second run took %+v", later)
	}
}

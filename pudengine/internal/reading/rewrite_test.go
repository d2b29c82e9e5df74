package reading

import (
	"testing"
	"unicode/utf8"
)

type labels = [][2]string

func TestLabelsTeachRewrites(t *testing.T) {
	for _, c := range []struct {
		text, want string
		labels     labels
	}{
		{"19.2 OZ. Tall Can", "19.2", labels{{"12.0 oz", "12"}}},
		{"16.0 ounce", "16", labels{{"12.0 oz", "12"}}},
		{"0.059000000000000004%", "0.059", labels{{"0.05%", "0.05"}, {"0.06", "0.06"}}},
		{"7.5%", "0.075", labels{{"5%", "0.05"}}},
		{"$1,300.5", "1300.50", labels{{"$12", "12.00"}}},
		{"2.500,5 €", "2500.5", labels{{"1.200,25 €", "1200.25"}}},
		{"N/A", nullText, labels{{"N/A", nullText}}},
		{"tbd", nullText, labels{{"tbd", nullText}, {"tbd", nullText}}},
		{"Leeds (old)", "Leeds", labels{{"York (old)", "York"}}},
		{"ID-77x", "77x", labels{{"ID-12a", "12a"}}},
		{"2139", "02139", labels{{"1907", "01907"}, {"60601", "60601"}}},
		{"Kent", "Kent County", labels{{"Clark", "Clark County"}, {"Lake", "Lake County"}}},
		{"9 Oak St", "9 Oak Street", labels{{"1 Elm St", "1 Elm Street"}, {"St Ann Way", "Street Ann Way"}}},
		{"a_b_c", "a b c", labels{{"x_y_z", "x y z"}, {"p_q", "p q"}}},
		{"SAN JOSÉ", "San José", labels{{"NEW YORK", "New York"}}},
		{"b ", "b", labels{{" a", "a"}}},
		{"Calif.", "CA", labels{{"Calif.", "CA"}, {"Calif.", "CA"}}},
		{"03/04/2021", "2021-04-03", labels{{"25/12/2020", "2020-12-25"}}},
		{"617.555.0100", "(617) 555-0100", labels{{"2075550142", "(207) 555-0142"}}},
		{"Oak, Red", "Red Oak", labels{{"Pine, White", "White Pine"}}},
	} {
		if got := readAmong(t, ColumnSpec{}, c.text, nil, c.labels...); got.text != c.want {
			t.Errorf("after %q, %q = %+v, want %q", c.labels, c.text, got, c.want)
		}
	}
}

func TestRandomDamageTeachesNothing(t *testing.T) {
	for _, c := range []struct {
		text   string
		labels labels
	}{
		{"phoenix", labels{{"bxston", "boston"}}},
		{"KS", labels{{"KS", "AL"}}},
		{"Clark Fork", labels{{"Clark County", "Lake County"}}},
		{"4021", labels{{"3039", "33039"}}},
		{"Cairns", labels{{"Yorks", "York"}}},
		{"Acme Inc.", labels{{"York.", "York"}}},
		{"?x", labels{{"Rome", nullText}}},
		{"8 oz", labels{{"12 oz", "12"}, {"16 oz", "16 oz"}, {"10 oz", "10 oz"}}},
		{"007 x", labels{{"12.0 oz", "12"}}},
	} {
		if got := readAmong(t, ColumnSpec{}, c.text, nil, c.labels...); got.text != c.text {
			t.Errorf("after %q, %q = %+v", c.labels, c.text, got)
		}
	}
}

func TestConfidenceGrowsWithLabels(t *testing.T) {
	one := readAmong(t, ColumnSpec{}, "c (old)", nil, labels{{"a (old)", "a"}}...)
	two := readAmong(t, ColumnSpec{}, "c (old)", nil, labels{{"a (old)", "a"}, {"b (old)", "b"}}...)
	if one.probability > 0.8 || two.probability < 0.9 {
		t.Errorf("one label gave %+v, and two gave %+v", one, two)
	}
}

func TestAFrozenColumnIsNotRewritten(t *testing.T) {
	if got := readAmong(t, ColumnSpec{Frozen: true}, "8 oz", nil, labels{{"12 oz", "12"}}...); got.text != "8 oz" {
		t.Errorf("got %+v", got)
	}
}

// Whatever the label, the reading is text that Postgres can store.
func FuzzLabel(f *testing.F) {
	f.Add("12.0 oz", "12", "1e5 é")
	f.Add("ab", "", "b")
	f.Add("1/2/03", "2003-02-01", "9/9/99 1:00")
	f.Add("1234567", "123–4567", "&#0; \\u0000 Ã©")
	f.Fuzz(func(t *testing.T, observed, truth, text string) {
		if !storable(observed) || !storable(truth) || !storable(text) {
			return
		}
		label := [2]string{observed, truth}
		if got := readAmong(t, ColumnSpec{}, text, nil, label, label, label); !storable(got.text) {
			t.Errorf("after %q, %q = %q", label, text, got.text)
		}
	})
}

func storable(text string) bool {
	for _, r := range text {
		if r == 0 || r == utf8.RuneError {
			return false
		}
	}
	return true
}

package reading

import (
	"math/big"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

var (
	numeric   = &Type{Kind: relation.Number}
	fraction  = &Type{Kind: relation.Number, Precision: 4, Scale: 3}
	smallint  = &Type{Kind: relation.Number, IntegerBits: 16}
	date      = &Type{Kind: relation.Date}
	timestamp = &Type{Kind: relation.Date, HasTime: true}
	boolean   = &Type{Kind: relation.Boolean}
)

var spellings = []struct {
	as         *Type
	text, want string
	same       bool
}{
	{numeric, "12.0", "12", true},
	{numeric, " +007.50 ", "7.5", true},
	{numeric, "1.5e3", "1500", true},
	{numeric, "-0", "0", true},
	{numeric, "12.0 oz. Tall Can", "12", false},
	{numeric, "1,234.5", "1234.5", false},
	{numeric, "1.234,5", "1234.5", false},
	{numeric, "1\u00a0234\u00a0567,5 €", "1234567.5", false},
	{numeric, "1'234.5", "1234.5", false},
	{numeric, "12,34,567", "1234567", false},
	{numeric, "$5", "5", false},
	{numeric, "$.50", "0.5", false},
	{numeric, "-$5", "-5", false},
	{numeric, "$-5", "-5", false},
	{numeric, "USD 5", "5", false},
	{numeric, "($1,200.00)", "-1200", false},
	{numeric, "5-", "-5", false},
	{numeric, "\u22125", "-5", false},
	{numeric, "12 (est.)", "12", false},
	{numeric, "1½", "1.5", false},
	{numeric, "2.5k", "2500", false},
	{numeric, "$3 million", "3000000", false},
	{numeric, "45 m2", "45", false},
	{numeric, "0.059000000000000004 kg", "0.059", false},
	{numeric, "10-20", nullText, false},
	{numeric, "1.2.3", nullText, false},
	{numeric, "order 66", nullText, false},
	{numeric, "N/A", nullText, false},
	{numeric, "NaN", nullText, false},
	{numeric, "", nullText, false},
	{numeric, "1e9999", nullText, false},
	{fraction, "0.0565", "0.057", true},
	{fraction, "9.9996", nullText, false},
	{fraction, "50%", "0.5", false},
	{smallint, "12.0", "12", false},
	{smallint, "12.5", nullText, false},
	{smallint, "1.234", "1234", false},
	{smallint, "-32768", "-32768", true},
	{smallint, "32768", nullText, false},
	{date, "2020-01-31", "2020-01-31", true},
	{date, "2020-01-31 10:00", "2020-01-31", true},
	{date, "2020/1/31", "2020-01-31", false},
	{date, "20200131", "2020-01-31", false},
	{date, "31/01/2020", "2020-01-31", false},
	{date, "1/31/99", "1999-01-31", false},
	{date, "Friday, January 31st, 2020", "2020-01-31", false},
	{date, "3-Sept-21", "2021-09-03", false},
	{date, "2021-02-29", nullText, false},
	{date, "0000-00-00", nullText, false},
	{date, "March 2020", nullText, false},
	{timestamp, "2020-01-31", "2020-01-31 00:00:00", true},
	{timestamp, "2020-01-31T10:00:00.50Z", "2020-01-31 10:00:00.5+00:00", true},
	{timestamp, "2020-01-31 10:00:00-0530", "2020-01-31 10:00:00-05:30", true},
	{timestamp, "Jan 31 2020 at 12:05 a.m.", "2020-01-31 00:05:00", false},
	{timestamp, "31.1.2020 7:05PM", "2020-01-31 19:05:00", false},
	{timestamp, "2020-01-31 25:00", nullText, false},
	{boolean, " Yes", "true", true},
	{boolean, "0", "false", true},
	{boolean, "nein", "false", false},
	{boolean, "maybe", nullText, false},
}

func TestSpellings(t *testing.T) {
	for _, s := range spellings {
		got := readAmong(t, ColumnSpec{Type: s.as}, s.text, []string{"?", "??"})
		if got.text != s.want || got.same != s.same {
			t.Errorf("%q as %+v = %+v, want %q with same %v", s.text, *s.as, got, s.want, s.same)
		}
	}
}

func TestTheColumnDecides(t *testing.T) {
	for _, c := range []struct {
		as         *Type
		text, want string
		others     []string
		low, high  float64
	}{
		{numeric, "1,234", "1234", []string{"2,500.75", "980.5"}, 0.95, 1},
		{numeric, "1,234", "1.234", []string{"2,5", "0,75"}, 0.95, 1},
		{numeric, "1.234", "1234", []string{"2.500,75", "980,5"}, 0.95, 1},
		{numeric, "1,234", "1234", nil, 0.6, 0.95},
		{numeric, "1,234", "1234", numbered("%d", 900, 50), 0.95, 1},
		{numeric, "5%", "0.05", numbered("0.0%d", 40, 30), 0.95, 1},
		{numeric, "5%", "5", numbered("%d.5", 2, 8), 0.95, 1},
		{numeric, "0.05%", "0.05", numbered("0.0%d", 40, 30), 0.95, 1},
		{numeric, "5%", "5", []string{"6%", "7%"}, 0.5, 0.8},
		{fraction, "5%", "0.05", []string{"16%", "47%"}, 0.95, 1},
		{numeric, "500 g", "0.5", []string{"1 kg", "0.7 kg", "2 kg"}, 0.9, 1},
		{numeric, "3900 g", "3.9", numbered("%d.25", 0, 6), 0.95, 1},
		{numeric, "3900 g", "3.9", append(numbered("%d.25", 0, 6), "3.02 kg"), 0.95, 1},
		{numeric, "1.2 kg", "1200", numbered("%d50", 3, 20), 0.95, 1},
		{numeric, "2 GB", "2000", numbered("%d00", 5, 30), 0.95, 1},
		{numeric, "90 min", "1.5", numbered("%d.25", 0, 6), 0.95, 1},
		{numeric, "750 g", "750", numbered("%d50", 3, 20), 0.95, 1},
		{&Type{Kind: relation.Number, Precision: 3}, "165 lbs", "75", numbered("%d", 55, 40), 0.9, 1},
		{numeric, "25 kg", "25", numbered("%d.25", 0, 9), 0.95, 1},
		{numeric, "5m", "5", []string{"3", "7", "4"}, 0.9, 1},
		{numeric, "5M", "5000000", []string{"3000000", "7500000", "900k"}, 0.9, 1},
		{date, "03/04/2020", "2020-04-03", []string{"25/04/2020", "13/01/2020"}, 0.95, 1},
		{date, "03/04/2020", "2020-03-04", []string{"04/25/2020", "01/13/2020"}, 0.95, 1},
		{date, "03/04/2020", "2020-03-04", []string{"05/06/2020"}, 0.5, 0.55},
		{date, "03.04.2020", "2020-04-03", nil, 0.7, 0.95},
		{date, "25/12/30", "1930-12-25", numbered("%d-01-01", 1915, 40), 0.5, 1},
	} {
		got := readAmong(t, ColumnSpec{Type: c.as}, c.text, c.others)
		if got.text != c.want || got.probability < c.low || got.probability > c.high {
			t.Errorf("%q among %q = %+v, want %q at %v to %v", c.text, c.others, got, c.want, c.low, c.high)
		}
	}
}

func TestAMixedColumnShowsItsDoubt(t *testing.T) {
	others := slices.Concat(numbered("%d/01/2020", 13, 10), numbered("01/%d/2020", 13, 10))
	if got := readAmong(t, ColumnSpec{Type: date}, "03/04/2020", others); got.probability > 0.65 {
		t.Errorf("got %+v, want a probability near one half", got)
	}
}

func TestLabelsTeachATypedColumn(t *testing.T) {
	if got := readAmong(t, ColumnSpec{Type: date}, "03/04/2020", nil, [2]string{"05/06/2020", "2020-06-05"}); got.text != "2020-04-03" {
		t.Errorf("a label with the day first gave %+v", got)
	}
	labels := [][2]string{{"dozen", "12.0"}, {"N/A", "7"}}
	for text, want := range map[string]string{"dozen": "12", "N/A": nullText} {
		if got := readAmong(t, ColumnSpec{Type: numeric}, text, nil, labels...); got.text != want {
			t.Errorf("%q = %+v, want %q", text, got, want)
		}
	}
}

func TestRoundingAgreesWithBigRat(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`-?[0-9]{1,6}(\.[0-9]{1,6})?`).Draw(t, "text")
		scale := rapid.IntRange(0, 7).Draw(t, "scale")
		d, _ := parseDecimal(text)
		exact, _ := new(big.Rat).SetString(text)
		want, _ := new(big.Rat).SetString(exact.FloatString(scale))
		if got, ok := new(big.Rat).SetString(d.rounded(scale).String()); !ok || got.Cmp(want) != 0 {
			t.Fatalf("%s to %d places = %s, want %s", text, scale, d.rounded(scale), want.FloatString(scale))
		}
	})
}

// Whatever the text, its reading is NULL or canonical text that fits the type.
func FuzzTypedText(f *testing.F) {
	for _, s := range spellings {
		f.Add(s.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, as := range []*Type{numeric, fraction, smallint, date, timestamp, boolean} {
			got := readAmong(t, ColumnSpec{Type: as}, text, []string{"1 kg"})
			if again, ok := as.Canonical(got.text); got.text != nullText && (!ok || again != got.text) {
				t.Errorf("%q as %+v = %q, whose canonical text is %q, %v", text, *as, got.text, again, ok)
			}
		}
	})
}

func TestAColumnsNameHintsAtItsUnit(t *testing.T) {
	for name, want := range map[string]string{"weight": "5", "weight_kg": "2.27", "weightKg": "2.27", "price_per_kg": "5"} {
		c := relation.NewColumn(name, relation.Text)
		for _, text := range append([]string{"5 lb"}, numbered("%d.5", 1, 8)...) {
			c.Cells = append(c.Cells, c.Intern(text))
		}
		as := &Type{Kind: relation.Number, Precision: 6, Scale: 2}
		got := read(t, &relation.Table{Columns: []*relation.Column{c}}, Spec{[]ColumnSpec{{Type: as}}}).Columns[0]
		if text := c.Text(got.Cells[0]); strings.TrimSuffix(text, ".00") != want {
			t.Errorf("5 lb in a column named %s is %s, want %s", name, text, want)
		}
	}
}

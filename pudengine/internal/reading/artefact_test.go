package reading

import (
	"slices"
	"strconv"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"

	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

var (
	towns   = repeated(5, "New York", "Leeds", "Oslo", "Lima", "Cork", "Bonn", "Graz", "Pisa", "Lyon", "Gent", "Riga", "Kiel", "Bern")
	codes   = repeated(5, "US", "DE", "FR", "ZA", "NO", "NL", "NZ", "BR", "CA", "IT", "ES", "PT", "GB")
	answers = repeated(20, "yes", "no")
	years40 = numbered("%d", 1960, 40)
)

func TestArtefacts(t *testing.T) {
	for _, c := range []struct {
		text, want string
		others     []string
	}{
		{"O''Brien", "O'Brien", towns},
		{`The ""Old"" Mill`, `The "Old" Mill`, towns},
		{`O\'Brien`, "O'Brien", towns},
		{`Caf\u00e9`, "Café", towns},
		{"Fish &amp;amp; Chips &#233;", "Fish & Chips é", towns},
		{"CafÃ© â€“ Bar", "Café – Bar", towns},
		{" Leeds", "Leeds", towns},
		{"Turin\t", "Turin", towns},
		{"New  York", "New York", towns},
		{"985 112 277", "985112277", numbered("985112%d", 100, 40)},
		{"LEEDS", "Leeds", towns},
		{"N/A", nullText, towns},
		{"?", nullText, answers},
		{"NULL", nullText, codes},
		{"unknown", nullText, years40},
		{"0", nullText, towns},
		{"0", nullText, years40},
		{"9999", nullText, years40},
	} {
		if got := readAmong(t, ColumnSpec{}, c.text, c.others); got.text != c.want {
			t.Errorf("%q = %+v, want %q", c.text, got, c.want)
		}
	}
}

func TestLookalikesStay(t *testing.T) {
	for _, c := range []struct {
		text   string
		others []string
	}{
		{"5'' nail", towns},
		{"an ''italic'' word", towns},
		{`{"name": "", "note": "a \"b\""}`, towns},
		{`C:\users\u0041`, towns},
		{"R&D; &notes;", towns},
		{"a &amp; b", repeated(5, "<p>text</p>")},
		{"SÃO PAULO", towns},
		{"“CAFÉ”", towns},
		{"Port  Said", towns},
		{"Leeds ", repeated(20, "Leeds", "Oslo  ")},
		{"985 112 27", numbered("985112%d", 100, 40)},
		{"19 85", years40},
		{"USA", towns},
		{"5 mw", repeated(30, "5 MW")},
		{"m", repeated(20, "m", "M")},
		{"NA", codes},
		{"Nan", towns},
		{"Null", towns},
		{"unknown", answers},
		{"N/A", slices.Concat(answers, repeated(9, "N/A"))},
		{"-", repeated(9, "+", "++")},
		{"0", numbered("%d", 3, 40)},
		{"99", numbered("%d", 30, 40)},
	} {
		if got := readAmong(t, ColumnSpec{}, c.text, c.others); got.text != c.text {
			t.Errorf("%q = %+v", c.text, got)
		}
	}
}

func TestSettingsAndLabelsOverrule(t *testing.T) {
	if got := readAmong(t, ColumnSpec{NotNull: true}, "N/A", towns); got.text != "N/A" {
		t.Errorf("a NOT NULL column gave %+v", got)
	}
	if got := readAmong(t, ColumnSpec{}, "O''Brien", towns, [2]string{"D''Arcy", "D''Arcy"}); got.text != "O''Brien" {
		t.Errorf("a label that keeps a doubled apostrophe gave %+v", got)
	}
}

func TestAPlaceholderThatOtherColumnsPredictStays(t *testing.T) {
	s := &sheet.Table{Columns: []string{"shop", "phone"}}
	for row := range 400 {
		phone := "555-01" + strconv.Itoa(row/8)
		if row/8 == 3 {
			phone = "-"
		} else if row%50 == 0 {
			phone = "?"
		}
		s.Rows = append(s.Rows, []string{strconv.Itoa(row / 8), phone})
	}
	table := tableOf(t, s)
	phones := read(t, table, Spec{}).Columns[1]
	if r := phones.Reading(table.Columns[1].Cells[24]); r != nil {
		t.Errorf("the shop without a phone was read as %+v", r)
	}
	if r := phones.Reading(table.Columns[1].Cells[0]); r == nil || r.Noise != Placeholder {
		t.Errorf("the scattered placeholder was read as %+v", r)
	}
}

func TestALoneCodeTakesTheCaseOfTheOthers(t *testing.T) {
	codes := numbered("SKU-%05d", 1000, 60)
	for text, want := range map[string]string{"sku-01062": "SKU-01062", "x7": "x7", "see note 4": "see note 4"} {
		if got := readAmong(t, ColumnSpec{}, text, codes); got.text != want {
			t.Errorf("%q among codes is %+v, want %q", text, got, want)
		}
	}
}

func TestADefaultDateFarFromTheOthersIsNull(t *testing.T) {
	as := ColumnSpec{Type: &Type{Kind: relation.Date}}
	for text, want := range map[string]string{"1900-01-01": nullText, "1970-01-01": "1970-01-01", "1901-05-06": "1901-05-06", "9999-12-31": "9999-12-31"} {
		if got := readAmong(t, as, text, numbered("%d-03-04", 1975, 25)); got.text != want {
			t.Errorf("%s is read as %+v, want %s", text, got, want)
		}
	}
}

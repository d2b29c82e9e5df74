package reading

import (
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func TestSlipsInTypedText(t *testing.T) {
	words := repeated(30, "true", "false")
	tenths, hundredths := &Type{Kind: relation.Number, Precision: 3, Scale: 1}, &Type{Kind: relation.Number, Precision: 4, Scale: 2}
	readings := numbered("%d.5", 10, 25)
	for _, s := range []struct {
		as         *Type
		text, want string
		others     []string
	}{
		{boolean, "ture", "true", words},
		{boolean, "FALSSE", "false", words},
		{boolean, "rue", "true", words},
		{boolean, "fakse", "false", words},
		{boolean, "yse", "true", repeated(30, "Yes", "No")},
		{date, "5 Mrach 2020", "2020-03-05", repeated(30, "5 March 2020", "9 April 2020")},
		{tenths, "177", "17.7", readings},
		{hundredths, "1775", "17.75", readings},
		{hundredths, "177", "17.7", readings},
		{hundredths, "177", nullText, numbered("%d.5", 0, 25)},
		{tenths, "877", nullText, readings},
		{tenths, "177.5", nullText, readings},
		{tenths, "177", nullText, readings[:9]},
		{tenths, "999", nullText, numbered("%d.5", 70, 30)},
		{date, "45525", "2024-08-21", numbered("2024-03-%02d", 1, 30)},
		{date, "45525.75", "2024-08-21", numbered("4550%d", 0, 9)},
		{tenths, "1O.5", "10.5", readings},
		{tenths, "l7.5", "17.5", readings},
		{tenths, "1O.O", "10", readings},
		{tenths, "12l", "12", readings},
		{date, "2O24-03-05", "2024-03-05", numbered("2024-03-%02d", 1, 30)},
		{date, "2l24-03-05", nullText, numbered("2024-03-%02d", 1, 30)},
		{date, "41525", nullText, numbered("2024-03-%02d", 1, 30)},
		{date, "99999", nullText, numbered("4550%d", 0, 9)},
		{boolean, "tuer", nullText, words},
		{boolean, "yse", nullText, append(repeated(1, "yes"), words...)},
		{boolean, "onf", nullText, repeated(30, "on")},
		{boolean, "x", nullText, repeated(30, "t")},
		{boolean, "none", nullText, repeated(30, "non", "oui")},
		{date, "5 Jux 2020", nullText, append(repeated(30, "5 Jun 2020"), "5 Jul 2020")},
		{date, "30 Feb 2020", nullText, repeated(30, "20 Feb 2020")},
		{smallint, "12.5", nullText, repeated(30, "125")},
	} {
		if got := readAmong(t, ColumnSpec{Type: s.as}, s.text, s.others); got.text != s.want {
			t.Errorf("%q beside %q = %+v, want %q", s.text, s.others[0], got, s.want)
		}
	}
}

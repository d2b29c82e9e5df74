package sqlgen_test

import (
	"testing"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

func TestCallsKeepTextAsText(t *testing.T) {
	value := "L'Aquila\u202e"
	for got, want := range map[string]string{
		sqlgen.Register(`public."shop's"`):                           `SELECT pud.register('public."shop''s"');`,
		sqlgen.AddFD("t", []string{"zip", "Null", `a,"b"`}, "città"): `SELECT pud.add_fd('t', E'{zip,"Null","a,\\"b\\""}', '{città}');`,
		sqlgen.AddKey("t", []string{"bell\a"}):                       `SELECT pud.add_key('t', E'{"bell\u0007"}');`,
		sqlgen.AddNotNull("t", "line\nfeed"):                         `SELECT pud.add_check('t', E'"line\u000afeed" IS NOT NULL');`,
		sqlgen.Label("t", `{"id": 7}`, "city", &value):               `SELECT pud.label('t', '{"id": 7}', 'city', E'L''Aquila\u202e');`,
		sqlgen.Label("t", `{"id": 7}`, "city", nil):                  `SELECT pud.label('t', '{"id": 7}', 'city', NULL);`,
		sqlgen.LabelRow("t", `{"id": 7}`, false):                     `SELECT pud.label_row('t', '{"id": 7}', false);`,
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

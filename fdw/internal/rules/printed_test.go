package rules

import (
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

func TestConjuncts(t *testing.T) {
	for sql, want := range map[string][]string{
		`((a = b) AND ((c < d) AND e))`:          {`(a = b)`, `(c < d)`, `e`},
		`((a AND b) OR c)`:                       {`((a AND b) OR c)`},
		`((a = ') AND ('::text) AND "x"" AND ")`: {`(a = ') AND ('::text)`, `"x"" AND "`},
		`((a = 'it''s (') AND (b = ''))`:         {`(a = 'it''s (')`, `(b = '')`},
		`((a AND b))::boolean`:                   {`((a AND b))::boolean`},
	} {
		if got := conjuncts(sql); !slices.Equal(got, want) {
			t.Errorf("conjuncts(%s) = %q, want %q", sql, got, want)
		}
	}
}

func TestAsComparison(t *testing.T) {
	for sql, want := range map[string]comparison{
		`((t1.a + 1) <= t2.a)`:                      {"(t1.a + 1)", "t2.a", pudengine.LessOrEqual, ""},
		`(NOT (t1.a IS DISTINCT FROM t2.a))`:        {"t1.a", "t2.a", pudengine.NotDistinct, ""},
		`(NOT (t1.a < t2.a))`:                       {"t1.a", "t2.a", pudengine.GreaterOrEqual, ""},
		`(t1.a OPERATOR("my ext".=) t2.a)`:          {"t1.a", "t2.a", pudengine.Equal, `"my ext"`},
		`((t1.a)::double precision > t2."b = c")`:   {"(t1.a)::double precision", `t2."b = c"`, pudengine.Greater, ""},
		`(t1.a = ANY (t2.b))`:                       {},
		`(ROW(t1.a, t1.b) < ROW(t2.a, t2.b))`:       {},
		`(t1.a ~~ t2.a)`:                            {},
		`((t1.a = t2.a) OR (t1.b = t2.b))`:          {},
		`(t1.a IS NULL)`:                            {},
		`( SELECT (t1.a = t2.a) LIMIT 1)`:           {},
		`(t1.a IN ( SELECT (t2.a = z.a) FROM s.z))`: {},
	} {
		if got, ok := asComparison(sql); ok != (want != comparison{}) || ok && got != want {
			t.Errorf("asComparison(%s) = %q, %v, want %q", sql, got, ok, want)
		}
	}
}

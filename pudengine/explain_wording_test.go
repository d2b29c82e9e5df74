package pudengine_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

// evidenceFor returns the words of all the evidence about a cell.
func evidenceFor(t *testing.T, p *pudengine.Posterior, row, column int) (words string) {
	t.Helper()
	e, err := p.ExplainCell(t.Context(), 0, row, column)
	if err != nil {
		t.Fatal(err)
	}
	for _, odds := range e.Odds {
		for _, term := range odds.Evidence {
			words += term.Text + "\n"
		}
	}
	return words
}

func TestViolationsInOtherRowsAreSaidToBeThere(t *testing.T) {
	lines := drawLines(600, func(_ int, rng *rand.Rand) string {
		low := 100 + rng.IntN(100)
		return fmt.Sprintf("%d|%d", low, low+rng.IntN(50))
	})
	c := newAutoCase(t, "low|high", linesOf("120|-9999", "150|-9999", "170|-9999"), lines).check(12, ordered, 0, 1)
	const want = "in all 3 rows that are decided together, would add 3 violations of rule0, each with weight 12"
	if got := evidenceFor(t, c.solve(), 0, 1); !strings.Contains(got, want) {
		t.Errorf("the evidence lacks %q:\n%s", want, got)
	}
}

func TestEvidenceOfDamageNamesItsColumn(t *testing.T) {
	const want = `In city, the chance that "Madison" is damaged into "Madisn"`
	if got := evidenceFor(t, oneTypo(t).fd(pudengine.Learned, zipIsFirst, 1).solve(), 0, 1); !strings.Contains(got, want) {
		t.Errorf("the evidence lacks %q:\n%s", want, got)
	}
}

func TestEvidenceFromNeighbouringGroupsIsSaidToBeTheirs(t *testing.T) {
	// Ten zips in a row share a city, and each has three rows. 10155 has only the mistyped one.
	lines := drawLines(1200, func(i int, _ *rand.Rand) string { return fmt.Sprintf("%d|%s", 10000+i/3*10, madeUpName(i/30)) })
	city := madeUpName(1)
	c := newAutoCase(t, "zip|city", linesOf("10155|"+city[1:]), lines).fd(pudengine.Learned, zipIsFirst, 1)
	c.model.Columns[0] = pudengine.ColumnSettings{Frozen: true}
	want := fmt.Sprintf(`no other row has zip "10155", but of the values of zip that sort within 2 places of it, 5 go with %q, and 0 go with %q`, city, city[1:])
	if got := evidenceFor(t, c.solve(), 0, 1); !strings.Contains(got, want) {
		t.Errorf("the evidence lacks %q:\n%s", want, got)
	}
}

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

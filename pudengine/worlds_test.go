package pudengine

import (
	"math"
	"testing"
)

// checkDraws checks that each drawn world is possible, and is drawn about as
// often as it should be.
func (s solved) checkDraws() {
	const n = 1000
	worlds, err := s.posterior.Draw(s.Context(), n, 5)
	if err != nil || worlds.Exact != s.posterior.ProbabilitiesExact {
		s.Fatal(worlds, err)
	}
	drawn := make([]database, n)
	for w := range drawn {
		drawn[w] = s.observed.clone()
	}
	for r := range s.observed {
		for row := range worlds.Rows(r, nil) {
			for w, version := range row.Index {
				drawn[w][r][row.Row] = s.row(RowID{r, row.Row}, row.Columns, row.Versions[version])
			}
		}
	}
	counts := make([]float64, len(s.worlds))
	for _, d := range drawn {
		at := s.find(d)
		if at < 0 {
			s.Fatalf("drew %v, which is not possible", d)
		}
		counts[at]++
	}
	for at, w := range s.worlds {
		if want := n * w.probability; math.Abs(counts[at]-want) > 5*math.Sqrt(want*(1-w.probability))+4 {
			s.Errorf("drew %v %v times, want about %.1f", w.database, counts[at], want)
		}
	}
}

func TestDrawnWorldsFollowThePosterior(t *testing.T) {
	eachScenario(t, 250, Options{}, solved.checkDraws)
}

func TestSampledWorldsMeetHardConstraints(t *testing.T) {
	eachScenario(t, 50, quickSampler, solved.checkDraws)
}

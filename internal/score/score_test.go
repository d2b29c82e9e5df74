package score_test

import (
	"math"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/score"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

func table(rows ...[]string) *sheet.Table {
	return &sheet.Table{Columns: []string{"id", "text", "number"}, Rows: rows}
}

func TestWorkedExample(t *testing.T) {
	dirty := table([]string{"1", "Olso", "12.0"}, []string{"2", "007", "5 oz"}, []string{"3", "", "7"}, []string{"4", "Rom", ""})
	truth := table([]string{"1", "Oslo", "12"}, []string{"2", "007", "5"}, []string{"3", "Bern", "70"}, []string{"4", "Rome", ""})
	cleaned := table([]string{"1", "Oslo", "12.00"}, []string{"2", "7", "5.0"}, []string{"3", "Bonn", "7"}, []string{"4", "Rom", ""})
	probabilities := map[[2]int]float64{{0, 1}: 1, {1, 1}: 0.9, {1, 2}: 0.65, {2, 1}: 0.2}

	s := score.Tables(dirty, cleaned, truth, []bool{false, false, true}, func(r, c int) float64 { return probabilities[[2]int{r, c}] })

	for name, pair := range map[string][2]float64{
		"precision":          {s.Precision(), 2.0 / 4},
		"recall":             {s.Recall(), 2.0 / 5},
		"F1":                 {s.F1(), 4.0 / 9},
		"calibration error":  {s.CalibrationError(), (0.9 + 0.35 + 0.2) / 4},
		"changes per 10,000": {s.ChangesPer10000(), 5000},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-12) {
			t.Errorf("%s = %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestNothingToScoreIsZeroRatherThanNaN(t *testing.T) {
	var s score.Score
	if sum := s.Precision() + s.Recall() + s.F1() + s.CalibrationError() + s.ChangesPer10000(); sum != 0 {
		t.Errorf("got %v", s)
	}
}

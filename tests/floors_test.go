package tests

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
	"github.com/pud-fdw/pud-fdw/tests/internal/bench"
)

const benchmarkSets = "../../shared/benchmarks"

// A floor is the least that a case must score. A bound left at 0 is not checked.
type floor struct {
	set   string
	given bench.Case

	f1, originalsKept                 float64 // At least.
	calibrationError, changesPer10000 float64 // At most.
}

var floors = append([]floor{
	{set: "hospital", f1: 0.95, calibrationError: 0.05},
	{set: "hospital", given: bench.Case{NoRules: true}, f1: 0.92, calibrationError: 0.05},
	{set: "facilities", f1: 0.94, calibrationError: 0.05},
	{set: "rents", f1: 0.75, calibrationError: 0.05},
	{set: "tax", f1: 0.78, calibrationError: 0.05},
	{set: "flights", f1: 0.69},
	{set: "flights", given: bench.Case{SQL: []string{"airline.sql"}}, f1: 0.88},
	{set: "beers", given: bench.Case{SQL: []string{"types.sql"}}, f1: 0.97, calibrationError: 0.05},
	{set: "beers", given: bench.Case{Labels: 20}, f1: 0.92, calibrationError: 0.05},

	{set: "hospital", given: bench.Case{Damage: 0.01}, f1: 0.9, calibrationError: 0.05},
	{set: "facilities", given: bench.Case{Damage: 0.15}, f1: 0.95, calibrationError: 0.05},
	{set: "beers", given: bench.Case{Damage: 0.05}, f1: 0.7, calibrationError: 0.05},

	{set: "facilities", given: bench.Case{Duplicates: 500}, originalsKept: 0.85, calibrationError: 0.05},
	{set: "rents", given: bench.Case{Duplicates: 500}, originalsKept: 0.85, calibrationError: 0.05},
}, harmless("beers", "facilities", "flights", "hospital", "rents", "tax")...)

// harmless bounds the changes to each clean table, with its rules and with none.
func harmless(sets ...string) (floors []floor) {
	for _, set := range sets {
		for _, noRules := range []bool{false, true} {
			floors = append(floors, floor{set: set, given: bench.Case{Undamaged: true, NoRules: noRules}, changesPer10000: 5})
		}
	}
	return floors
}

func TestFloors(t *testing.T) {
	if _, err := os.Stat(benchmarkSets); err != nil {
		pgtest.Missing(t, "the benchmark sets are not at %s; see docs/benchmarks.md", benchmarkSets)
	}
	lab := newLab(t)
	for _, f := range floors {
		t.Run(f.set+"/"+f.given.String(), func(t *testing.T) {
			t.Parallel()
			got, err := lab.Accuracy(t.Context(), filepath.Join(benchmarkSets, f.set), f.given)
			if err != nil {
				t.Fatal(err)
			}
			t.Log(got.Score)
			f.check(t, got)
		})
	}
}

func (f floor) check(t *testing.T, got bench.Outcome) {
	if f.f1+f.originalsKept+f.calibrationError+f.changesPer10000 == 0 {
		t.Error("this floor has no bound")
	}
	if got.F1() < f.f1 {
		t.Errorf("F1 is %.3f, below %v", got.F1(), f.f1)
	}
	if got.OriginalsKept < f.originalsKept {
		t.Errorf("the original is kept in %.3f of the groups, below %v", got.OriginalsKept, f.originalsKept)
	}
	if f.calibrationError > 0 && got.CalibrationError() > f.calibrationError {
		t.Errorf("calibration error is %.3f, above %v", got.CalibrationError(), f.calibrationError)
	}
	if f.changesPer10000 > 0 && got.ChangesPer10000() > f.changesPer10000 {
		t.Errorf("%.1f cells in 10,000 changed, above %v", got.ChangesPer10000(), f.changesPer10000)
	}
}

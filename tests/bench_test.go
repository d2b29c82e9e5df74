package tests

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/internal/pgtest"
	"github.com/pud-fdw/pud-fdw/tests/internal/bench"
)

// Given candidates fix every repair and its probability, so that the scores
// can be worked out by hand: one right change at 0.75, one wrong change at
// 0.95, and two missed cells. 2.50 and 2.5 are the same number.
var workedSet = map[string]string{
	"dirty.csv": "id,city,price\n1,Olso,2.50\n2,Bern,3\n3,,4\n4,Rome,50\n",
	"clean.csv": "id,city,price\n1,Oslo,2.5\n2,Bern,3\n3,Riga,4\n4,Rome,5\n",
	"rules.sql": `
		ALTER TABLE towns ALTER price TYPE numeric USING price::numeric;
		CREATE TABLE options (id int, pud_column text, pud_value text, pud_weight float8);
		INSERT INTO options VALUES
			(1, 'city', 'Oslo', 3), (1, 'city', 'Olso', 1), (2, 'city', 'Bonn', 19), (2, 'city', 'Bern', 1);
		SELECT pud.register('towns', candidates => 'options');`,
}

func newLab(t *testing.T) *bench.Lab {
	return &bench.Lab{Server: pgtest.Shared(t), Binary: binary(t)}
}

func TestBenchmarkScoresAWorkedSet(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "towns")
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	for name, content := range workedSet {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	got, err := newLab(t).Accuracy(t.Context(), dir, bench.Case{})
	if err != nil {
		t.Fatal(err)
	}
	if got.Cells != 8 || got.Wrong != 3 || got.Changes != 2 || got.RightChanges != 1 || len(got.Findings) != 4 ||
		math.Abs(got.CalibrationError()-(0.25+0.95)/2) > 1e-6 {
		t.Errorf("got %v, with the findings %v", got.Score, got.Findings)
	}
}

func TestCleanBeatsAMajorityVoteOnOrders(t *testing.T) {
	t.Parallel()
	got, err := newLab(t).Speed(t.Context(), example.Orders{Rows: 20_000, Seed: bench.DefaultSeed}, bench.SpeedOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if vote := got.VoteScore.F1(); vote < 0.9 || got.Score.F1() <= vote {
		t.Errorf("clean: %v\nvote:  %v", got.Score, got.VoteScore)
	}
	if !got.UsesIndex {
		t.Error("a filter on clean.orders does not use the source's index")
	}
}

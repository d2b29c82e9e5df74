package fdw_test

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw"
)

func TestNumbersSurviveJSON(t *testing.T) {
	numbers := []fdw.Number{0.25, fdw.Number(math.NaN()), fdw.Number(math.Inf(1)), fdw.Number(math.Inf(-1))}
	encoded, err := json.Marshal(numbers)
	if want := `[0.25,null,"Infinity","-Infinity"]`; err != nil || string(encoded) != want {
		t.Fatalf("got %s and %v, want %s", encoded, err, want)
	}
	var decoded []fdw.Number
	if err := json.Unmarshal(encoded, &decoded); err != nil || fmt.Sprint(decoded) != fmt.Sprint(numbers) {
		t.Errorf("got %v and %v, want %v", decoded, err, numbers)
	}
}

package pudengine_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// Three rows share a key. Under a light weight the MLI keeps two of them.
func ExampleSolve_subset() {
	people, err := relation.FromStrings("people", []string{"id", "name"}, [][]string{{"7", "Ann"}, {"7", "Anne"}, {"7", "An"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, weight := range []float64{0.5, pudengine.Hard()} {
		posterior, err := pudengine.Solve(context.Background(), &pudengine.PUD{
			Relations:   []pudengine.Relation{{Table: people, Model: pudengine.KeepOdds{Odds: []float64{9, 4, 2}}}},
			Constraints: []pudengine.Constraint{{Name: "id", Weight: weight, Rule: pudengine.Key{Columns: []int{0}}}},
		}, pudengine.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("weight", weight)
		for row := range posterior.Rows(0) {
			fmt.Printf("row %d: %.6f, kept: %v\n", row.Row, row.Versions[0].Probability, row.Versions[0].MostLikely)
		}
	}
	// Output:
	// weight 0.5
	// row 0: 0.765457, kept: true
	// row 1: 0.560735, kept: true
	// row 2: 0.357358, kept: false
	// weight +Inf
	// row 0: 0.562500, kept: true
	// row 1: 0.250000, kept: false
	// row 2: 0.125000, kept: false
}

// How likely is it that Ann or An belongs? The two are not independent.
func ExamplePosterior_Project() {
	people, err := relation.FromStrings("people", []string{"id", "name"}, [][]string{{"7", "Ann"}, {"7", "Anne"}, {"7", "An"}})
	if err != nil {
		log.Fatal(err)
	}
	posterior, err := pudengine.Solve(context.Background(), &pudengine.PUD{
		Relations:   []pudengine.Relation{{Table: people, Model: pudengine.KeepOdds{Odds: []float64{9, 4, 2}}}},
		Constraints: []pudengine.Constraint{{Name: "id", Weight: 0.5, Rule: pudengine.Key{Columns: []int{0}}}},
	}, pudengine.Options{})
	if err != nil {
		log.Fatal(err)
	}
	names, err := posterior.Project(map[int][]int{0: {1}})
	if err != nil {
		log.Fatal(err)
	}
	var witnesses [][]pudengine.Pick
	name := make([]relation.Value, 1)
	for i, row := range names.Rows {
		for version := range row.Versions {
			pick := pudengine.Pick{Row: i, Version: version}
			if names.Values(pick, name) && people.Columns[1].Text(name[0]) != "Anne" {
				witnesses = append(witnesses, []pudengine.Pick{pick})
			}
		}
	}
	p, err := names.Probability(context.Background(), witnesses)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", p)
	// Output: 0.882057
}

// Two rows share a zip code, and disagree on the city.
func ExampleSolve_update() {
	places, err := relation.FromStrings("places", []string{"zip", "city"}, [][]string{{"53703", "Madison"}, {"53703", "Verona"}})
	if err != nil {
		log.Fatal(err)
	}
	city := places.Columns[1]
	madison, verona := city.Intern("Madison"), city.Intern("Verona")
	posterior, err := pudengine.Solve(context.Background(), &pudengine.PUD{
		Relations: []pudengine.Relation{{Table: places, Model: pudengine.CellCandidates{Candidates: []pudengine.CellCandidate{
			{Row: 0, Column: 1, Value: madison, Weight: 0.8},
			{Row: 0, Column: 1, Value: verona, Weight: 0.1},
			{Row: 1, Column: 1, Value: madison, Weight: 0.3},
			{Row: 1, Column: 1, Value: verona, Weight: 0.6},
		}}}},
		Constraints: []pudengine.Constraint{{Name: "zip_city", Weight: 1, Rule: pudengine.FD{Determinant: []int{0}, Dependent: 1}}},
	}, pudengine.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for cell := range posterior.Cells(0) {
		fmt.Printf("row %d is %s with %.6f\n", cell.Row, city.Text(cell.Values[0].Value), cell.Values[0].Probability)
	}
	for r := range posterior.Repairs(0) {
		fmt.Printf("row %d: %s becomes %s. %s\n", r.Row, city.Text(r.Observed), city.Text(r.Value), r.Reason)
	}
	// Output:
	// row 0 is Madison with 0.826405
	// row 1 is Madison with 0.661372
	// row 1: Verona becomes Madison. This is the likeliest value once zip_city is taken into account.
}

// Nobody in a state pays less tax than someone there who earns less.
func ExampleDenial() {
	tax, err := relation.FromStrings("tax", []string{"state", "salary", "tax"}, [][]string{
		{"WI", "900", "90"}, {"WI", "2000", "200"}, {"WI", "3000", "30"}, {"TX", "4000", "0"},
	})
	if err != nil {
		log.Fatal(err)
	}
	t1 := func(column int) relation.Cell { return relation.Cell{Row: 0, Table: tax, Column: column} }
	t2 := func(column int) relation.Cell { return relation.Cell{Row: 1, Table: tax, Column: column} }
	posterior, err := pudengine.Solve(context.Background(), &pudengine.PUD{
		Relations: []pudengine.Relation{{Table: tax, Model: pudengine.KeepOdds{Odds: []float64{4, 4, 4, 4}}}},
		Constraints: []pudengine.Constraint{{Name: "progressive", Weight: pudengine.Hard(), Rule: pudengine.Denial{
			Relations: []int{0, 0},
			Comparisons: []pudengine.Comparison{
				{Operator: pudengine.Equal, Operands: relation.ByText(t1(0), t2(0))},
				{Operator: pudengine.Greater, Operands: relation.ByNumber(t1(1), t2(1))},
				{Operator: pudengine.Less, Operands: relation.ByNumber(t1(2), t2(2))},
			},
		}}},
	}, pudengine.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for r := range posterior.Repairs(0) {
		fmt.Printf("drop row %d (%.3f). %s\n", r.Row, r.Probability, r.Reason)
	}
	fmt.Printf("%+v\n", posterior.Violations)
	// Output:
	// drop row 2 (0.862). Keeping the row would violate progressive.
	// [{Constraint:progressive Observed:2 MLI:0}]
}

// Two identifiers each intend one of two codes, which must differ. Then every
// code is observed as "x".
func ExampleProcess_Draw() {
	code := relation.NewColumn("code", relation.Text)
	tuple := func(text string) pudengine.Outcome {
		return pudengine.Outcome{Values: []relation.Value{code.Intern(text)}, Weight: 1}
	}
	process := pudengine.Process{
		Relations: []pudengine.Generator{{
			Schema: &relation.Table{Name: "codes", Columns: []*relation.Column{code}},
			K:      [][]pudengine.Outcome{{tuple("a"), tuple("b")}, {tuple("a")}},
			Kappa:  func(int, []relation.Value) []pudengine.Outcome { return []pudengine.Outcome{tuple("x")} },
		}},
		Constraints: []pudengine.Constraint{{Name: "code", Weight: pudengine.Hard(), Rule: pudengine.Key{Columns: []int{0}}}},
	}
	pairs, err := process.Draw(context.Background(), 1, 42)
	if err != nil {
		log.Fatal(err)
	}
	intended, observed := pairs[0].Intended[0].Table.Columns[0], pairs[0].Observed[0].Table.Columns[0]
	for row := range intended.Cells {
		fmt.Println(code.Text(intended.Cells[row]), "is observed as", code.Text(observed.Cells[row]))
	}
	// Output:
	// b is observed as x
	// a is observed as x
}

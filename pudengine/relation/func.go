package relation

import (
	"context"
	"math"
)

// Func makes an Expression of a Go function, which gets the text of each cell
// in turn. NULL is the empty string.
func Func(f func(texts []string) float64, cells ...Cell) Expression {
	return funcExpression{f: f, cells: cells}
}

// Predicate makes an Expression of a Go condition, which gets the text of each
// cell in turn. Like an operator of SQL, it is NULL if any of the cells is.
func Predicate(holds func(texts []string) bool, cells ...Cell) Expression {
	f := func(texts []string) float64 {
		if holds(texts) {
			return 1
		}
		return 0
	}
	return funcExpression{f: f, cells: cells, strict: true}
}

type funcExpression struct {
	f      func([]string) float64
	cells  []Cell
	strict bool
}

func (e funcExpression) Inputs() []Input {
	inputs := make([]Input, len(e.cells))
	for k, c := range e.cells {
		inputs[k] = c.input()
	}
	return inputs
}

func (e funcExpression) Eval(_ context.Context, n int, args [][]Value) ([]float64, error) {
	results, texts := make([]float64, n), make([]string, len(e.cells))
	for i := range results {
		null := false
		for k, c := range e.cells {
			texts[k] = c.column().Text(args[k][i])
			null = null || args[k][i] == Null
		}
		if null && e.strict {
			results[i] = math.NaN()
		} else {
			results[i] = e.f(texts)
		}
	}
	return results, nil
}

package ground

import (
	"context"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// stepLimit bounds the sequences of rows that a denial's join may look at,
	// among them partial ones and certain violations, which take no memory.
	stepLimit = 20 * Limit
	// residualBatch is the number of sequences whose conditions are evaluated at once.
	residualBatch = 1 << 17
	// stepsPerPoll is how often the join looks whether it was cancelled.
	stepsPerPoll = 1 << 16
)

// Order is a set of the ways in which one value can compare with another.
type Order uint8

// The members of an Order.
const (
	Below Order = 1 << iota
	Same
	Above
)

// flipped is the order with the operands exchanged.
func (o Order) flipped() Order { return o&Same | o&Below<<2 | o&Above>>2 }

// Comparison holds if the left operand compares with the right one in one of
// the ways of Order.
type Comparison struct {
	Order Order
	// NullIsValue makes NULL one more value. Otherwise it fails the comparison.
	NullIsValue bool
	Operands    relation.Ranker
}

// Denial forbids the sequences of distinct rows of Tables that meet all of
// Conditions and Comparisons.
type Denial struct {
	Tables      []*Table
	Conditions  []relation.Expression
	Comparisons []Comparison
}

// Inputs lists all the cells that the denial reads.
func (d Denial) Inputs() []relation.Input {
	var inputs []relation.Input
	for _, e := range d.Conditions {
		inputs = append(inputs, e.Inputs()...)
	}
	for _, c := range d.Comparisons {
		left, right := c.Operands.Operands()
		inputs = slices.Concat(inputs, left, right)
	}
	return inputs
}

// join finds the sequences of versions that may violate a denial.
type join struct {
	Denial
	out *Output
	// For each tuple variable: its versions, those that fail a test of their
	// own, and the comparisons with it on the left.
	sides    []*versions
	excluded [][]bool
	tests    [][]test
	residual []relation.Expression

	levels []*level
	// current has a version for each tuple variable that is bound so far.
	current []int32
	rows    []int32
	// found holds, one after the other, the sequences that need more work.
	found []int32
	steps int
	err   error
}

// Ground grounds the denial, as a factor for each sequence that may violate it.
func (d Denial) Ground(ctx context.Context, out *Output) error {
	n := len(d.Tables)
	j := &join{Denial: d, out: out, tests: make([][]test, n), current: make([]int32, n), rows: make([]int32, n)}
	for variable, t := range d.Tables {
		vs, err := t.versions(Columns(d.Inputs(), variable))
		if err != nil {
			return err
		}
		j.sides, j.excluded = append(j.sides, vs), append(j.excluded, make([]bool, vs.len()))
	}
	if err := j.filter(ctx); err != nil {
		return err
	}
	if err := j.rank(ctx); err != nil {
		return err
	}
	j.plan()
	if j.bind(ctx, 0); j.err != nil {
		return j.err
	}
	for batch := range slices.Chunk(j.found, n*residualBatch) {
		if err := j.emit(ctx, batch); err != nil {
			return err
		}
	}
	return nil
}

// filter applies the conditions over one tuple variable, and keeps the rest for later.
func (j *join) filter(ctx context.Context) error {
	for _, e := range j.Conditions {
		inputs, variable := e.Inputs(), 0
		if len(inputs) > 0 {
			variable = inputs[0].Row
		}
		if slices.ContainsFunc(inputs, func(in relation.Input) bool { return in.Row != variable }) {
			j.residual = append(j.residual, e)
			continue
		}
		results, err := j.sides[variable].eval(ctx, e)
		if err != nil {
			return err
		}
		for i, result := range results {
			j.excluded[variable][i] = j.excluded[variable][i] || !isTrue(result)
		}
	}
	return nil
}

func (j *join) rank(ctx context.Context) error {
	for _, c := range j.Comparisons {
		leftInputs, rightInputs := c.Operands.Operands()
		a, b := leftInputs[0].Row, rightInputs[0].Row
		left, right, err := rank(ctx, c.Operands, j.sides[a], j.sides[b])
		if err != nil {
			return err
		}
		add := func(variable int, t test) {
			j.tests[variable] = append(j.tests[variable], t)
			for i, r := range t.own {
				j.excluded[variable][i] = j.excluded[variable][i] || r == 0 && !c.NullIsValue
			}
		}
		add(a, test{c.Order, left, right, b})
		add(b, test{c.Order.flipped(), right, left, a})
	}
	return nil
}

// plan orders the tuple variables, so that each is tied as tightly as can be to
// those before it, and indexes each one's versions for those ties.
func (j *join) plan() {
	bound := make([]bool, len(j.sides))
	for range j.sides {
		var best *level
		for variable, tests := range j.tests {
			if l := newLevel(variable, tests, bound, j.excluded[variable]); !bound[variable] && (best == nil || l.tighter(best)) {
				best = l
			}
		}
		best.index()
		j.levels, bound[best.variable] = append(j.levels, best), true
	}
}

// bind tries each fitting version for the tuple variables from one level on.
func (j *join) bind(ctx context.Context, depth int) {
	if depth == len(j.levels) {
		j.record()
		return
	}
	l := j.levels[depth]
	j.step(ctx)
	l.each(j.current, func(i int32) bool {
		j.current[l.variable], j.rows[l.variable] = i, j.sides[l.variable].row[i]
		if j.step(ctx); j.distinct(depth) {
			j.bind(ctx, depth+1)
		}
		return j.err == nil
	})
}

func (j *join) step(ctx context.Context) {
	if j.steps++; j.steps > stepLimit {
		j.err = ErrLimit
	} else if j.steps%stepsPerPoll == 0 && j.err == nil {
		j.err = ctx.Err()
	}
}

// distinct says whether the row at one level differs from those before it.
func (j *join) distinct(depth int) bool {
	a := j.levels[depth].variable
	for _, l := range j.levels[:depth] {
		if b := l.variable; j.rows[a] == j.rows[b] && j.Tables[a] == j.Tables[b] {
			return false
		}
	}
	return true
}

func (j *join) record() {
	certain := len(j.residual) == 0
	for variable, i := range j.current {
		certain = certain && len(j.sides[variable].when(i)) == 0
	}
	switch {
	case certain:
		j.out.forbid(nil, j.rows)
	case len(j.found) == Limit*len(j.current):
		j.err = ErrLimit
	default:
		j.found = append(j.found, j.current...)
	}
}

// emit grounds those of some sequences that meet the residual conditions.
func (j *join) emit(ctx context.Context, sequences []int32) error {
	for _, e := range j.residual {
		var err error
		if sequences, err = j.keep(ctx, e, sequences); err != nil {
			return err
		}
	}
	for sequence := range slices.Chunk(sequences, len(j.sides)) {
		when := make([]factor.Literal, 0, len(sequence))
		for variable, i := range sequence {
			when, j.rows[variable] = append(when, j.sides[variable].when(i)...), j.sides[variable].row[i]
		}
		if when, ok := factor.Conjoin(when); ok {
			j.out.forbid(when, j.rows)
		}
	}
	return nil
}

// keep filters sequences in place by a condition.
func (j *join) keep(ctx context.Context, e relation.Expression, sequences []int32) ([]int32, error) {
	width := len(j.sides)
	n, args := len(sequences)/width, make([][]relation.Value, len(e.Inputs()))
	for k, in := range e.Inputs() {
		args[k] = make([]relation.Value, n)
		for i := range n {
			args[k][i] = j.sides[in.Row].values[in.Column][sequences[i*width+in.Row]]
		}
	}
	results, err := eval(ctx, e, n, args)
	kept := sequences[:0]
	for i, result := range results {
		if isTrue(result) {
			kept = append(kept, sequences[i*width:(i+1)*width]...)
		}
	}
	return kept, err
}

package pudengine_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pud-fdw/pud-fdw/internal/example"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func oneTypo(t *testing.T) *autoCase {
	t.Helper()
	return newAutoCase(t, "zip|city", linesOf("53703|Madisn"), times(4, "53703|Madison"), times(4, "53593|Verona"))
}

func TestAutoWorksUnderEveryKindOfWeight(t *testing.T) {
	for _, weight := range []float64{pudengine.Learned, 3, pudengine.Hard()} {
		oneTypo(t).fd(weight, zipIsFirst, 1).wantRepairs(0.9, "0: Madisn -> Madison")
	}
}

func TestAutoNeverChangesAFrozenColumn(t *testing.T) {
	c := oneTypo(t).fd(pudengine.Learned, zipIsFirst, 1)
	c.model.Columns[1] = pudengine.ColumnSettings{Frozen: true}
	c.wantRepairs(0)
}

func TestAutoAppliesAConditionalFDOnlyWhereItsConditionHolds(t *testing.T) {
	c := newAutoCase(t, "zip|city|country", linesOf("1000|Verona|US", "1000|Brussels|BE"), times(4, "1000|Madison|US", "2000|Verona|US"))
	inUS := relation.Predicate(func(texts []string) bool { return texts[0] == "US" }, c.cell(2))
	c.with(pudengine.Learned, pudengine.FD{Determinant: zipIsFirst, Dependent: 1, Condition: inUS}).wantRepairs(0.8, "0: Verona -> Madison")
}

func TestAutoLetsALabelOverruleTheMajority(t *testing.T) {
	c := newAutoCase(t, "zip|city", times(2, "53703|Madisn"), linesOf("53703|Madison"), times(4, "53593|Verona")).fd(pudengine.Hard(), zipIsFirst, 1)
	c.model.Labels = []pudengine.Label{{Row: 2, Column: 1, Value: c.table.Columns[1].Intern("Madison")}}
	c.wantRepairs(0.9, "0: Madisn -> Madison", "1: Madisn -> Madison")
}

func TestAutoKeepsToADomain(t *testing.T) {
	c := newAutoCase(t, "size", linesOf("medum", "purple"), times(10, "small", "large"))
	column := c.table.Columns[0]
	c.model.Columns[0] = pudengine.ColumnSettings{Domain: []relation.Value{column.Intern("small"), column.Intern("medium"), column.Intern("large")}}
	posterior := c.solve()
	mli := posterior.MLI(0).Columns[0]
	if first, second := mli.Text(mli.Cells[0]), mli.Text(mli.Cells[1]); first != "medium" || second == "purple" {
		t.Errorf("the values are %q and %q", first, second)
	}
}

func TestAutoFillsABlankThatACheckForbids(t *testing.T) {
	for _, weight := range []float64{pudengine.Learned, pudengine.Hard()} {
		c := newAutoCase(t, "city|state", linesOf("Madison|"), times(6, "Madison|WI", "Chicago|IL", "Boston|MA"))
		c.notNull(weight, 1).wantRepairs(0.8, "0:  -> WI")
	}
}

func TestAutoRepairsATypoAgainstAReferencedTable(t *testing.T) {
	for _, weight := range []float64{pudengine.Learned, pudengine.Hard()} {
		names := drawLines(200, func(i int, _ *rand.Rand) string { return madeUpName(i) })
		c := newAutoCase(t, "city", linesOf(names[150][:7]), names[:100])
		c.others = []pudengine.Relation{{Table: newAutoCase(t, "name", names).table}}
		c.with(weight, pudengine.Reference{Columns: []int{0}, Referenced: 1, ReferencedColumns: []int{0}}).
			wantRepairs(0.7, fmt.Sprintf("0: %s -> %s", names[150][:7], names[150]))
	}
}

// Three sites copy a careless one, and outvote the two that are careful.
func TestAutoLearnsWhichSourcesToBelieve(t *testing.T) {
	var lines, truths []string
	rng := rand.New(rand.NewPCG(3, 4))
	for item := range 150 {
		report := func(wrong float64) string {
			values := fmt.Sprint(item)
			for column := range 2 {
				value := madeUpName(2*item + column)
				if rng.Float64() < wrong {
					value = madeUpName(1000 + rng.IntN(5000))
				}
				values += "|" + value
			}
			return values
		}
		copied := report(0.4)
		for site, values := range []string{report(0.05), report(0.05), report(0.3), copied, copied, copied, copied} {
			lines, truths = append(lines, fmt.Sprintf("%s|site%d", values, site)), append(truths, madeUpName(2*item))
		}
	}
	right := func(source string) (share float64) {
		c := newAutoCase(t, "item|maker|town|site", lines).fd(pudengine.Hard(), []int{0}, 1, 2)
		c.model.Source, c.model.Columns[3] = source, pudengine.ColumnSettings{Frozen: true}
		maker := c.solve().MLI(0).Columns[1]
		for row, truth := range truths {
			if maker.Text(maker.Cells[row]) == truth {
				share += 1 / float64(len(truths))
			}
		}
		return share
	}
	if with, without := right("site"), right(""); with < 0.9 || without > 0.8 {
		t.Errorf("%.2f of the values are right with the source, and %.2f without", with, without)
	}
}

func TestAutoBelievesTrustedRows(t *testing.T) {
	c := newAutoCase(t, "item|price|site", linesOf("a|10|maker"), times(2, "a|25|shop"), linesOf("b||maker"), times(2, "b|7|shop")).fd(pudengine.Hard(), []int{0}, 1)
	c.model.Source = "site"
	c.model.Trusts = []pudengine.Trust{{Columns: []int{1}, Condition: relation.Predicate(func(texts []string) bool { return texts[0] == "maker" }, c.cell(2))}}
	c.wantRepairs(0.8, "1: 25 -> 10", "2: 25 -> 10", "3:  -> 7")
}

func generatedOrders(t *testing.T, rows int) *autoCase {
	t.Helper()
	dirty, _ := example.Orders{Rows: rows, Seed: 1}.Tables()
	c := newAutoCase(t, strings.Join(dirty.Columns, "|"), drawLines(rows, func(i int, _ *rand.Rand) string { return strings.Join(dirty.Rows[i], "|") }))
	c.model.Columns[0] = pudengine.ColumnSettings{Identifier: true}
	for _, fd := range example.OrderFDs() {
		for _, dependent := range fd.Dependents {
			c.fd(pudengine.Learned, []int{c.table.Index(fd.Determinant)}, c.table.Index(dependent))
		}
	}
	return c
}

func TestAutoGivesTheSameResultOnAnyNumberOfCores(t *testing.T) {
	on := func(cores int) []pudengine.Repair {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return slices.Collect(generatedOrders(t, 5000).solve().Repairs(0))
	}
	if one, many := on(1), on(5); len(one) < 500 || !reflect.DeepEqual(one, many) {
		t.Errorf("%d repairs on one core differ from %d on five", len(one), len(many))
	}
}

func TestAutoCleansWithParametersLearnedOnOtherRows(t *testing.T) {
	learning, err := pudengine.Learn(t.Context(), generatedOrders(t, 2000).pud(), 0, pudengine.Training{}, pudengine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	c := generatedOrders(t, 4000)
	want := map[string]bool{}
	for r := range c.solve().Repairs(0) {
		want[c.describe(r)] = true
	}
	p := c.pud()
	p.Relations[0].Model = pudengine.WithSaved(c.model, learning.Saved)
	posterior, err := pudengine.Solve(t.Context(), p, pudengine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	same := 0
	for r := range posterior.Repairs(0) {
		if want[c.describe(r)] {
			same++
		}
	}
	if same < len(want)*98/100 || same < 400 {
		t.Errorf("%d of %d repairs are the same", same, len(want))
	}
	c.model.Columns[2] = pudengine.ColumnSettings{Frozen: true}
	if _, err := pudengine.Solve(t.Context(), p, pudengine.Options{}); !errors.Is(err, pudengine.ErrStale) || strings.Contains(err.Error(), "--") {
		t.Errorf("after freezing a column, the error is %v", err)
	}
}

// Any small table, with any mix of constraints, gets a distribution in which the
// hard ones hold. NULL always satisfies them, so none is impossible.
func TestAutoSolvesRandomTables(t *testing.T) {
	pool := []string{"", "", "1", "10", "100", "-3", "0", "ab", "abc", "Abc", "b c", "é", "N/A", "2020-01-02", "NaN"}
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		lines := make([]string, rng.IntN(9))
		for i := range lines {
			value := func() string { return pool[rng.IntN(1+int(seed)%len(pool))] }
			lines[i] = value() + "|" + value() + "|" + value()
		}
		c := newAutoCase(t, "a|b|c", lines)
		c.table.Columns[2].Kind = relation.Kind(rng.IntN(5))
		for range rng.IntN(4) {
			weight, order := []float64{pudengine.Learned, 2, pudengine.Hard()}[rng.IntN(3)], rng.Perm(3)
			short := relation.Predicate(func(texts []string) bool { return len(strings.Join(texts, "")) <= 2*len(texts) }, c.cell(order[0]), c.cell(order[rng.IntN(2)]))
			c.with(weight, []pudengine.Rule{
				pudengine.FD{Determinant: order[:1+rng.IntN(2)], Dependent: order[2]},
				pudengine.Key{Columns: order[:2]},
				pudengine.Check{Expression: short},
			}[rng.IntN(3)])
		}
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			c.t = t
			wantDistribution(t, c, c.solve())
		})
	}
}

func wantDistribution(t *testing.T, c *autoCase, posterior *pudengine.Posterior) {
	t.Helper()
	for i, v := range posterior.Violations {
		if c.constraints[i].Weight == pudengine.Hard() && v.MLI > 0 {
			t.Errorf("the MLI violates %s", v.Constraint)
		}
	}
	for cell := range posterior.Cells(0) {
		total := 0.0
		for _, v := range cell.Values {
			total += v.Probability
		}
		if !(math.Abs(total-1) < 1e-6) {
			t.Errorf("the probabilities of row %d, column %d add up to %v", cell.Row, cell.Column, total)
		}
	}
	for r := range posterior.Repairs(0) {
		if r.Reason == "" {
			t.Errorf("%s has no reason", c.describe(r))
		}
	}
}

package pudengine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
)

// roundingError is the size, in nats, below which a term is no evidence.
const roundingError = 1e-10

// witness is a fitted model that can take its weights apart.
type witness interface {
	// testify returns the terms of log K·κ of the chosen side, less the rival's.
	testify(ctx context.Context, c *contrast) ([]choice.Term, error)
	// discrepancy says why those may not add up to the weights of the choice.
	discrepancy(c *contrast) string
}

// ledger collects the terms of some log-odds.
type ledger struct {
	terms []Evidence
	sum   float64
}

func (l *ledger) add(terms ...choice.Term) {
	for _, t := range terms {
		if math.Abs(t.LogOdds) > roundingError {
			l.terms, l.sum = append(l.terms, Evidence{t.Kind, sentence(t.Text), t.LogOdds}), l.sum+t.LogOdds
		}
	}
}

// reach adds the term that brings the sum to total, unless that is NaN or infinite.
func (l *ledger) reach(total float64, kind, text string) {
	if gap := total - l.sum; !math.IsNaN(gap) && !math.IsInf(gap, 0) {
		l.add(choice.Term{Kind: kind, Text: text, LogOdds: gap})
	}
}

// weigh lists the model's terms and the constraints', and then what lies between
// those and the marginals.
func (p *Posterior) weigh(ctx context.Context, c *contrast) (Odds, error) {
	var l ledger
	if err := p.hearModel(ctx, c, &l); err != nil {
		return Odds{}, err
	}
	if !math.IsInf(l.sum, 0) {
		if err := p.hearConstraints(ctx, c, &l); err != nil {
			return Odds{}, err
		}
	}
	var others []string
	for _, j := range c.columns {
		if int(j) != c.column {
			others = append(others, c.world.Columns[j].Name)
		}
	}
	l.reach(c.marginalOdds, choice.Remainder, fmt.Sprintf(
		"the row's %s may vary too: the terms above compare its likeliest version with each value, and the odds count all versions",
		cmp.Or(strings.Join(others, ", "), "other cells")))
	if math.IsNaN(c.marginalOdds) {
		return Odds{LogOdds: l.sum, Evidence: l.terms}, nil
	}
	return Odds{LogOdds: c.marginalOdds, Marginal: true, Evidence: l.terms}, nil
}

func (p *Posterior) hearModel(ctx context.Context, c *contrast, l *ledger) error {
	model, learned := p.models[c.relation].(witness)
	switch pin := p.pin(c.relation, int(c.row), c.column); {
	case pin != "":
		l.add(choice.Term{Kind: choice.Label, Text: pin, LogOdds: math.Inf(1)})
	case learned:
		terms, err := model.testify(ctx, c)
		if err != nil {
			return err
		}
		slices.SortStableFunc(terms, func(a, b choice.Term) int { return cmp.Compare(math.Abs(b.LogOdds), math.Abs(a.LogOdds)) })
		l.add(terms...)
		l.reach(c.modelOdds, choice.Remainder, model.discrepancy(c))
	case !c.listed:
		l.add(choice.Term{Kind: choice.Given, Text: "the other value is not among the given candidates", LogOdds: math.Inf(1)})
	case c.column != DroppedRow:
		l.add(choice.Term{Kind: choice.Given, Text: fmt.Sprintf("the given weights are as %.4g to 1", math.Exp(c.modelOdds)), LogOdds: c.modelOdds})
	default:
		keep := c.modelOdds
		if c.dropped {
			keep = -keep
		}
		l.add(choice.Term{Kind: choice.Given, Text: fmt.Sprintf("the row's keep_odds are %.4g", math.Exp(keep)), LogOdds: c.modelOdds})
	}
	return nil
}

// hearConstraints counts the violations that the rival would add to the MLI's.
// Other rows may give way to it, so a hard constraint need not rule it out.
func (p *Posterior) hearConstraints(ctx context.Context, c *contrast, l *ledger) error {
	var world []*ground.Table
	var yielding []string
	for i, constraint := range p.pud.Constraints {
		if !p.weights[i].acts || !slices.Contains(constraint.Rule.relations(), c.relation) {
			continue
		}
		if world == nil {
			world = tablesIn(p.tables, p.result.Best)
			world[c.relation] = c.rivalWorld()
		}
		more, err := p.addedViolations(ctx, i, world)
		if err != nil {
			return constraint.wrap(err)
		}
		switch w := p.weights[i].effective(); {
		case more == 0:
		case w == Hard() && !math.IsNaN(c.marginalOdds):
			yielding = append(yielding, constraint.Name)
		default:
			l.add(choice.Term{Kind: choice.Constraint, Text: c.describeViolations(constraint.Name, more, w), LogOdds: float64(more) * w})
		}
	}
	sampled := ""
	if !p.ProbabilitiesExact {
		sampled = ", with any error of sampling"
	}
	if yielding != nil {
		l.reach(c.versionOdds, choice.Constraint,
			"under hard constraint "+strings.Join(yielding, ", ")+", other rows or cells would have to give way, and this is what that costs"+sampled)
	}
	l.reach(c.versionOdds, choice.Remainder,
		"the rows and cells that constraints tie to this one are uncertain too: this is the effect of their other possibilities"+sampled)
	return nil
}

// addedViolations counts how many more of constraint i weigh on a world than on the MLI.
func (p *Posterior) addedViolations(ctx context.Context, i int, world []*ground.Table) (int64, error) {
	rule := p.weights[i].rule(p.pud.Constraints[i])
	there, here := ground.Output{}, ground.Output{Constant: p.Violations[i].MLI}
	if p.weights[i].narrowed != nil {
		here.Constant = 0
		if err := rule.ground(ctx, tablesIn(p.tables, p.result.Best), &here); err != nil {
			return 0, err
		}
	}
	err := rule.ground(ctx, world, &there)
	return there.Constant - here.Constant, err
}

func (c *contrast) describeViolations(name string, more int64, weight float64) string {
	subject := "the alternative"
	if len(c.rows) > 1 {
		subject += fmt.Sprintf(", in all %d rows that are decided together,", len(c.rows))
	}
	if weight == Hard() {
		return subject + " would violate hard constraint " + name
	}
	verb, noun, each := "add", "violations", "each "
	if more < 0 {
		verb, more = "remove", -more
	}
	if more == 1 {
		noun, each = "violation", ""
	}
	return fmt.Sprintf("%s would %s %d %s of %s, %swith weight %.4g", subject, verb, more, noun, name, each, weight)
}

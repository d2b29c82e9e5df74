package pudengine

import (
	"fmt"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/walk"
)

const (
	// contradictedShare is the share of rows that may have to change for a rule
	// to hold. Errors at a higher rate in one rule's columns are less likely than
	// a rule that is false.
	contradictedShare = 0.2
	// contradictionSigmas is the number of standard errors by which the share
	// must pass that, so that a handful of rows cannot refute a rule.
	contradictionSigmas = 2
	// contradictedEffect is the total, in nats, of all violations of a
	// contradicted rule. It is too small to matter, so the rule is not grounded.
	contradictedEffect = 1e-3
	// repairedShare is the share of a rule's violations that a learned weight is
	// to repair. The dearest repairs are left, as the likeliest true exceptions,
	// unless the rule's own record outweighs their extra cost.
	repairedShare = 0.9
	// heaviest keeps a finite weight times a count of violations finite.
	heaviest = 1e100
)

// weight is w(φ) of one constraint, as the solver uses it.
type weight struct {
	value float64
	// acts says that the constraint is a factor. Otherwise it acts through K, or not at all.
	acts bool
	// pending says that value is still to be learned. It is then the log odds
	// that a row keeps the rule, for each violation that a wrong row causes.
	pending bool
	// method is empty for a weight that only its model reports.
	method string
	// narrowed, if not nil, acts in place of the declared rule, and forbids less.
	narrowed Rule
}

// rule returns the rule by which the constraint acts.
func (w weight) rule(c Constraint) Rule {
	if w.narrowed != nil {
		return w.narrowed
	}
	return c.Rule
}

func (w weight) effective() float64 {
	if w.value == Hard() {
		return Hard()
	}
	return min(w.value, heaviest)
}

func (s *solver) declaredWeight(c int) weight {
	constraint := s.Constraints[c]
	w := weight{value: constraint.Weight, acts: true, method: "fixed"}
	for _, r := range constraint.Rule.relations() {
		if _, given := s.models[r].(givenChoices); given && constraint.Weight == Learned {
			return weight{value: Hard(), acts: true, method: "hard by default"}
		}
	}
	if constraint.Weight == Learned {
		w.pending, w.method = true, "learned from its violations"
	}
	for _, r := range constraint.Rule.relations() {
		model, ok := s.models[r].(weigher)
		if !ok {
			continue
		}
		if value, settled := model.weigh(c); settled && value == 0 {
			return weight{}
		} else if settled && w.pending {
			return weight{value: value, acts: true, method: "learned by the model"}
		} else if settled {
			w.value = value
		}
	}
	return w
}

// judge decides from its violations whether the data contradicts a constraint,
// and if not, how much its record speaks for it.
func (s *solver) judge(c int, in *inspection) {
	w, constraint := &s.weights[c], s.Constraints[c]
	n, wrong := float64(in.subject), float64(in.wrong)
	if wrong > n*contradictedShare+contradictionSigmas*math.Sqrt(n*contradictedShare*(1-contradictedShare)) {
		*w = weight{value: contradictedEffect / float64(in.violations), method: "contradicted by the data"}
		s.warnings = append(s.warnings, fmt.Sprintf(
			"the data contradicts constraint %s: about %d of %d rows would have to change, so it was not enforced; give it a weight to enforce it",
			constraint.Name, in.wrong, in.subject))
		return
	}
	// Two rows that clash are usually two violations, which share the odds.
	perClash := 1.0
	if in.wrong > 0 {
		perClash = min(float64(in.violations)/wrong, 2)
	}
	w.value = math.Log((n+2)/(wrong+1)) / perClash
}

// learn adds to the rule's record the weight at which most of its violations
// are repaired. So a repair beats its violation by the odds that a row keeps
// the rule. The factors of g are the constraint's, with the weight 1.
func (w *weight) learn(g *factor.Graph) {
	w.pending = false
	if len(g.Factors) == 0 {
		return
	}
	if costs := walk.BreakEven(g, favourites(g)); len(costs) > 0 {
		slices.Sort(costs)
		w.value += max(0, costs[int(repairedShare*float64(len(costs)))])
	}
}

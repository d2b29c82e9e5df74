package pudengine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/solve"
)

// posterior puts a result together with all that there is to say about it.
func (s *solver) posterior(ctx context.Context, result *solve.Result) (*Posterior, error) {
	p := &Posterior{
		MLIExact: result.Gap == 0, MLIGap: result.Gap,
		ProbabilitiesExact: result.Error == 0, ProbabilityError: result.Error,
		pud: s.PUD, models: s.models, tables: s.tables, weights: s.weights, openings: s.openings,
		prior: s.graph.With(nil), result: result, causes: s.graph.Causes(result.Best),
	}
	for _, m := range s.models {
		if m, ok := m.(reporter); ok {
			p.Parameters, p.Warnings = append(p.Parameters, m.parameters()...), append(p.Warnings, m.warnings()...)
		}
	}
	p.Parameters, p.Warnings = append(p.Parameters, s.constraintParameters(p.Parameters)...), append(p.Warnings, s.warnings...)
	if result.Unconverged > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf(
			"sampling did not converge for %d cells or rows that constraints tie together: their probabilities may be off by %.2f or more",
			result.Unconverged, result.Error))
	}
	var err error
	if p.Violations, err = s.countViolations(ctx, result.Best); err != nil {
		return nil, err
	}
	return p, nil
}

// constraintParameters lists the weights that the models have not reported.
func (s *solver) constraintParameters(reported []Parameter) []Parameter {
	var parameters []Parameter
	for c, w := range s.weights {
		name, relations := s.Constraints[c].Name, s.Constraints[c].Rule.relations()
		if w.method == "" || slices.ContainsFunc(reported, func(p Parameter) bool { return p.Name == name && p.Kind == "constraint" }) {
			continue
		}
		owner := max(0, slices.IndexFunc(relations, func(r int) bool { return s.models[r] != nil }))
		parameters = append(parameters, Parameter{
			Relation: relations[owner], Name: name, Kind: "constraint", Value: w.value, StdError: math.NaN(), Method: w.method,
		})
	}
	return parameters
}

func (s *solver) countViolations(ctx context.Context, best []int32) ([]Violations, error) {
	observed := asTyped(s.models, s.observed())
	var mli []*ground.Table
	all := make([]Violations, len(s.Constraints))
	var counts []int64
	for c, constraint := range s.Constraints {
		before, after := ground.Output{}, s.groundings[c]
		err := constraint.Rule.ground(ctx, observed, &before)
		if err == nil && (!s.weights[c].acts || s.weights[c].narrowed != nil) {
			after = ground.Output{}
			if mli == nil {
				mli = asTyped(s.models, tablesIn(s.tables, best))
			}
			err = constraint.Rule.ground(ctx, mli, &after)
		}
		if err != nil {
			return nil, constraint.wrap(err)
		}
		all[c] = Violations{Constraint: constraint.Name, Observed: before.Constant, MLI: after.Constant}
		for i := range after.Factors {
			counts = after.Factors[i].Counts(best, counts)
			all[c].MLI += after.Factors[i].Violations(counts)
		}
	}
	return all, nil
}

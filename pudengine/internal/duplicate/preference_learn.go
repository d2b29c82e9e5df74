package duplicate

import (
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// traitValues is the most values that a column may have for each to be a trait.
	traitValues = 50
	// traitVariance and doubtVariance are those of the Gaussian priors.
	traitVariance = 9
	doubtVariance = 0.5
	// traitCost is the log-likelihood that a trait must gain, beyond the log of
	// the number of traits that were tried.
	traitCost = 1
	maxTraits = 4
)

// lesson is a labelled group. features[0] holds its lags, and the rest its traits.
type lesson struct {
	rows     []int32
	allowed  []bool
	features [][]float64
}

// learnPreference adds traits one at a time, while each earns its place.
func (m *Model) learnPreference(groups []*group, rates []Rates) Preference {
	const maxLessons = 200
	var lessons []lesson
	for _, g := range groups {
		if allowed := m.allowed(g.rows); slices.Contains(allowed, false) && len(lessons) < maxLessons {
			lessons = append(lessons, lesson{g.rows, allowed, [][]float64{lags(g.scores(rates))}})
		}
	}
	if len(lessons) == 0 {
		return Preference{}
	}
	var chosen []Trait
	candidates := m.traits(lessons)
	weights, fit := fitLogit(lessons)
	for len(chosen) < maxTraits && len(candidates) > 0 {
		t := m.steepest(lessons, weights, candidates)
		longer := m.withTrait(lessons, t)
		w, f := fitLogit(longer)
		if f < fit+traitCost+math.Log(float64(len(candidates)))/2 {
			break
		}
		chosen, lessons, weights, fit = append(chosen, t), longer, w, f
	}
	if len(chosen) == 0 {
		return Preference{}
	}
	for i := range chosen {
		chosen[i].Weight = weights[i+1]
	}
	return Preference{Doubt: weights[0], Traits: chosen}
}

// traits lists those that the labelled rows may show. Identifiers count here,
// since the order of ids is the order of arrival.
func (m *Model) traits(lessons []lesson) []Trait {
	var traits []Trait
	for _, c := range m.Table.Columns {
		seen := map[relation.Value]bool{}
		differs := false
		for _, l := range lessons {
			for _, row := range l.rows {
				v := c.Cells[row]
				differs = differs || v != c.Cells[l.rows[0]]
				if !differs || seen[v] {
					continue
				}
				if seen[v] = true; v == relation.Null {
					traits = append(traits, Trait{Column: c.Name, Is: isNull})
				} else if c.Size() <= traitValues {
					traits = append(traits, Trait{Column: c.Name, Is: isValue, Value: c.Text(v)})
				}
			}
		}
		if differs && isOrdered(c) {
			traits = append(traits, Trait{Column: c.Name, Is: isGreatest}, Trait{Column: c.Name, Is: isLeast})
		}
	}
	return traits
}

// isOrdered accepts numbers and dates, and text that starts like them.
func isOrdered(c *relation.Column) bool {
	text := c.Text(relation.Value(c.Size() - 1))
	return c.Kind == relation.Number || c.Kind == relation.Date || text != "" && '0' <= text[0] && text[0] <= '9'
}

func (m *Model) withTrait(lessons []lesson, t Trait) []lesson {
	out := slices.Clone(lessons)
	for i, l := range out {
		out[i].features = append(slices.Clip(l.features), t.holds(m.Table.Columns[m.Table.Index(t.Column)], l.rows))
	}
	return out
}

// steepest returns the trait along which the likelihood rises fastest.
func (m *Model) steepest(lessons []lesson, weights []float64, candidates []Trait) Trait {
	var best Trait
	steepest := -1.0
	for _, t := range candidates {
		_, gradient := logit(m.withTrait(lessons, t), append(slices.Clip(weights), 0))
		if slope := math.Abs(gradient[len(weights)]); slope > steepest {
			best, steepest = t, slope
		}
	}
	return best
}

// fitLogit returns the weights of highest posterior, and its log, by gradient
// ascent with a step that adapts. The doubt, weights[0], stays between 0 and 1.
func fitLogit(lessons []lesson) (weights []float64, logPosterior float64) {
	const rounds = 200
	weights = make([]float64, len(lessons[0].features))
	logPosterior, gradient := logit(lessons, weights)
	step := 0.1
	for range rounds {
		next := slices.Clone(weights)
		for k, g := range gradient {
			next[k] += step * g
		}
		next[0] = min(max(next[0], 0), 1)
		if value, g := logit(lessons, next); value > logPosterior {
			weights, logPosterior, gradient, step = next, value, g, step*1.5
		} else {
			step /= 2
		}
	}
	return weights, logPosterior
}

func logit(lessons []lesson, weights []float64) (logPosterior float64, gradient []float64) {
	gradient = make([]float64, len(weights))
	for k, w := range weights {
		variance := float64(traitVariance)
		if k == 0 {
			variance = doubtVariance
		}
		logPosterior, gradient[k] = logPosterior-w*w/(2*variance), -w/variance
	}
	for _, l := range lessons {
		scores := make([]float64, len(l.rows))
		for i := range scores {
			scores[i] = -l.features[0][i]
			for k, w := range weights {
				scores[i] += w * l.features[k][i]
			}
		}
		free, given, mass := shares(scores, nil), shares(scores, l.allowed), 0.0
		for i := range scores {
			if l.allowed[i] {
				mass += free[i]
			}
			for k := range weights {
				gradient[k] += (given[i] - free[i]) * l.features[k][i]
			}
		}
		logPosterior += math.Log(mass)
	}
	return logPosterior, gradient
}

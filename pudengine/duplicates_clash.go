package pudengine

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/duplicate"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
)

// subsetProblem is where the constraints of one table may remove rows.
type subsetProblem struct {
	duplicate.Problem
	pud      *PUD
	relation int
	// shared has an entry for each clash.
	shared []sharing
	// exposed says that a denial or a reference may remove any row.
	exposed bool
	counter partition.Counter
}

// sharing is what the rows of a clash have in common.
type sharing struct {
	columns []int
	// names lists the columns for a sentence.
	names string
	// constraint is the position of the first that they clash under.
	constraint int
}

func (m *Duplicates) problem(ctx context.Context, p *PUD, r int) (*subsetProblem, error) {
	t := p.Relations[r].Table
	s := &subsetProblem{Problem: duplicate.Problem{Table: t, Labels: map[int]bool{}}, pud: p, relation: r}
	for c := range t.Columns {
		if !slices.Contains(m.Identifiers, c) {
			s.Evidence = append(s.Evidence, c)
		}
	}
	for _, l := range m.Labels {
		if l.Row < 0 || l.Row >= t.Len() {
			return nil, fmt.Errorf("labelled row %d is not among the %d rows", l.Row, t.Len())
		}
		s.Labels[l.Row] = l.Keep
	}
	for c, constraint := range p.Constraints {
		if !slices.Contains(constraint.Rule.relations(), r) {
			continue
		}
		if err := s.add(ctx, c); err != nil {
			return nil, fmt.Errorf("constraint %s: %w", constraint.Name, err)
		}
	}
	for k, clash := range s.Clashes {
		if !clash.Copies {
			s.Clashes[k].Groups = clash.Disagreeing(t)
		}
	}
	return s, nil
}

func (s *subsetProblem) add(ctx context.Context, c int) error {
	switch rule := s.pud.Constraints[c].Rule.(type) {
	case Key:
		others := slices.DeleteFunc(slices.Clone(s.Evidence), func(c int) bool { return slices.Contains(rule.Columns, c) })
		s.addClash(c, rule.Columns, nil, duplicate.Clash{Columns: others, Copies: true})
	case FD:
		return s.addFD(ctx, c, rule)
	case Check:
		results, err := ground.Observed(s.Table).Eval(ctx, rule.Expression)
		for row, result := range results {
			if result == 0 {
				if s.Doomed == nil {
					s.Doomed = make([]bool, len(results))
				}
				s.Doomed[row] = true
			}
		}
		return err
	case Reference:
		s.exposed = s.exposed || rule.Relation == s.relation
	default:
		s.exposed = true
	}
	return nil
}

// addFD lets the FDs of one determinant share a clash, since they judge a row together.
func (s *subsetProblem) addFD(ctx context.Context, c int, fd FD) error {
	var meets func(int) bool
	if fd.Condition != nil {
		results, err := ground.Observed(s.Table).Eval(ctx, fd.Condition)
		if err != nil {
			return err
		}
		meets = func(row int) bool { return results[row] == 1 }
	}
	for k, first := range s.shared {
		other, ok := s.pud.Constraints[first.constraint].Rule.(FD)
		if ok && fd.Condition == nil && other.Condition == nil && slices.Equal(fd.Determinant, other.Determinant) {
			s.Clashes[k].Columns = append(s.Clashes[k].Columns, fd.Dependent)
			return nil
		}
	}
	s.addClash(c, fd.Determinant, meets, duplicate.Clash{Columns: []int{fd.Dependent}})
	return nil
}

func (s *subsetProblem) addClash(c int, by []int, meets func(int) bool, clash duplicate.Clash) {
	clash.Groups = s.counter.SplitBy(partition.Whole(s.Table.Len(), meets), s.Table, by)
	names := make([]string, len(by))
	for i, column := range by {
		names[i] = s.Table.Columns[column].Name
	}
	s.Clashes, s.shared = append(s.Clashes, clash), append(s.shared, sharing{by, strings.Join(names, " and "), c})
}

// firm reports whether rows clash only under keys that are hard, or learned and not
// among those that labels have lowered.
func (s *subsetProblem) firm(lowered map[string]float64) bool {
	for k, clash := range s.Clashes {
		key := s.pud.Constraints[s.shared[k].constraint]
		if _, weak := lowered[key.Name]; weak || !clash.Copies || key.Weight != Learned && key.Weight != Hard() {
			return false
		}
	}
	return !s.exposed
}

// keyWeights lowers the weight of each key to which labels show exceptions, so
// that two like rows both stay about as often as in the labelled groups.
func (s *subsetProblem) keyWeights() map[string]float64 {
	// The declaration of a key counts as this many groups that obey it.
	const declarationWorth, leastWeight = 10, 0.1
	weights := map[string]float64{}
	for k, clash := range s.Clashes {
		obeyed, broken := float64(declarationWorth), 0.0
		for _, rows := range clash.Groups {
			kept, dropped := 0, 0
			for _, row := range rows {
				if keep, ok := s.Labels[int(row)]; keep {
					kept++
				} else if ok {
					dropped++
				}
			}
			if kept > 1 {
				broken++
			} else if dropped > 0 {
				obeyed++
			}
		}
		if clash.Copies && broken > 0 {
			// Both stay with odds q·exp(−2w)/2 against either one alone.
			weights[s.pud.Constraints[s.shared[k].constraint].Name] = max(leastWeight, (duplicate.EvenLogOdds-math.Log(2*broken/obeyed))/2)
		}
	}
	return weights
}

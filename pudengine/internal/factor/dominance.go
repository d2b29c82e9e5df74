package factor

import "slices"

// negligible is the log of a ratio of probabilities that no float64 sum can
// show: e⁻⁴⁵ is below 10⁻¹⁹.
const negligible = 45

// pruneDominated rules out each alternative that is negligible beside another
// one, whatever the other variables do. That is the fate of most dissent in a
// large group, and it lets the group fall apart.
func (s *simplifier) pruneDominated() bool {
	loss, gain := s.stakes()
	pruned := false
	for v := range int32(s.Len()) {
		floor := Impossible
		for i := s.Start[v]; i < s.Start[v+1]; i++ {
			floor = max(floor, s.Log[i]-loss[i])
		}
		for i := s.Start[v]; i < s.Start[v+1]; i++ {
			best := s.Log[i]
			if gain != nil {
				best += gain[i]
			}
			if s.Log[i] != Impossible && best < floor-negligible {
				s.Log[i], pruned = Impossible, true
			}
		}
	}
	return pruned
}

// stakes bounds what each alternative can lose through the violations that it
// takes part in, and gain through those that it prevents. Only a reference
// has any to prevent, and without one gain is nil.
func (s *simplifier) stakes() (loss, gain []float64) {
	loss = make([]float64, len(s.Log))
	if slices.ContainsFunc(s.Factors, func(f Factor) bool { return f.Kind == Dangling }) {
		gain = make([]float64, len(s.Log))
	}
	var counts []int64
	for i := range s.Factors {
		f, all := &s.Factors[i], int64(0)
		counts = append(counts[:0], make([]int64, f.Classes())...)
		for _, t := range f.Terms {
			counts[t.Class] += int64(t.Count)
			all += int64(t.Count)
		}
		for _, t := range f.Terms {
			n, stake := int64(t.Count), loss
			switch {
			case f.Kind == Pairs:
				n *= 2 * all
			case f.Kind == Disagree:
				n *= 2 * (all - counts[t.Class])
			case f.Kind == Dangling && t.Class == Target:
				n, stake = counts[Referrer], gain
			}
			for _, l := range t.When {
				stake[s.Index(l)] += f.Weight * float64(n)
			}
		}
	}
	return loss, gain
}

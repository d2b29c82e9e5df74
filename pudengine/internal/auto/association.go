package auto

import (
	"math"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// concentrationSample is about how many classes the concentration is fitted on.
const concentrationSample = 4000

// association is a link under which each group has its own distribution over
// the child's values: a Dirichlet process around the link's base.
type association struct {
	classes
	// weight holds each group's number of rows that show a true value.
	weight []float32
}

// believed returns how many of n rows that show v are taken at their word.
func (a *association) believed(v relation.Value, n int32) float64 {
	return float64(n) * float64(a.child.genuine[v]*a.child.allowed[v])
}

func (a *association) refresh(p phase) {
	a.weight = make([]float32, a.size())
	for g := range int32(a.size()) {
		for i := range a.of(g) {
			cl := &a.of(g)[i]
			n := a.believed(cl.value, cl.n)
			a.weight[g] += float32(n)
			// The expected number of draws behind n rows (Antoniak's formula).
			if pull := a.Concentration * float64(a.child.root.mass[cl.value]) / a.child.root.total; n > 1 {
				n = 1 + pull*math.Log1p((n-1)/(pull+0.5))
			}
			cl.genuine = float32(n)
		}
	}
	a.fillBase()
	a.index()
	if p.learning {
		a.learnConcentration()
	}
}

// learnConcentration climbs the leave-one-out likelihood.
func (a *association) learnConcentration() {
	type term struct{ rows, same, all, base float64 }
	var terms []term
	stride := len(a.all)/concentrationSample + 1
	for g := range int32(a.size()) {
		for i := a.first[g]; i < a.first[g+1]; i++ {
			cl := a.all[i]
			if n := a.believed(cl.value, cl.n); int(i)%stride == 0 && n > 0.5 && a.weight[g] > 1.5 {
				own := 0.0
				if cl.n == 1 {
					own = float64(cl.genuine)
				}
				terms = append(terms, term{n, max(n-1, 0), float64(a.weight[g]) - 1, a.base.prob(cl.value, own)})
			}
		}
	}
	score := func(alpha float64) (sum float64) {
		for _, t := range terms {
			sum += t.rows * math.Log((t.same+alpha*t.base)/(t.all+alpha))
		}
		return sum
	}
	for _, step := range [...]float64{2, 0.5} {
		for i := 0; i < 4 && a.Concentration*step > foundConcentration && score(a.Concentration*step) > score(a.Concentration); i++ {
			a.Concentration *= step
		}
	}
}

func (a *association) predict(row int32, x []relation.Value, v relation.Value) (p, base float64, ok bool) {
	g := a.find(row, x)
	if g == outside || g == newGroup && x[a.by[0].index] == unknown {
		return 0, 0, false
	}
	base = a.baseProb(row, v)
	if g == newGroup || v == unknown {
		return base, base, true
	}
	same, all := 0.0, float64(a.weight[g])
	if i := a.locate(g, v); i >= 0 {
		same = a.believed(v, a.all[i].n)
	}
	if y := a.child.seen[row]; a.member[row] == g {
		all = max(all-a.believed(y, 1), 0)
		if v == y {
			same = float64(a.all[a.locate(g, v)].n-1) * float64(a.child.vouched[v]*a.child.allowed[v])
		}
	}
	return (same + a.Concentration*base) / (all + a.Concentration), base, true
}

func (a *association) suggest(row int32, x []relation.Value, wide bool, to []relation.Value) []relation.Value {
	g := a.find(row, x)
	if !wide || g < 0 {
		return to
	}
	// No more than guessLimit values can each have this share of the group.
	least := float64(a.weight[g]) / guessLimit
	for _, cl := range a.of(g)[:min(len(a.of(g)), guessLimit*guessLimit)] {
		if a.believed(cl.value, cl.n) > least {
			to = append(to, cl.value)
		}
	}
	return to
}

package walk

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
)

const (
	// chains start apart, so that one that is stuck disagrees with the others.
	chains = 4
	// batches is the number of stretches of each chain whose means are compared.
	batches = 4
	// studentT is the 97.5% point of Student's t for the means of all batches.
	studentT = 2.131
	// firstBatch is the number of sweeps in a batch before any doubling. A graph
	// that is too large for that gets fewer, but at least shortestBatch.
	firstBatch    = 16
	shortestBatch = 4
	// TargetError is the 95% half-width at which sampling stops.
	TargetError = 0.01
	// ToleratedError is the half-width above which chains count as not converged.
	ToleratedError = 0.05
	// overtime multiplies the budget of chains that have not converged.
	overtime = 3
	// hopelessError is the half-width that earns no overtime. To bring it down to
	// ToleratedError would take 16 times the work, even if the chains mix.
	hopelessError = 4 * ToleratedError
	// startSweeps sets the budget for a chain's own start, in passes over the graph.
	startSweeps = 100
)

// Estimate is the result of sampling.
type Estimate struct {
	// Marginals is laid out like the graph's Log.
	Marginals []float64
	// Error is the largest 95% half-width of a marginal.
	Error float64
	// Stride is about the number of sweeps between independent worlds.
	Stride int
}

// Sampler runs several chains, all within the hard constraints.
type Sampler struct {
	chains []*state
	// turn is the chain that Next copies next.
	turn int
}

// NewSampler starts one chain at known, a possible world, and the others at
// random worlds if it can find them.
func (sp *Space) NewSampler(known []int32, rng *rand.Rand) *Sampler {
	m := &Sampler{}
	for range chains {
		m.chains = append(m.chains, sp.newState(sp.Log, rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64()))))
	}
	cores.Each(chains, func(c int) {
		s, start := m.chains[c], known
		if c > 0 {
			if world := sp.scatter(s.rng); world != nil {
				start = world
			}
		}
		s.assign(sp.allVars(), start)
	})
	return m
}

// scatter returns a possible world that owes nothing to the best one, or nil.
func (sp *Space) scatter(rng *rand.Rand) []int32 {
	s, order := sp.newState(sp.Log, rng), sp.allVars()
	s.shuffle(order)
	for _, v := range order {
		if p := s.options(v, 1); factor.Softmax(p, p) != factor.Impossible {
			s.set(v, factor.Pick(rng, p))
		} else {
			a, _ := s.cheapest(v, unset)
			s.set(v, a)
		}
	}
	if !s.repair(startSweeps * sp.Size()) {
		return nil
	}
	return s.world
}

// Estimate samples until every marginal is within TargetError, or the budget
// is spent. Each round is twice as long as the last, which serves as its
// burn-in. The counter may be nil.
func (m *Sampler) Estimate(ctx context.Context, budget int, counter Counter) (Estimate, error) {
	first := m.chains[0]
	before := first.work
	first.sweep(1, nil)
	length := min(max(budget/(first.work-before)/(chains*(batches+2)), shortestBatch), firstBatch)
	if err := m.Burn(ctx, 2*length); err != nil {
		return Estimate{}, err
	}
	for ; ; length *= 2 {
		e, work := summarize(m.round(ctx, length, counter), length), 0
		if counter != nil {
			e.Error = max(e.Error, HalfWidth(chains*batches*length/e.Stride))
		}
		for _, s := range m.chains {
			work += s.work
		}
		spent := 2*work > budget && (e.Error <= ToleratedError || e.Error > hopelessError || 2*work > overtime*budget)
		if e.Error <= TargetError || spent || ctx.Err() != nil {
			return e, ctx.Err()
		}
	}
}

// Counter estimates the probabilities of other events from a round's worlds. They
// come one at a time, in an order on which its result must not depend.
type Counter interface {
	Restart()
	Add(world []int32)
}

// HalfWidth is that of the widest 95% interval of a proportion among n independent draws.
func HalfWidth(n int) float64 { return min(1, 0.98/math.Sqrt(float64(n))) }

// round returns the sums of the conditional distributions over each batch of each chain.
func (m *Sampler) round(ctx context.Context, length int, counter Counter) (sums [][]float64) {
	if counter != nil {
		counter.Restart()
	}
	sums = make([][]float64, chains*batches)
	var counting sync.Mutex
	cores.Each(chains, func(c int) {
		s := m.chains[c]
		for b := c * batches; b < (c+1)*batches; b++ {
			sums[b] = make([]float64, len(s.log))
			for i := 0; i < length && ctx.Err() == nil; i++ {
				if s.sweep(1, sums[b]); counter != nil {
					counting.Lock()
					counter.Add(s.world)
					counting.Unlock()
				}
			}
		}
	})
	return sums
}

// summarize turns the sums over each batch into an estimate. The error is that
// of the batch means or, where the chains differ by more, that of the chain means.
func summarize(sums [][]float64, length int) Estimate {
	e := Estimate{Marginals: make([]float64, len(sums[0])), Stride: 1}
	n := float64(chains * batches * length)
	for i := range e.Marginals {
		var batch [chains * batches]float64
		var chain [chains]float64
		for b := range batch {
			batch[b] = sums[b][i] / float64(length)
			chain[b/batches] += batch[b] / batches
			e.Marginals[i] += sums[b][i] / n
		}
		p := e.Marginals[i]
		variance := max(varianceOfMean(batch[:], p), varianceOfMean(chain[:], p))
		e.Error = max(e.Error, studentT*math.Sqrt(variance))
		e.Stride = max(e.Stride, int(math.Ceil(n*variance/max(p*(1-p), ToleratedError))))
	}
	// What n worlds never showed may still have a probability of 3/n.
	e.Error = min(max(e.Error, 3/n), 1)
	return e
}

func varianceOfMean(values []float64, mean float64) float64 {
	sum := 0.0
	for _, x := range values {
		sum += (x - mean) * (x - mean)
	}
	return sum / float64(len(values)*(len(values)-1))
}

// Burn advances every chain by some sweeps.
func (m *Sampler) Burn(ctx context.Context, sweeps int) error {
	cores.Each(chains, func(c int) {
		for i := 0; i < sweeps && ctx.Err() == nil; i++ {
			m.chains[c].sweep(1, nil)
		}
	})
	return ctx.Err()
}

// Next copies out the world of each chain in turn. Before each turn of them all,
// it advances them by stride sweeps.
func (m *Sampler) Next(stride int, world []int32) {
	if m.turn == 0 {
		cores.Each(chains, func(c int) {
			for range stride {
				m.chains[c].sweep(1, nil)
			}
		})
	}
	copy(world, m.chains[m.turn].world)
	m.turn = (m.turn + 1) % chains
}

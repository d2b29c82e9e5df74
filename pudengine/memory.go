package pudengine

import "github.com/pud-fdw/pud-fdw/pudengine/internal/solve"

// Memory lets Solve skip the components that its last call solved: the sets of
// rows, tied by constraints, whose weights and violations have not changed. The
// zero value is empty. It serves one call at a time.
//
// What is solved exactly comes out as it would without a Memory. What is
// sampled keeps its earlier estimates.
type Memory struct{ components solve.Memory }

// Counts returns how many components the last call took from the memory, and how
// many it solved. Those with only a handful of worlds are not counted.
func (m *Memory) Counts() (reused, solved int) { return m.components.Reused, m.components.Solved }

func (m *Memory) forSolver() *solve.Memory {
	if m == nil {
		return nil
	}
	return &m.components
}

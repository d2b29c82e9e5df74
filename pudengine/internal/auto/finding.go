package auto

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// versionLimit bounds the combinations of several cells' values that are all
	// weighed. Past it, only those that the search came across are.
	versionLimit = 600
	// chunkRows is the unit of work that goes to one core.
	chunkRows = 2048
	arenaSize = 1024
)

// finding is the posterior of some cells of one row, which is independent of
// the row's other findings.
type finding struct {
	row     int32
	columns []int32
	// values holds one value for each column, version after version. The
	// versions' log-weights are in scores and their probabilities in probs.
	values        []relation.Value
	scores, probs []float64
}

func (f *finding) version(i int) []relation.Value {
	return f.values[i*len(f.columns) : (i+1)*len(f.columns)]
}

func (f *finding) best() int { return slices.Index(f.probs, slices.Max(f.probs)) }

// arena hands out small slices from large ones, and holds the buffers in which
// a finding is put together.
type arena struct {
	ints   []int32
	values []relation.Value
	floats []float64

	draft    finding
	root     []int
	affected []*column
	saved    []relation.Value
}

func store[T any](pool *[]T, items []T) []T {
	if cap(*pool)-len(*pool) < len(items) {
		*pool = make([]T, 0, max(arenaSize, len(items)))
	}
	*pool = append(*pool, items...)
	return slices.Clip((*pool)[len(*pool)-len(items):])
}

// infer computes the findings of all rows, in order, and moves each column's
// estimate to the best versions. It reports whether a parent changed.
func (m *Model) infer() (regroup bool) {
	chunks := make([][]finding, (m.rows+chunkRows-1)/chunkRows)
	cores.Each(len(chunks), func(i int) {
		s := newSearch(m)
		first := int32(i * chunkRows)
		for k, restless := range m.restlessRows(first, min(chunkRows, m.rows-int(first))) {
			if restless && s.enter(first+int32(k)) {
				s.climb()
				chunks[i] = s.findings(chunks[i])
			}
		}
	})
	m.found = slices.Concat(chunks...)
	next := make([][]relation.Value, len(m.byIndex))
	for i := range m.found {
		f := &m.found[i]
		for k, v := range f.version(f.best()) {
			if c := m.byIndex[f.columns[k]]; v != c.seen[f.row] {
				if next[c.index] == nil {
					next[c.index] = slices.Clone(c.seen)
				}
				next[c.index][f.row] = v
			}
		}
	}
	for _, c := range m.columns {
		if next[c.index] == nil {
			next[c.index] = c.seen
		}
		regroup = regroup || (len(c.out) > 0 || c.curve != nil) && !slices.Equal(c.now, next[c.index])
		c.now = next[c.index]
	}
	return regroup
}

// restlessRows marks those of n rows that have a cell in question. It goes column
// by column, which keeps what one column needs in the cache.
func (m *Model) restlessRows(first int32, n int) []bool {
	marks := make([]bool, n)
	for _, c := range m.columns {
		for k, marked := range marks {
			marks[k] = marked || c.restless(first+int32(k))
		}
	}
	return marks
}

// findings appends the posterior of the row that was just climbed.
func (s *search) findings(to []finding) []finding {
	s.connect()
	for _, c := range s.columns {
		if s.root[c.index] != c.index || len(s.options[c.index]) < 2 && s.x[c.index] == c.seen[s.row] {
			continue
		}
		d := &s.draft
		d.columns, d.values, d.scores = d.columns[:0], d.values[:0], d.scores[:0]
		versions := 1
		for _, other := range s.columns {
			if s.find(other.index) == c.index {
				d.columns = append(d.columns, int32(other.index))
				versions = min(versions*len(s.options[other.index]), versionLimit+1)
			}
		}
		s.weighVersions(versions)
		d.probs = append(d.probs[:0], d.scores...)
		factor.Softmax(d.probs, d.probs)
		to = append(to, finding{s.row, store(&s.ints, d.columns), store(&s.values, d.values), store(&s.floats, d.scores), store(&s.floats, d.probs)})
	}
	return to
}

// connect joins the uncertain cells that move together or share a link.
func (s *search) connect() {
	s.root = s.root[:0]
	for i := range s.byIndex {
		s.root = append(s.root, i)
	}
	for _, c := range s.columns {
		if !slices.Contains(s.options[c.index], s.x[c.index]) {
			s.options[c.index] = append(s.options[c.index], s.x[c.index])
		}
	}
	for _, m := range s.near {
		for _, ch := range s.changes[m.from+1 : m.to] {
			s.root[s.find(ch.column)] = s.find(s.changes[m.from].column)
		}
	}
	for _, c := range s.columns {
		last := -1
		if len(s.options[c.index]) > 1 {
			last = c.index
		}
		for _, p := range c.parents {
			if len(s.options[p.index]) > 1 {
				if last >= 0 {
					s.root[s.find(p.index)] = s.find(last)
				}
				last = p.index
			}
		}
	}
}

func (s *search) find(i int) int {
	for s.root[i] != i {
		i = s.root[i]
	}
	return i
}

// weighVersions fills the draft with the versions of its cells.
func (s *search) weighVersions(versions int) {
	d := &s.draft
	s.affected, s.saved = s.affected[:0], s.saved[:0]
	for _, i := range d.columns {
		s.saved = append(s.saved, s.x[i])
	}
	if versions == 1 {
		d.values, d.scores = append(d.values, s.saved...), append(d.scores, 0)
		return
	}
	drafted := func(c *column) bool { return slices.Contains(d.columns, int32(c.index)) }
	for _, c := range s.columns {
		if drafted(c) || slices.ContainsFunc(c.parents, drafted) {
			s.affected = append(s.affected, c)
		}
	}
	if versions <= versionLimit {
		for version := range versions {
			for _, i := range d.columns {
				s.x[i], version = s.options[i][version%len(s.options[i])], version/len(s.options[i])
			}
			s.weighVersion(false)
		}
	} else {
		s.weighVersion(false)
		for _, m := range s.near {
			if drafted(s.byIndex[s.changes[m.from].column]) {
				for _, ch := range s.changes[m.from:m.to] {
					s.x[ch.column] = ch.value
				}
				s.weighVersion(true)
			}
		}
	}
	if s.opened == nil {
		s.poolHomes()
		d.prune()
		return
	}
	// The model's own repair may be what breaks the constraint, so it can be undone whole.
	for _, i := range d.columns {
		s.x[i] = s.byIndex[i].seen[s.row]
	}
	s.weighVersion(true)
	s.thin()
}

// weighVersion adds x to the draft, and puts the best version back into x.
func (s *search) weighVersion(mayRepeat bool) {
	d, score := &s.draft, 0.0
	for _, c := range s.affected {
		score += s.local(c, s.x[c.index])
	}
	for k, i := range d.columns {
		d.values, s.x[i] = append(d.values, s.x[i]), s.saved[k]
	}
	last := len(d.scores)
	for i := 0; mayRepeat && i < last; i++ {
		if slices.Equal(d.version(i), d.version(last)) {
			d.values = d.values[:last*len(d.columns)]
			return
		}
	}
	d.scores = append(d.scores, score)
}

// prune drops the versions that are far below the best.
func (f *finding) prune() {
	floor := slices.Max(f.scores) - margin
	f.keep(func(i int) bool { return f.scores[i] > floor })
}

// merge adds up the versions that are equal.
func (f *finding) merge() {
	repeated := make([]bool, len(f.scores))
	for i := range f.scores {
		for first := 0; first < i && !repeated[i]; first++ {
			if repeated[i] = slices.Equal(f.version(first), f.version(i)); repeated[i] {
				f.scores[first], _ = either(f.scores[first], f.scores[i])
			}
		}
	}
	f.keep(func(i int) bool { return !repeated[i] })
}

// thin bounds the draft of a row with several opened cells, as the solver's work
// grows with the square of its versions. It keeps the likeliest, and those that
// differ from the best or the observed one in at most one known value, or from
// the observed one in two that a comparison suggests.
func (s *search) thin() {
	f := &s.draft
	sorted := slices.Sorted(slices.Values(f.scores))
	floor := sorted[max(len(sorted)-2*openLimit, 0)]
	f.keep(func(i int) bool {
		changed, lost, repaired, suggested := 0, 0, 0, 0
		for k, v := range f.version(i) {
			if v == unknown {
				lost++
			} else if v != s.saved[k] {
				changed++
			}
			if v != s.byIndex[f.columns[k]].seen[s.row] {
				if repaired++; slices.Contains(s.opened[f.columns[k]], v) && len(s.partners(s.byIndex[f.columns[k]])) > 0 {
					suggested++
				}
			}
		}
		return f.scores[i] > floor || changed == 0 || changed+lost == 1 || repaired <= 1 || repaired == 2 && suggested == 2
	})
}

func (f *finding) keep(wanted func(i int) bool) {
	kept := 0
	for i, score := range f.scores {
		if wanted(i) {
			copy(f.version(kept), f.version(i))
			f.scores[kept] = score
			kept++
		}
	}
	f.values, f.scores = f.values[:kept*len(f.columns)], f.scores[:kept]
}

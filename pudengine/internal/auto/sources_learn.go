package auto

import (
	"cmp"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/cores"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// sourceRounds is how often sources and groups are judged in one round of inference,
	// and outsideRounds how many of those times go by the other columns.
	sourceRounds, outsideRounds = 4, 2
	// sourcePrior is the weight, in cells, of "this source is as good as any".
	sourcePrior = 6.0
	// copyLimit is the most sources among which copying is looked for.
	copyLimit = 500
	// copyPrior is the weight, in errors, of "these two sources are independent".
	copyPrior = 3.0
	// twinPrior is how often two sources must agree, with never a difference, to
	// be twins at even odds.
	twinPrior = 10.0
	// flawless is the rate of errors below which they say nothing of copying.
	flawless = 0.05
)

// record is how the sources have done under some rules.
type record struct {
	// wrong and cells are by source, with a last entry for all together.
	wrong, cells []float64
	// By pair of sources, either counts the cases in which at least one of the two
	// errs, and shared those in which both give the same wrong value.
	shared, either []float64
	// met counts the contested cases in which both give a value, and agreed those
	// in which it is the same.
	met, agreed []float64
}

// learnSources alternates between judging the sources and judging the groups.
// Copying is read from the other columns. So is reliability, once each column
// has spoken for itself, before the column has the last word: judged by one
// column alone, its largest clique would always prove itself right.
func learnSources(all []*rule, p phase) {
	records, order := make([]record, len(all)), make([]int, len(all))
	cores.Each(len(all), func(i int) { records[i], order[i] = all[i].record(), i })
	// One column at a time, the most contested first: two columns that disagree
	// about the sources would otherwise trade verdicts for ever.
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(records[b].overall(), records[a].overall()) })
	for round := range sourceRounds {
		for _, i := range order {
			r, others := all[i], records[i]
			if len(all) > 1 {
				others = pool(slices.Delete(slices.Clone(records), i, i+1))
			}
			if r.sources.copying, r.sources.errors = others.copying(), others.errors(); round >= outsideRounds || p.first {
				r.sources.errors = records[i].errors()
			}
			r.castBallots()
			r.sweep(p)
			records[i] = r.record()
		}
	}
	each(all, (*rule).index)
}

func pool(records []record) record {
	sum := func(field func(record) []float64) []float64 {
		total := slices.Clone(field(records[0]))
		for _, r := range records[1:] {
			for i, n := range field(r) {
				total[i] += n
			}
		}
		return total
	}
	return record{
		sum(func(r record) []float64 { return r.wrong }), sum(func(r record) []float64 { return r.cells }),
		sum(func(r record) []float64 { return r.shared }), sum(func(r record) []float64 { return r.either }),
		sum(func(r record) []float64 { return r.met }), sum(func(r record) []float64 { return r.agreed }),
	}
}

func (rec record) overall() float64 {
	all := len(rec.cells) - 1
	return (rec.wrong[all] + 1) / (rec.cells[all] + 2)
}

func (rec record) errors() []float64 {
	all := len(rec.cells) - 1
	rates := make([]float64, all+1)
	rates[all] = rec.overall()
	for source := range all {
		rates[source] = (rec.wrong[source] + sourcePrior*rates[all]) / (rec.cells[source] + sourcePrior)
	}
	return rates
}

// copying squares the share of errors that two sources have in common, so that
// those shared now and then by chance count for little. Two sources that never
// differ where others do are twins, even if neither is yet known to err.
func (rec record) copying() (chances []float32) {
	for pair, shared := range rec.shared {
		share := shared / (rec.either[pair] + copyPrior)
		chance := share * share
		if met := rec.met[pair]; rec.agreed[pair] == met && rec.either[pair] < flawless*met {
			chance = max(chance, met/(met+twinPrior))
		}
		chances = append(chances, float32(chance))
	}
	return chances
}

func (r *rule) record() record {
	of := r.sources.of
	n := len(of.count)
	rec := record{wrong: make([]float64, n+1), cells: make([]float64, n+1)}
	if n <= copyLimit {
		rec.shared, rec.either = make([]float64, n*n), make([]float64, n*n)
		rec.met, rec.agreed = make([]float64, n*n), make([]float64, n*n)
	}
	var rows []int32
	var wrong []float64
	for g := range int32(r.size()) {
		rows, wrong = rows[:0], wrong[:0]
		for _, row := range r.members(g) {
			if v := r.child.seen[row]; v != relation.Null && r.rowsIn(g) > 1 {
				w := max(1-float64(r.all[r.locate(g, v)].genuine), 0)
				rows, wrong = append(rows, row), append(wrong, w)
				for _, source := range [...]int{int(of.seen[row]), n} {
					rec.wrong[source] += w
					rec.cells[source]++
				}
			}
		}
		if rec.shared != nil && len(r.of(g)) > 1 {
			r.compare(&rec, rows[:min(len(rows), copyWindow)], wrong)
		}
	}
	return rec
}

func (r *rule) compare(rec *record, rows []int32, wrong []float64) {
	of := r.sources.of
	for i, a := range rows {
		for k, b := range rows {
			if pair := int(of.seen[a])*len(of.count) + int(of.seen[b]); a != b {
				rec.either[pair] += max(wrong[i], wrong[k])
				if rec.met[pair]++; r.child.seen[a] == r.child.seen[b] {
					rec.agreed[pair]++
					rec.shared[pair] += wrong[i]
				}
			}
		}
	}
}

package query

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// maxVersions is the most versions that are sent for an exact answer: about as
// much work as reading a large table. Beyond it, only the sampled ones are sent.
const maxVersions = 4_000_000

// derived is an answer with its lineage: it is returned in the worlds where all
// the picks of one of the conjunctions hold. A certain answer has none.
type derived struct {
	Answer
	conjunctions [][]pudengine.Pick
}

// inOnePass answers a select-project-join query. It runs once, over all versions
// of all rows together, and each answer's confidence follows from its lineage.
func (e *evaluation) inOnePass(ctx context.Context) ([]Answer, error) {
	s, samples := e.space.(sampler)
	picks, listed := e.allVersions(e.allRows())
	if !listed && samples {
		return e.sampled(ctx, s, e.allRows(), func(worlds *worldSet) ([]Answer, error) {
			all, err := e.derive(ctx, e.versionsIn(worlds))
			return estimated(all, worlds), err
		})
	} else if !listed {
		return nil, refusal(pudengine.ErrTooLarge)
	}
	all, err := e.derive(ctx, picks)
	if err != nil {
		return nil, err
	}
	answers, open, err := e.exactly(ctx, all)
	if err != nil || len(open) == 0 {
		return answers, err
	}
	var rows []int
	for _, d := range open {
		rows = append(rows, rowsOf(d.conjunctions)...)
	}
	slices.Sort(rows)
	rest, err := e.overWorlds(ctx, slices.Compact(rows), func(worlds *worldSet) ([]Answer, error) { return estimated(open, worlds), nil })
	return append(answers, rest...), err
}

// exactly settles the answers that it can, and returns the others as open.
func (e *evaluation) exactly(ctx context.Context, all []derived) (answers []Answer, open []derived, err error) {
	const reportEvery = 1 << 14
	answers = make([]Answer, 0, len(all))
	for i, d := range all {
		if i%reportEvery == reportEvery-1 {
			e.request.Progress(fmt.Sprintf("weighing answer %d of %d", i+1, len(all)))
		}
		if d.Confidence = 1; d.conjunctions != nil {
			d.Confidence, err = e.space.confidence(ctx, d.conjunctions)
		}
		switch {
		case ctx.Err() != nil:
			return nil, nil, context.Cause(ctx)
		case inexact(err) && !e.request.Consistent:
			open, err = append(open, d), nil
		case err != nil:
			return nil, nil, err
		default:
			answers = append(answers, d.Answer)
		}
	}
	return answers, open, nil
}

func estimated(all []derived, worlds *worldSet) []Answer {
	answers := make([]Answer, len(all))
	for i, d := range all {
		if d.Confidence = 1; d.conjunctions != nil {
			d.Confidence, d.Error = worlds.confidence(worlds.giving(d.conjunctions))
		}
		answers[i] = d.Answer
	}
	return answers
}

func (e *evaluation) allRows() []int {
	rows := make([]int, len(e.space.rows()))
	for row := range rows {
		rows[row] = row
	}
	return rows
}

// allVersions lists the versions of some rows, unless they are too many.
func (e *evaluation) allVersions(rows []int) (picks []pudengine.Pick, ok bool) {
	all, total := e.space.rows(), 0
	for _, row := range rows {
		if total += min(all[row].versions, maxVersions+1); total > maxVersions {
			return nil, false
		}
	}
	picks = make([]pudengine.Pick, 0, total)
	for _, row := range rows {
		for version := range all[row].versions {
			picks = append(picks, pudengine.Pick{Row: row, Version: version})
		}
	}
	return picks, true
}

func (e *evaluation) versionsIn(worlds *worldSet) []pudengine.Pick {
	var picks []pudengine.Pick
	for row := range e.space.rows() {
		versions := []int{0}
		for _, d := range worlds.deviations[row] {
			versions = append(versions, d.Version)
		}
		slices.Sort(versions)
		for _, version := range slices.Compact(versions) {
			picks = append(picks, pudengine.Pick{Row: row, Version: version})
		}
	}
	return picks
}

// numbered tags each version with its position.
func numbered(picks []pudengine.Pick) []tagged {
	versions := make([]tagged, len(picks))
	for i, pick := range picks {
		versions[i] = tagged{pick, int64(i)}
	}
	return versions
}

// derive runs the query over some versions, and returns what it may answer.
func (e *evaluation) derive(ctx context.Context, picks []pudengine.Pick) ([]derived, error) {
	arguments, err := e.arguments(numbered(picks))
	if err != nil {
		return nil, err
	}
	var all []derived
	err = e.run(ctx, e.sql.Lineage(), arguments, e.request.JSON, func(answer Answer, lineage []byte) error {
		conjunctions, certain, err := e.parseLineage(lineage, picks)
		if len(all) == cap(all) {
			all = slices.Grow(all, len(all)) // Left to itself, a long slice grows by only a quarter.
		}
		if certain || len(conjunctions) > 0 {
			all = append(all, derived{answer, conjunctions})
		}
		return err
	})
	return all, err
}

// parseLineage returns distinct conjunctions, in order. It leaves out those that
// join two versions of one row.
func (e *evaluation) parseLineage(lineage []byte, picks []pudengine.Pick) (conjunctions [][]pudengine.Pick, certain bool, err error) {
	var conjunction []pudengine.Pick
	rows, read := e.space.rows(), 0
	for field := range bytes.FieldsSeq(lineage) {
		tag, err := strconv.Atoi(string(field))
		if err != nil || tag < runsql.CertainTag || tag >= len(picks) {
			return nil, false, fmt.Errorf("the server returned %q as the number of a version", field)
		}
		if tag != runsql.CertainTag && rows[picks[tag].Row].versions > 1 {
			conjunction = append(conjunction, picks[tag])
		}
		if read++; read%len(e.Holes) != 0 {
			continue
		}
		if len(conjunction) == 0 {
			return nil, true, nil
		}
		slices.SortFunc(conjunction, comparePicks)
		conjunction = slices.Compact(conjunction)
		if length := len(conjunction); len(slices.CompactFunc(conjunction, func(a, b pudengine.Pick) bool { return a.Row == b.Row })) == length {
			conjunctions = append(conjunctions, conjunction)
		}
		conjunction = nil
	}
	slices.SortFunc(conjunctions, func(a, b []pudengine.Pick) int { return slices.CompareFunc(a, b, comparePicks) })
	return slices.CompactFunc(conjunctions, slices.Equal), lineage == nil, nil
}

func comparePicks(a, b pudengine.Pick) int {
	return cmp.Or(cmp.Compare(a.Row, b.Row), cmp.Compare(a.Version, b.Version))
}

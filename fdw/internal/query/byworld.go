package query

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

const (
	// Worlds are listed rather than sampled if that is no more work, or if they
	// are at most maxListed and come to at most listedRows rows: a few seconds.
	maxListed  = 1 << 14
	listedRows = 20_000_000
)

// worldByWorld answers any query, by running it in each world.
func (e *evaluation) worldByWorld(ctx context.Context) ([]Answer, error) {
	rows, err := e.relevantRows(ctx)
	if err != nil {
		return nil, err
	}
	return e.overWorlds(ctx, rows, func(worlds *worldSet) ([]Answer, error) { return e.inWorlds(ctx, worlds) })
}

// overWorlds answers from all the worlds of some rows if they are few, and
// otherwise from a sample.
func (e *evaluation) overWorlds(ctx context.Context, rows []int, answer func(*worldSet) ([]Answer, error)) ([]Answer, error) {
	size := 1
	for _, t := range e.tables {
		size += t.Data.Len()
	}
	worlds, err := e.space.enumerate(ctx, rows, max(min(maxListed, listedRows/size), sampleSize(e.request.Epsilon)))
	s, samples := e.space.(sampler)
	switch {
	case err == nil:
		return answer(worlds)
	case !inexact(err):
		return nil, err
	case samples:
		return e.sampled(ctx, s, rows, answer)
	}
	return nil, refusal(err)
}

// relevantRows returns the rows whose version can change the answers. It leaves
// out those of which no version passes the query's own filters.
func (e *evaluation) relevantRows(ctx context.Context) ([]int, error) {
	all := e.space.rows()
	rows := slices.DeleteFunc(e.allRows(), func(row int) bool { return all[row].versions == 1 })
	picks, listed := e.allVersions(rows)
	if !listed || !slices.ContainsFunc(e.Filters, func(filter string) bool { return filter != "" }) {
		return rows, nil
	}
	arguments, err := e.arguments(numbered(picks))
	if err != nil {
		return nil, err
	}
	passed, unfiltered := make([]bool, len(all)), make([]bool, len(e.tables))
	for hole, filter := range e.Filters {
		if filter == "" {
			unfiltered[e.sql.Holes[hole]] = true
			continue
		}
		parameters := e.parameters(e.sql.Passing(hole, filter), arguments)
		err := e.reader.Query(ctx, runsql.RunQuery(nil, len(arguments), false), parameters, func(fields [][]byte) error {
			tag, err := strconv.Atoi(string(fields[0]))
			if err == nil && tag >= 0 && tag < len(picks) {
				passed[picks[tag].Row] = true
			}
			return err
		})
		if dataException(err) {
			// It fails on a version that may be in no world.
			unfiltered[e.sql.Holes[hole]] = true
		} else if err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(rows, func(row int) bool { return !passed[row] && !unfiltered[all[row].table] }), nil
}

// dataException says whether the server failed on a value, as in a division by zero.
func dataException(err error) bool { return strings.HasPrefix(db.Code(err), "22") }

// inWorlds runs the query in each world, a batch at a time.
func (e *evaluation) inWorlds(ctx context.Context, worlds *worldSet) ([]Answer, error) {
	seen := sightings{positions: map[string]int{}}
	for word := range worlds.words() {
		e.request.Progress(fmt.Sprintf("answering in world %d of %d", word*wordSize+1, worlds.n))
		arguments, err := e.arguments(worlds.batch(len(e.space.rows()), word))
		if err != nil {
			return nil, err
		}
		err = e.run(ctx, e.sql.InWorlds(min(wordSize, worlds.n-word*wordSize)), arguments, false, func(answer Answer, set []byte) error {
			return seen.add(answer, set, word, worlds.words())
		})
		if err != nil {
			return nil, err
		}
	}
	return e.merge(ctx, seen, worlds)
}

// sightings has the answers as the batches spelled them, each with its worlds.
type sightings struct {
	positions map[string]int
	answers   []Answer
	masks     []mask
}

func (s *sightings) add(answer Answer, set []byte, word, words int) error {
	var spelling array
	for _, cell := range answer.Cells {
		spelling.cell(cell)
	}
	i, known := s.positions[string(spelling)]
	if !known {
		i = len(s.answers)
		s.positions[string(spelling)], s.answers, s.masks = i, append(s.answers, answer), append(s.masks, make(mask, words))
	}
	bits, err := strconv.ParseInt(string(set), 10, 64)
	s.masks[i][word] |= uint64(bits)
	return err
}

func (a *array) cell(text []byte) {
	if text == nil {
		a.null()
	} else {
		a.text(string(text))
	}
}

// merge has the server join the spellings that it holds equal, such as 1.0 and 1.00.
func (e *evaluation) merge(ctx context.Context, seen sightings, worlds *worldSet) ([]Answer, error) {
	arrays := make([]array, len(e.sql.Columns)+1)
	for i, answer := range seen.answers {
		for c, cell := range answer.Cells {
			arrays[c].cell(cell)
		}
		arrays[len(answer.Cells)].text(strconv.Itoa(i) + " ")
	}
	arguments := make([]string, len(arrays))
	for i, a := range arrays {
		arguments[i] = a.String()
	}
	var answers []Answer
	all := make(mask, worlds.words())
	err := e.run(ctx, e.sql.Merge(), arguments, e.request.JSON, func(answer Answer, positions []byte) error {
		clear(all)
		for field := range bytes.FieldsSeq(positions) {
			i, err := strconv.Atoi(string(field))
			if err != nil || i < 0 || i >= len(seen.masks) {
				return fmt.Errorf("the server returned %q as the number of an answer", field)
			}
			for word, set := range seen.masks[i] {
				all[word] |= set
			}
		}
		if !e.request.Consistent || all.count() == worlds.n {
			answer.Confidence, answer.Error = worlds.confidence(all)
			answers = append(answers, answer)
		}
		return nil
	})
	return answers, err
}

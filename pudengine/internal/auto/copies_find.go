package auto

import (
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/partition"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// mostRepeats is the share of repeated rows past which a table is one of few
	// facts, each observed often. Its equal rows are then separate witnesses.
	mostRepeats = 0.25
	// chanceEqual bounds the chance that a row has an equal by coincidence, as a part
	// of the share of rows that do have one.
	chanceEqual = 0.05
)

// findCopies finds the rows that the model cannot tell from an earlier one, and
// that neither chance nor a declared FD would have made so alike.
func findCopies(spec Spec) copies {
	repeated := unlikely(spec, repeats(spec))
	if len(repeated) == 0 {
		return copies{}
	}
	found := copies{modelRows: make([]int32, spec.Table.Len()), others: map[int32][]int32{}}
	for row := range int32(spec.Table.Len()) {
		if len(repeated) == 0 || repeated[0].Row != row {
			found.modelRows[row], found.tableRows = int32(len(found.tableRows)), append(found.tableRows, row)
			continue
		}
		at := found.modelRows[repeated[0].Original]
		found.modelRows[row], found.others[at], repeated = at, append(found.others[at], row), repeated[1:]
	}
	return found
}

// hashRows hashes each row's cells, but for those of one column, or of none for -1.
func hashRows(spec Spec, but int) []uint64 {
	const multiplier = 0x9e3779b97f4a7c15
	hashes := make([]uint64, spec.Table.Len())
	for i, c := range spec.Table.Columns {
		if spec.reads(i) && i != but {
			for row, v := range c.Cells {
				hashes[row] = hashes[row]*multiplier + uint64(v)
			}
		}
	}
	return hashes
}

// repeats lists, in order, the rows that equal an earlier one, unless they are many.
func repeats(spec Spec) (repeated []partition.Copy) {
	hashes := hashRows(spec, -1)
	slots := make([]int32, 1<<bits.Len(uint(len(hashes)*3/2))) // Each holds a row plus one.
	mask := uint64(len(slots) - 1)
	for row, hash := range hashes {
		at := factor.Mix(hash) & mask
		for slots[at] != 0 && (hashes[slots[at]-1] != hash || !spec.sameRow(slots[at]-1, int32(row))) {
			at = (at + 1) & mask
		}
		if slots[at] == 0 {
			slots[at] = int32(row) + 1
		} else if repeated = append(repeated, partition.Copy{Row: int32(row), Original: slots[at] - 1}); float64(len(repeated)) > mostRepeats*float64(len(hashes)) {
			return nil
		}
	}
	return repeated
}

// unlikely keeps the repeats that would be a coincidence in the columns outside
// the FDs. Those are taken to be independent, unless more rows than that would
// give agree with the repeat in all but the most varied one.
func unlikely(spec Spec, repeated []partition.Copy) (kept []partition.Copy) {
	if len(repeated) == 0 {
		return nil
	}
	others := float64(spec.Table.Len() - 1)
	expected, varied := slices.Repeat([]float64{others}, len(repeated)), -1
	for i, c := range spec.Table.Columns {
		if spec.reads(i) && !spec.inRule(i) {
			floats.Mul(expected, valueShares(c, repeated))
			if varied < 0 || c.Size() > spec.Table.Columns[varied].Size() {
				varied = i
			}
		}
	}
	if varied < 0 {
		return nil
	}
	near, shares := nearRows(hashRows(spec, varied), repeated), valueShares(spec.Table.Columns[varied], repeated)
	for k, r := range repeated {
		if max(expected[k], near[k]*shares[k]) <= chanceEqual*float64(len(repeated))/others {
			kept = append(kept, r)
		}
	}
	return kept
}

// valueShares returns, for each repeat, the share of unrepeated rows with its value.
// Its original counts half, so that no share is 0.
func valueShares(c *relation.Column, repeated []partition.Copy) []float64 {
	counts, shares := partition.Counts(c), make([]float64, len(repeated))
	for _, r := range repeated {
		counts[c.Cells[r.Row]]--
	}
	for k, r := range repeated {
		shares[k] = (float64(counts[c.Cells[r.Row]]) - 0.5) / float64(len(c.Cells)-1)
	}
	return shares
}

// nearRows counts, for each repeat, the unrepeated rows with its hash, other than its original.
func nearRows(hashes []uint64, repeated []partition.Copy) []float64 {
	counts, near := map[uint64]int32{}, make([]float64, len(repeated))
	for _, r := range repeated {
		counts[hashes[r.Row]]--
	}
	for _, hash := range hashes {
		if n, ok := counts[hash]; ok {
			counts[hash] = n + 1
		}
	}
	for k, r := range repeated {
		near[k] = float64(counts[hashes[r.Row]] - 1)
	}
	return near
}

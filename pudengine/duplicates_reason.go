package pudengine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/duplicate"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func (f *fittedDuplicates) reason(row, _ int, _ relation.Value) string {
	v := f.verdicts[row]
	switch keep, pinned := f.Labels[row]; {
	case pinned && !keep:
		return "The row is labelled as not belonging."
	case v == nil || int(v.Original) == row || f.Doomed != nil && f.Doomed[row]:
		return ""
	}
	comparison := f.model.Compare(int32(row), v.Original, v.Clash)
	damage := f.listDamage(comparison.Differences)
	switch shared, copies := f.shared[v.Clash].names, f.Clashes[v.Clash].Copies; {
	case damage == "" && copies:
		return "The row repeats another row with the same " + shared + "."
	case damage == "":
		return ""
	case copies && comparison.Unrelated:
		return fmt.Sprintf("The row shares %s with a likelier row, but differs too much to be a copy of it.", f.sharedValues(v.Clash, int32(row)))
	case copies:
		return "The row is most likely a copy of another row with the same " + shared + ", with " + damage + "."
	default:
		return "The row disagrees with a likelier row with the same " + shared + ": " + damage + "."
	}
}

func (f *fittedDuplicates) listDamage(differences []duplicate.Difference) string {
	const listed = 4
	damage := make([]string, 0, listed+1)
	for _, d := range differences[:min(listed, len(differences))] {
		damage = append(damage, f.Table.Columns[d.Column].Name+" "+d.Fate.String())
	}
	if len(differences) > listed {
		damage = append(damage, fmt.Sprintf("%d more changed", len(differences)-listed))
	}
	return strings.Join(damage, ", ")
}

// sharedValues quotes what a row has in common with the others of its group in clash k.
func (f *fittedDuplicates) sharedValues(k int, row int32) string {
	var values []string
	for _, position := range f.shared[k].columns {
		c := f.Table.Columns[position]
		values = append(values, c.Name+" "+choice.Quote(c, c.Cells[row]))
	}
	return strings.Join(values, " and ")
}

// warnings names the keys whose clashing rows do not look like copies.
func (f *fittedDuplicates) warnings() []string {
	var out []string
	for k, clash := range f.Clashes {
		if !clash.Copies {
			continue
		}
		if f.mostlyReplaced(clash) {
			out = append(out, fmt.Sprintf("table %s: rows that share %s differ in most other columns, so they may not be duplicates; check that key",
				f.Table.Name, f.shared[k].names))
		} else if rows := f.largestCrowd(k); rows != nil {
			out = append(out, fmt.Sprintf("table %s: %d rows share %s but do not look like copies, and the key counts against all but one of them; "+
				"if that value stands for a missing one, make it NULL, which a key passes over", f.Table.Name, len(rows), f.sharedValues(k, rows[0])))
		}
	}
	return out
}

// mostlyReplaced says that the learned rates have a copy differ in most columns.
func (f *fittedDuplicates) mostlyReplaced(clash duplicate.Clash) bool {
	// With fewer groups, the rates are mostly their prior.
	const minGroups = 10
	replaced := 0.0
	for _, c := range clash.Columns {
		replaced += f.state.Params.Rates[f.Table.Columns[c].Name][duplicate.Replaced]
	}
	return len(clash.Groups) >= minGroups && 2*replaced > float64(len(clash.Columns))
}

// largestCrowd returns the largest group of clash k whose key seems to identify
// nothing, or nil.
func (f *fittedDuplicates) largestCrowd(k int) (crowd []int32) {
	// So many rows tell what a group is like. Fewer than crowded may be badly
	// damaged copies, unless their key is blank.
	const examined, crowded = 20, 6
	for _, rows := range f.Clashes[k].Groups {
		blank := slices.ContainsFunc(f.shared[k].columns, func(c int) bool {
			return duplicate.Blank(f.Table.Columns[c], f.Table.Columns[c].Cells[rows[0]])
		})
		if len(rows) <= len(crowd) || len(rows) < crowded && !blank {
			continue
		}
		others, unrelated := rows[1:min(len(rows), examined)], 0
		for _, row := range others {
			if f.model.Compare(row, rows[0], k).Unrelated {
				unrelated++
			}
		}
		if blank && unrelated > 0 || 4*unrelated > 3*len(others) {
			crowd = rows
		}
	}
	return crowd
}

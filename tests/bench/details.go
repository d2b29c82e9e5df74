package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/internal/score"
	"github.com/pud-fdw/pud-fdw/internal/sheet"
	"github.com/pud-fdw/pud-fdw/tests/internal/bench"
)

// details says what to show beyond the scores.
type details struct {
	wrong, missed     int
	breakdown, output bool
}

func (d details) print(w io.Writer, outcome bench.Outcome) {
	if d.output {
		fmt.Fprint(w, "\n", outcome.Run.Stderr, outcome.Run.Stdout)
	}
	if d.breakdown {
		printBreakdown(w, "column", outcome.Findings, func(f bench.Finding) string { return f.Column })
		printBreakdown(w, "kind of damage", outcome.Findings, func(f bench.Finding) string { return string(f.Kind) })
		printCalibration(w, outcome.Score)
	}
	printFindings(w, "wrong changes", d.wrong, outcome.Findings, func(f bench.Finding) bool { return f.Changed() && !f.Right() })
	printFindings(w, "missed cells", d.missed, outcome.Findings, func(f bench.Finding) bool { return !f.Changed() })
}

func printBreakdown(w io.Writer, title string, findings []bench.Finding, part func(bench.Finding) string) {
	scores := map[string]score.Score{}
	for _, finding := range findings {
		if name := part(finding); name != "" {
			s := scores[name]
			s.Add(finding.Cell, finding.Probability)
			scores[name] = s
		}
	}
	table := newTable(title, "wrong cells", "changes", "precision", "recall", "calibration error")
	for _, name := range slices.Sorted(maps.Keys(scores)) {
		s := scores[name]
		table.add(name, strconv.Itoa(s.Wrong), strconv.Itoa(s.Changes), share(s.Precision()), share(s.Recall()), share(s.CalibrationError()))
	}
	table.print(w)
}

func printCalibration(w io.Writer, s score.Score) {
	table := newTable("mean probability", "share right", "changes")
	for _, bin := range s.Bins {
		if n := float64(bin.Changes); n > 0 {
			table.add(share(bin.Expected/n), share(float64(bin.Right)/n), strconv.Itoa(bin.Changes))
		}
	}
	table.print(w)
}

func printFindings(w io.Writer, title string, limit int, findings []bench.Finding, wanted func(bench.Finding) bool) {
	if limit <= 0 {
		return
	}
	findings = slices.DeleteFunc(slices.Clone(findings), func(f bench.Finding) bool { return !wanted(f) })
	shown := min(limit, len(findings))
	fmt.Fprintf(w, "\n%d of %d %s\n", shown, len(findings), title)
	for i := range shown {
		f := findings[i*len(findings)/shown]
		fmt.Fprintf(w, "  row %s %s: %s", f.ID, f.Column, literal(f.Observed))
		if f.Changed() {
			fmt.Fprintf(w, " -> %s at %.2f (%q)", literal(f.Cleaned), f.Probability, f.Reason)
		}
		fmt.Fprintf(w, ", truly %s %s\n", literal(f.Truth), f.Kind)
	}
}

func literal(cell string) string {
	if cell == sheet.Null {
		return "NULL"
	}
	return strconv.Quote(cell)
}

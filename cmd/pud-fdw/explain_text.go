package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/pud-fdw/pud-fdw/fdw"
)

const (
	// evidenceWidth is where the text of a piece of evidence wraps.
	evidenceWidth = 84
	// listedCandidates is how many candidates the text lists. JSON has them all.
	listedCandidates = 8
	// leastShown is the least evidence that does not round to 0.00.
	leastShown = 0.005
)

func describeExplanation(e *fdw.Explanation) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s %s\n\n", printable(e.Table), printable(string(e.Key)))
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, cell := range e.Row {
		line := "  " + printable(cell.Column) + "\t" + quoted(cell.Observed)
		if quoted(cell.Value) != quoted(cell.Observed) {
			line += " -> " + quoted(cell.Value)
		}
		fmt.Fprintln(w, line)
	}
	_ = w.Flush() // A strings.Builder never fails.
	if len(e.Decisions) == 0 {
		b.WriteString("\nNo cell of this row is changed or in doubt.\nName a column to see what speaks for its value, and any rule that it violates.\n")
	}
	for _, d := range e.Decisions {
		describeDecision(&b, d)
	}
	return b.String()
}

// quoted shows a value so that NULL, "NULL" and stray spaces can be told apart.
func quoted(value *string) string {
	if value == nil {
		return "NULL"
	}
	return strconv.Quote(*value)
}

func describeDecision(b *strings.Builder, d fdw.Decision) {
	verdict, winner := "The row is "+d.Outcome, "keeping it against dropping it"
	switch {
	case d.Outcome == "dropped":
		winner = "dropping it against keeping it"
	case d.Outcome == "changed":
		verdict = printable(d.Column) + ": " + quoted(d.Observed) + " becomes " + quoted(d.Value)
	case d.Column != "":
		verdict = printable(d.Column) + ": " + quoted(d.Observed) + " stays"
	}
	fmt.Fprintf(b, "\n%s, with probability %s.\n", verdict, probability(d.Probability))
	if d.Reason != "" {
		fmt.Fprintf(b, "%s\n", printable(d.Reason))
	}
	describeCandidates(b, d)
	for _, odds := range d.Odds {
		if d.Column != "" {
			winner = quoted(d.Value) + " against " + quoted(odds.Against)
		}
		describeOdds(b, winner, odds)
	}
	for _, conflict := range d.Conflicts {
		describeConflict(b, conflict)
	}
	switch {
	case d.Confirm == "":
		b.WriteString("\n  This column is never repaired.\n")
	case d.Overrule != "":
		fmt.Fprintf(b, "\n  To overrule this, run the following and clean again:\n    %s\n", d.Overrule)
	default:
		fmt.Fprintf(b, "\n  To give the cell another value, put that last in this call and clean again:\n    %s\n", d.Confirm)
	}
}

// probability keeps a small chance from showing as none, and a large one as certainty.
func probability(p float64) string {
	switch {
	case p > 0 && p < 0.0001:
		return "<0.0001"
	case p < 1 && p > 0.9999:
		return ">0.9999"
	}
	return fmt.Sprintf("%.4f", p)
}

func describeCandidates(b *strings.Builder, d fdw.Decision) {
	if len(d.Candidates) < 2 {
		return
	}
	b.WriteString("\n  Candidates\n")
	for _, c := range d.Candidates[:min(len(d.Candidates), listedCandidates)] {
		note := ""
		if quoted(c.Value) == quoted(d.Observed) {
			note = "  (observed)"
		}
		fmt.Fprintf(b, "  %9s  %s%s\n", probability(c.Probability), quoted(c.Value), note)
	}
	if more := len(d.Candidates) - listedCandidates; more > 0 {
		fmt.Fprintf(b, "  %9s  and %s more\n", "", number(more))
	}
}

func describeOdds(b *strings.Builder, sides string, odds fdw.Odds) {
	fmt.Fprintf(b, "\n  Log-odds of %s\n", sides)
	for _, e := range odds.Evidence {
		text := e.Text
		if e.Kind == "remainder" {
			text = "Remainder. " + text
		}
		if math.Abs(float64(e.LogOdds)) >= leastShown {
			describeTerm(b, logOdds(e.LogOdds), text)
		}
	}
	total := "In all: the alternative is ruled out."
	if x := float64(odds.LogOdds); !math.IsInf(x, 1) {
		total = "In all: odds of " + ratio(x) + "."
		if !odds.Marginal {
			total += " The alternative is too unlikely to be given a probability, so all else is taken as it is in the clean table."
		}
	}
	describeTerm(b, "= "+logOdds(odds.LogOdds), total)
}

func logOdds(x fdw.Number) string { return fmt.Sprintf("%+.2f", float64(x)) }

// ratio writes log-odds as "12 to 1" or "1 to 3.5".
func ratio(logOdds float64) string {
	var text string
	switch x := math.Exp(math.Abs(logOdds)); {
	case x < 100:
		text = strconv.FormatFloat(x, 'g', 3, 64)
	case x < 1e7:
		text = number(int(math.Round(x)))
	default:
		text = fmt.Sprintf("about 10^%.0f", math.Abs(logOdds)/math.Ln10)
	}
	if logOdds < 0 {
		return "1 to " + text
	}
	return text + " to 1"
}

// describeTerm prints a figure, with its text wrapped beside it.
func describeTerm(b *strings.Builder, figure, text string) {
	var line []string
	for word := range strings.SplitSeq(printable(text), " ") {
		if line != nil && utf8.RuneCountInString(strings.Join(line, " ")+word) >= evidenceWidth {
			fmt.Fprintf(b, "  %9s  %s\n", figure, strings.Join(line, " "))
			figure, line = "", nil
		}
		line = append(line, word)
	}
	fmt.Fprintf(b, "  %9s  %s\n", figure, strings.Join(line, " "))
}

func describeConflict(b *strings.Builder, c fdw.Conflict) {
	rule := printable(c.Constraint)
	if c.Learned {
		rule = "the learned rule " + rule
	}
	if c.Count == 0 {
		fmt.Fprintf(b, "\n  As observed, the row violates %s.\n", rule)
		return
	}
	fmt.Fprintf(b, "\n  As observed, it conflicts with %s under %s\n", count(c.Count, "row"), rule)
	for _, row := range c.Rows {
		var cells []string
		for _, column := range slices.Sorted(maps.Keys(row.Values)) {
			cells = append(cells, printable(column)+" "+quoted(row.Values[column]))
		}
		fmt.Fprintf(b, "    %s %s: %s\n", printable(row.Table), printable(string(row.Key)), strings.Join(cells, ", "))
	}
	if more := c.Count - len(c.Rows); more > 0 {
		fmt.Fprintf(b, "    and %s more\n", number(more))
	}
}

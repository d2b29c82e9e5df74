package demo

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/pud-fdw/pud-fdw/internal/sheet"
)

const (
	proseWidth = 88
	indent     = "    "

	bold = "1"
	cyan = "36"
)

func (t *tour) styled(style, text string) string {
	if !t.Styled {
		return text
	}
	return "\x1b[" + style + "m" + text + "\x1b[0m"
}

func (t *tour) heading(title string) {
	fmt.Fprintf(t.Out, "\n%s\n\n", t.styled(bold, title))
}

// say prints a paragraph.
func (t *tour) say(format string, args ...any) {
	if t.err != nil {
		return
	}
	var line string
	for word := range strings.FieldsSeq(fmt.Sprintf(format, args...)) {
		if line != "" && utf8.RuneCountInString(line+word) >= proseWidth {
			fmt.Fprintln(t.Out, line)
			line = ""
		}
		line = strings.TrimSpace(line + " " + word)
	}
	fmt.Fprint(t.Out, line, "\n\n")
}

// code prints what a user would type.
func (t *tour) code(text string) { t.block(t.styled(cyan, text)) }

func (t *tour) block(text string) {
	if text = strings.TrimRight(text, "\n"); text != "" {
		fmt.Fprint(t.Out, indent, strings.ReplaceAll(text, "\n", "\n"+indent), "\n\n")
	}
}

func (t *tour) table(result *sheet.Table) {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	rules := make([]string, len(result.Columns))
	for c, name := range result.Columns {
		rules[c] = strings.Repeat("-", len(name))
	}
	for _, row := range append([][]string{result.Columns, rules}, result.Rows...) {
		cells := make([]string, len(row))
		for c, cell := range row {
			cells[c] = cmp.Or(cell, "NULL")
		}
		fmt.Fprintln(columns, strings.Join(cells, "\t"))
	}
	columns.Flush()
	t.block(text.String())
}

// shellWords writes the tour's own arguments as they would be typed.
func shellWords(args []string) string {
	words := make([]string, len(args))
	for i, arg := range args {
		if words[i] = arg; strings.Contains(arg, " ") {
			words[i] = `"` + arg + `"`
		}
	}
	return strings.Join(words, " ")
}

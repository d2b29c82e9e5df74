package report

import (
	"fmt"
	"html/template"
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

var formats = template.FuncMap{
	"number":  number[int],
	"large":   number[int64],
	"percent": percent,
	"weight":  weight,
	"exactly": exactly,
	"join":    strings.Join,
}

var english = message.NewPrinter(language.English)

func number[T int | int64](n T) string { return english.Sprint(n) }

// percent never rounds doubt up to certainty.
func percent(p float64) string {
	if p < 1 && p > 0.999 {
		return ">99.9%"
	}
	return strings.Replace(fmt.Sprintf("%.1f%%", 100*p), "100.0", "100", 1)
}

func weight(w float64) string {
	switch {
	case math.IsNaN(w):
		return "none"
	case math.IsInf(w, 1):
		return "hard"
	}
	return strconv.FormatFloat(w, 'g', 3, 64)
}

// exactly escapes a cell's text, so that a parser also keeps its carriage returns.
func exactly(text string) template.HTML {
	return template.HTML(strings.ReplaceAll(template.HTMLEscapeString(text), "\r", "&#13;"))
}

// caption fits a name into one line of a chart.
func caption(name string, longest int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, name))
	if len(runes) > longest {
		// Names of rules differ at their ends as much as at their starts.
		return string(runes[:longest/2]) + "…" + string(runes[len(runes)-longest/2+1:])
	}
	return string(runes)
}

// Package report draws what cleaning does to one table as a single HTML file.
package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"errors"
	"html/template"
	"io"
	"time"
)

// Report is all that the page shows.
type Report struct {
	Table string
	// Subset says that rows are dropped, rather than cells changed.
	Subset bool
	Read   time.Time
	Seed   uint64
	Rows   int
	// Exact says that the clean table is proven best, and no probability was sampled.
	Exact    bool
	Warnings []string

	Tally        *Tally
	Rules        []Rule
	Dependencies []Dependency
	// Repairs has those of Tally.Listed, in that order.
	Repairs []Repair
}

// Rule is a constraint on the table.
type Rule struct {
	Name, Kind    string
	Before, After int64
	// Weight is +Inf for a hard rule and NaN for none. Method says where it comes from.
	Weight float64
	Method string
}

// Dependency says that a column depends on others.
type Dependency struct {
	Parents []string
	Child   string
	// Kind is "rule", "association" or "regression".
	Kind     string
	Declared bool
}

// Repair is a changed cell or, if Column is empty, a dropped row.
type Repair struct {
	Entry
	// Key names the row for a reader.
	Key string
	// Observed and Value are nil for NULL.
	Observed, Value *string
	// Cells has those of a dropped row.
	Cells []Field
	// Confirm and Reject are the calls that label the repair right or wrong.
	// Reject is empty if the observed value is not allowed.
	Confirm, Reject string
}

// Field is a cell with the name of its column.
type Field struct {
	Name  string
	Value *string
}

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

// page is a Report with what is drawn from it.
type page struct {
	*Report
	Style  template.CSS
	Script template.JS
	// Policy lets the page run its own script, and load nothing.
	Policy string

	Before, After                            int64
	Kinds                                    []swatch
	Errors, Violations, Confidence, Networks template.HTML
}

// Write writes the page.
func (r *Report) Write(w io.Writer) error {
	digest := sha256.Sum256([]byte(pageJS))
	p := page{
		Report: r, Style: template.CSS(pageCSS), Script: template.JS(pageJS), Kinds: swatches(r.Tally.Kinds()),
		Policy: "default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(digest[:]) + "'",
	}
	for _, rule := range r.Rules {
		p.Before, p.After = p.Before+rule.Before, p.After+rule.After
	}
	var errs [4]error
	p.Errors, errs[0] = errorsChart(r.Tally, p.Kinds)
	p.Violations, errs[1] = violationsChart(r.Rules)
	p.Confidence, errs[2] = confidenceChart(r.Tally)
	p.Networks, errs[3] = networkChart(r.Dependencies)
	t, err := template.New("page").Funcs(formats).Parse(pageHTML)
	if err = errors.Join(err, errors.Join(errs[:]...)); err != nil {
		return err
	}
	return t.Execute(w, p)
}

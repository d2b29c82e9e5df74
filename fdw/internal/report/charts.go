package report

import (
	"cmp"
	"fmt"
	"html/template"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

const (
	// maxBars is how many columns or rules a chart shows. A table under it has them all.
	maxBars = 14
	// longestCaption is the most characters of a name beside a bar.
	longestCaption = 30
)

// finishRows names the horizontal bars of a plot, from the bottom up, and draws it.
func finishRows(p *plot.Plot, names []string, step vg.Length) (template.HTML, error) {
	p.NominalY(names...)
	p.HideX()
	p.Y.Padding = 8
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, max(p.X.Max, 1)*1.04, -0.5, float64(len(names))-0.5
	return inline(p, chartWidth, step*vg.Length(len(names))+16)
}

// errorsChart has a bar for each column, split by the kind of error.
func errorsChart(t *Tally, kinds []swatch) (template.HTML, error) {
	columns := t.Columns()
	if columns = columns[:min(len(columns), maxBars)]; len(columns) == 0 {
		return "", nil
	}
	slices.Reverse(columns)
	p, totals, names := newPlot(), make(plotter.Values, len(columns)), make([]string, len(columns))
	var below *plotter.BarChart
	for _, kind := range kinds {
		values := make(plotter.Values, len(columns))
		for i, column := range columns {
			values[i], totals[i] = float64(t.counts[column.Name][kind.Name]), float64(column.N)
			names[i] = caption(cmp.Or(column.Name, "whole rows"), longestCaption)
		}
		bars, err := addBars(p, values, 18, kind.colour)
		if err != nil {
			return "", err
		}
		if bars.Horizontal = true; below != nil {
			bars.StackOn(below)
		}
		below = bars
	}
	if err := addFigures(p, totals, true, 0); err != nil {
		return "", err
	}
	return finishRows(p, names, 27)
}

// violationsChart has two bars for each rule: before and after.
func violationsChart(rules []Rule) (template.HTML, error) {
	const thickness = 11
	rules = slices.SortedStableFunc(slices.Values(rules), func(a, b Rule) int { return cmp.Compare(b.Before, a.Before) })
	if rules = rules[:min(len(rules), maxBars)]; len(rules) == 0 {
		return "", nil
	}
	var names []string
	var before, after plotter.Values
	for _, rule := range slices.Backward(rules) {
		names = append(names, caption(rule.Name, longestCaption)+"\nweight: "+weight(rule.Weight))
		before, after = append(before, float64(rule.Before)), append(after, float64(rule.After))
	}
	p := newPlot()
	for _, series := range []struct {
		values plotter.Values
		colour color.Color
		offset vg.Length
	}{{before, grey, thickness / 2.0}, {after, blue, -thickness / 2.0}} {
		bars, err := addBars(p, series.values, thickness, series.colour)
		if err != nil {
			return "", err
		}
		bars.Horizontal, bars.Offset = true, series.offset
		if err := addFigures(p, series.values, true, series.offset); err != nil {
			return "", err
		}
	}
	return finishRows(p, names, 34)
}

// confidenceChart is the histogram of the repairs' probabilities.
func confidenceChart(t *Tally) (template.HTML, error) {
	if t.Repairs == 0 {
		return "", nil
	}
	p, all := newPlot(), make(plotter.Values, len(binStarts))
	for i, n := range t.histogram {
		all[i] = float64(n)
	}
	top := slices.Max(all)
	for i, n := range all {
		colour, height := blue, max(n, top/150) // A lone doubtful repair still shows.
		if n == 0 {
			colour = faint
		} else if binStarts[i] < sure {
			colour = amber
		}
		bar, err := addBars(p, plotter.Values{height}, 43, colour)
		if err != nil {
			return "", err
		}
		bar.XMin = float64(i)
	}
	if err := addFigures(p, all, false, 0); err != nil {
		return "", err
	}
	var ticks plot.ConstantTicks
	for i, edge := range append(binStarts[:], 1) {
		ticks = append(ticks, plot.Tick{Value: float64(i) - 0.5, Label: fmt.Sprintf("%.4g%%", 100*edge)})
	}
	p.HideY()
	p.X.Tick.Marker, p.X.Label.Text = ticks, "probability that the repair is right"
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -0.5, float64(len(binStarts))-0.5, 0, top*1.03
	return inline(p, chartWidth, 240)
}
